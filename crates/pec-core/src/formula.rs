//! Propositional formulas over any kind of atom.

use smallvec::SmallVec;

/// A short list allocated once, at its size. A large domain has very many, and would mostly hold slack.
pub fn exact<T>(items: SmallVec<[T; 4]>) -> Vec<T> {
    if items.spilled() {
        return items.into_vec();
    }
    let mut list = Vec::with_capacity(items.len());
    list.extend(items);
    list
}

/// Built through its constructors, a formula is a constant or holds none, and no `And` or `Or`
/// has a child of its own kind. Chains are flat, so depth is bounded by the nesting limit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula<A> {
    Const(bool),
    Atom(A),
    Not(Box<Formula<A>>),
    And(Vec<Formula<A>>),
    Or(Vec<Formula<A>>),
}

impl<A> Formula<A> {
    pub const TRUE: Self = Formula::Const(true);
    pub const FALSE: Self = Formula::Const(false);

    pub fn negated(self) -> Self {
        match self {
            Formula::Const(value) => Formula::Const(!value),
            Formula::Not(inner) => *inner,
            other => Formula::Not(Box::new(other)),
        }
    }

    /// The atom, or its negation.
    pub fn signed(atom: A, positive: bool) -> Self {
        if positive { Formula::Atom(atom) } else { Formula::Atom(atom).negated() }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(false, parts)
    }

    /// The conjunction of `parts` if `conjunction`, and otherwise their disjunction.
    pub fn joined(conjunction: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = SmallVec::new();
        for part in parts {
            match (part, conjunction) {
                (Formula::Const(value), _) if value == conjunction => {}
                (Formula::Const(value), _) => return Formula::Const(value),
                (Formula::And(inner), true) | (Formula::Or(inner), false) => flat.extend(inner),
                (other, _) => flat.push(other),
            }
        }
        match (flat.len(), conjunction) {
            (0 | 1, _) => flat.pop().unwrap_or(Formula::Const(conjunction)),
            (_, true) => Formula::And(exact(flat)),
            (_, false) => Formula::Or(exact(flat)),
        }
    }

    pub fn constant(&self) -> Option<bool> {
        match self {
            Formula::Const(value) => Some(*value),
            _ => None,
        }
    }

    pub fn is_false(&self) -> bool {
        self.constant() == Some(false)
    }

    pub fn is_true(&self) -> bool {
        self.constant() == Some(true)
    }

    /// Replaces each atom, and simplifies what results.
    pub fn substitute<B>(&self, replace: &mut impl FnMut(&A) -> Formula<B>) -> Formula<B> {
        match self {
            Formula::Const(value) => Formula::Const(*value),
            Formula::Atom(atom) => replace(atom),
            Formula::Not(inner) => inner.substitute(replace).negated(),
            Formula::And(parts) => Formula::all(parts.iter().map(|part| part.substitute(replace))),
            Formula::Or(parts) => Formula::any(parts.iter().map(|part| part.substitute(replace))),
        }
    }

    /// What remains once the atoms that are `known` have their values.
    pub fn assuming(&self, known: impl Fn(&A) -> Option<bool>) -> Self
    where
        A: Clone,
    {
        self.substitute(&mut |atom| known(atom).map_or_else(|| Formula::Atom(atom.clone()), Formula::Const))
    }

    pub fn holds(&self, truth: &impl Fn(&A) -> bool) -> bool {
        match self {
            Formula::Const(value) => *value,
            Formula::Atom(atom) => truth(atom),
            Formula::Not(inner) => !inner.holds(truth),
            Formula::And(parts) => parts.iter().all(|part| part.holds(truth)),
            Formula::Or(parts) => parts.iter().any(|part| part.holds(truth)),
        }
    }

    /// Every occurrence of an atom, from left to right.
    pub fn atoms(&self) -> impl Iterator<Item = &A> {
        let mut pending = SmallVec::<[_; 8]>::from_elem(self, 1);
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Formula::Const(_) => {}
                    Formula::Atom(atom) => return Some(atom),
                    Formula::Not(inner) => pending.push(inner),
                    Formula::And(parts) | Formula::Or(parts) => pending.extend(parts.iter().rev()),
                }
            }
        })
    }

    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Formula::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// The formula in a target language: `words` are its true, false, not, and, or.
    pub fn spell(&self, words: [&str; 5], atom: &mut impl FnMut(&A) -> String) -> String {
        let [truth, falsity, not, and, or] = words;
        let mut operand = |part: &Self| match part {
            Formula::And(_) | Formula::Or(_) => format!("({})", part.spell(words, atom)),
            _ => part.spell(words, atom),
        };
        match self {
            Formula::Const(value) => if *value { truth } else { falsity }.to_owned(),
            Formula::Not(inner) => format!("{not}{}", operand(inner)),
            Formula::And(parts) => parts.iter().map(operand).collect::<Vec<_>>().join(and),
            Formula::Or(parts) => parts.iter().map(operand).collect::<Vec<_>>().join(or),
            Formula::Atom(inner) => atom(inner),
        }
    }
}
