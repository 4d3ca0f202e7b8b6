//! Propositional formulas over any kind of atom.

use std::ops::RangeInclusive;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::DefinitionId;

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
    Count(Box<Count<A>>),
    /// A formula that has a name. Only the translation tells it from the formula itself.
    Defined(DefinitionId, Arc<Formula<A>>),
}

/// That the number of `parts` that hold is among those `allowed`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Count<A> {
    pub parts: Vec<Formula<A>>,
    /// Not empty, and none is above the number of parts.
    pub allowed: RangeInclusive<usize>,
}

/// How a target language spells formulas.
pub struct Words {
    pub truth: &'static str,
    pub falsity: &'static str,
    pub not: &'static str,
    pub and: &'static str,
    pub or: &'static str,
    /// A count of these parts. The result needs no brackets around it.
    pub count: fn(&[String], &RangeInclusive<usize>) -> String,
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

    /// That the number of `parts` that hold is among those `allowed`.
    pub fn count(parts: impl IntoIterator<Item = Self>, allowed: RangeInclusive<usize>) -> Self {
        let mut certain = 0;
        let is_open = |part: &Self| {
            certain += usize::from(part.is_true());
            part.constant().is_none()
        };
        let parts: Vec<_> = parts.into_iter().filter(is_open).collect();
        let all = parts.len();
        let least = allowed.start().saturating_sub(certain);
        let Some(most) = allowed.end().checked_sub(certain).map(|most| most.min(all)).filter(|&most| least <= most)
        else {
            return Self::FALSE;
        };
        match (least, most) {
            (0, _) if most == all => Self::TRUE,
            (1, _) if most == all => Self::any(parts),
            (0, 0) => Self::any(parts).negated(),
            _ if least == all => Self::all(parts),
            _ => Formula::Count(Box::new(Count { parts, allowed: least..=most })),
        }
    }

    /// About how many nodes its decision diagram has, if its parts have one each.
    pub fn breadth(&self) -> usize {
        let sum = |parts: &[Self]| parts.iter().map(Self::breadth).fold(0, usize::saturating_add);
        match self {
            Formula::Const(_) | Formula::Atom(_) => 1,
            Formula::Not(inner) => inner.breadth(),
            Formula::Defined(_, inner) => inner.breadth(),
            Formula::And(parts) | Formula::Or(parts) => sum(parts),
            Formula::Count(count) => sum(&count.parts).saturating_mul(count.deciding() + 1),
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
        self.rename(replace, &|_| None)
    }

    /// As `substitute`, but a definition for which `name` gives an atom becomes that atom.
    pub fn rename<B>(
        &self,
        replace: &mut impl FnMut(&A) -> Formula<B>,
        name: &impl Fn(DefinitionId) -> Option<B>,
    ) -> Formula<B> {
        match self {
            Formula::Const(value) => Formula::Const(*value),
            Formula::Atom(atom) => replace(atom),
            Formula::Not(inner) => inner.rename(replace, name).negated(),
            Formula::And(parts) => Formula::all(parts.iter().map(|part| part.rename(replace, name))),
            Formula::Or(parts) => Formula::any(parts.iter().map(|part| part.rename(replace, name))),
            Formula::Count(count) => {
                Formula::count(count.parts.iter().map(|part| part.rename(replace, name)), count.allowed.clone())
            }
            Formula::Defined(id, inner) => name(*id).map_or_else(|| inner.rename(replace, name), Formula::Atom),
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
            Formula::Count(count) => {
                count.allowed.contains(&count.parts.iter().filter(|part| part.holds(truth)).count())
            }
            Formula::Defined(_, inner) => inner.holds(truth),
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
                    Formula::Count(count) => pending.extend(count.parts.iter().rev()),
                    Formula::Defined(_, inner) => pending.push(inner),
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

    /// The formula in a target language.
    pub fn spell(&self, words: &Words, atom: &mut impl FnMut(&A) -> String) -> String {
        let mut operand = |part: &Self| match part {
            Formula::And(_) | Formula::Or(_) | Formula::Defined(..) => format!("({})", part.spell(words, atom)),
            _ => part.spell(words, atom),
        };
        match self {
            Formula::Const(value) => if *value { words.truth } else { words.falsity }.to_owned(),
            Formula::Not(inner) => format!("{}{}", words.not, operand(inner)),
            Formula::And(parts) => parts.iter().map(operand).collect::<Vec<_>>().join(words.and),
            Formula::Or(parts) => parts.iter().map(operand).collect::<Vec<_>>().join(words.or),
            Formula::Count(count) => {
                (words.count)(&count.parts.iter().map(operand).collect::<Vec<_>>(), &count.allowed)
            }
            Formula::Defined(_, inner) => inner.spell(words, atom),
            Formula::Atom(inner) => atom(inner),
        }
    }
}

impl<A> Count<A> {
    /// The tally from which more parts that hold make no difference.
    pub fn deciding(&self) -> usize {
        if *self.allowed.end() == self.parts.len() { *self.allowed.start() } else { self.allowed.end() + 1 }
    }
}
