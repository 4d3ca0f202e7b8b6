//! Finds each atom of a query file that names an instant, and writes a rule that has clingo work out which.

use pec_core::Span;
use rustc_hash::FxHashSet;

use super::atoms::{ANONYMOUS, atoms_of, head_literals, is_plain, is_positive, is_reserved, signature, variables};
use super::file::File;
use crate::syntax::{Field, Kind, Node};
use crate::trial::MENTION;

/// clingo's numbers for `=`, `+` and `-`.
const EQUAL: i32 = 5;
const PLUS: i32 = 3;
const MINUS: i32 = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Names {
    /// `((subject,value),instant)`.
    Literal,
    Instant,
    /// The instant of a cause, which is there only if the program goes on after it.
    Cause,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Demand {
    /// Every instance must be in the program, or the file would take it for false.
    Every,
    /// The atom only matches what the program has, as `holds((L,I+1))` does beside `holds((L,I))`. One must fit.
    Some,
    /// The instant matters, but it is bound in a way that cannot be followed.
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Derived,
    Matched,
    Negated,
}

pub(super) struct Occurrence {
    pub span: Span,
    pub names: Names,
    pub demand: Demand,
}

#[derive(Default)]
pub(super) struct Occurrences {
    pub each: Vec<Occurrence>,
    /// They derive `pec_mention(N,TERM)` for each instance of the Nth occurrence.
    pub rules: String,
}

/// What an atom names, and in which argument.
fn timed(signature: &str) -> Option<(Names, usize)> {
    Some(match signature {
        "holds/1" | "sensed/1" => (Names::Literal, 0),
        "inOcc/1" => (Names::Cause, 0),
        "effectChoice/2" | "causesOutcome/2" => (Names::Cause, 1),
        "performed/3" | "eval/3" | "definitelyPerformed/2" | "possiblyPerformed/2" => (Names::Instant, 1),
        "senses/3" => (Names::Instant, 2),
        "readingChoice/4" => (Names::Instant, 3),
        _ => return None,
    })
}

impl Occurrences {
    pub fn add_statement(&mut self, file: &File, statement: &Node) {
        // What is only shown, or minimised, selects no trace.
        if statement.kind() != Kind::Rule {
            return;
        }
        let heads = statement.child(Field::Head).map_or(vec![], |head| head_literals(&head));
        let mut pending = vec![(statement.clone(), std::rc::Rc::new(Vec::new()))];
        while let Some((node, mut scope)) = pending.pop() {
            for field in [Field::Body, Field::Condition].into_iter().filter(|&field| node.has_list(field)) {
                scope = [&scope[..], &node.list(field)].concat().into();
            }
            if !is_plain(&node) {
                pending.extend(node.children().into_iter().rev().map(|child| (child, scope.clone())));
                continue;
            }
            let role = match is_positive(&node) {
                true if heads.iter().any(|head| head.as_ptr() == node.as_ptr()) => Role::Derived,
                true => Role::Matched,
                false => Role::Negated,
            };
            for atom in atoms_of(&node) {
                let others = scope.iter().filter(|other| other.as_ptr() != node.as_ptr());
                self.add_atom(file, &atom, role, others);
            }
        }
    }

    fn add_atom<'n>(&mut self, file: &File, atom: &Node, role: Role, scope: impl Iterator<Item = &'n Node>) {
        let Some((names, position)) = timed(&signature(atom)) else { return };
        let term = &atom.list(Field::Arguments)[position];
        let is_ground = variables(term).next().is_none();
        let scope: Vec<_> = if is_ground { vec![] } else { scope.cloned().collect() };
        let is_domains =
            |literal: &Node| atoms_of(literal).iter().map(signature).any(|own| own == "holds/1" || is_reserved(&own));
        let own = Binding::new(scope.iter().filter(|literal| !is_domains(literal)).cloned().collect());
        let whole = Binding::new(scope);
        let instant = if is_tuple(term) { term.child(Field::Arguments) } else { None };
        let instant = instant.as_ref().unwrap_or(term);
        let demand = match names {
            _ if own.binds(instant) => Demand::Every,
            _ if role == Role::Matched || names != Names::Literal => Demand::Some,
            _ if whole.binds(instant) => Demand::Every,
            _ => Demand::Unknown,
        };
        let body = if whole.literals.is_empty() { "#true".to_owned() } else { whole.literals.join("; ") };
        let pattern = match &term.list(Field::Arguments)[..] {
            // A body may well try one value on every fluent, so only the literals that the file makes up are checked.
            [literal, _] if is_tuple(term) && role != Role::Derived => {
                format!("({},{})", own.pattern(literal), whole.pattern(instant))
            }
            _ => whole.pattern(term),
        };
        self.rules += &format!("{MENTION}({},{pattern}) :- {body}.\n", self.each.len());
        self.each.push(Occurrence { span: file.span_of(atom), names, demand });
    }
}

fn is_tuple(term: &Node) -> bool {
    term.kind() == Kind::Function && term.name().is_empty()
}

/// As many of some literals as make a safe body, and the variables that they bind.
#[derive(Default)]
struct Binding {
    literals: Vec<String>,
    bound: FxHashSet<String>,
}

impl Binding {
    fn new(mut waiting: Vec<Node>) -> Self {
        let mut binding = Self::default();
        let plain = waiting.iter().filter(|literal| is_plain(literal));
        let global: FxHashSet<_> = plain.flat_map(variables).map(|variable| variable.name()).collect();
        loop {
            let before = waiting.len();
            waiting.retain(|literal| !binding.take(literal, &global));
            if waiting.len() == before {
                return binding;
            }
        }
    }

    fn binds(&self, term: &Node) -> bool {
        variables(term).all(|variable| self.bound.contains(&variable.name()))
    }

    /// Whether `term` is bound, and holds no `_`.
    fn fixes(&self, term: &Node) -> bool {
        self.binds(term) && !term.descendants().any(|node| node.kind() == Kind::Variable && node.name() == ANONYMOUS)
    }

    /// Tells whether the literal could be added.
    fn take(&mut self, literal: &Node, global: &FxHashSet<String>) -> bool {
        let Some(atom) = literal.child(Field::Atom) else { return false };
        let is_equation = |guard: &Node| guard.number(Field::Comparison) == Some(EQUAL);
        let matched: Vec<_> = match atom.kind() {
            _ if !is_positive(literal) => vec![],
            Kind::Atom => atom.list(Field::Symbol),
            Kind::Comparison => match (atom.child(Field::Term), &atom.list(Field::Guards)[..]) {
                (Some(left), [guard]) if is_equation(guard) && self.fixes(&left) => guard.list(Field::Term),
                (Some(left), [guard]) if is_equation(guard) && self.fixes(guard) => vec![left],
                _ => vec![],
            },
            _ => {
                let guards = [atom.list(Field::LeftGuard), atom.list(Field::RightGuard)].concat();
                guards.iter().filter(|guard| is_equation(guard)).flat_map(|guard| guard.list(Field::Term)).collect()
            }
        };
        let mut new = FxHashSet::default();
        matched.iter().for_each(|term| matched_variables(term, &mut new));
        let in_elements: FxHashSet<_> =
            atom.list(Field::Elements).iter().flat_map(variables).map(|own| own.name()).collect();
        let is_safe = variables(literal).map(|variable| variable.name()).all(|name| {
            self.bound.contains(&name)
                || if in_elements.contains(&name) { !global.contains(&name) } else { new.contains(&name) }
        });
        let is_taken = is_safe && (is_plain(literal) || !new.is_empty());
        if is_taken {
            self.bound.extend(new);
            self.literals.push(literal.to_string());
        }
        is_taken
    }

    /// The text of `term`, with `#sup` for each part that is not bound.
    fn pattern(&self, term: &Node) -> String {
        if self.fixes(term) {
            return term.to_string();
        }
        if !is_tuple(term) {
            return "#sup".to_owned();
        }
        format!("({})", term.list(Field::Arguments).iter().map(|part| self.pattern(part) + ",").collect::<String>())
    }
}

/// The variables that get a value when `term` is matched.
fn matched_variables(term: &Node, into: &mut FxHashSet<String>) {
    let is_shift = || {
        let has_constant = |field| term.child(field).is_some_and(|side: Node| side.kind() == Kind::Symbol);
        matches!(term.number(Field::Operator), Some(PLUS | MINUS))
            && (has_constant(Field::Left) || has_constant(Field::Right))
    };
    let is_negation = || term.number(Field::Operator) == Some(0) && term.child(Field::Argument).is_some();
    let is_looked_into = match term.kind() {
        Kind::Variable => return into.extend([term.name()]),
        Kind::Function => term.number(Field::External) != Some(1),
        Kind::BinaryOperation => is_shift(),
        Kind::UnaryOperation => is_negation(),
        _ => false,
    };
    if is_looked_into {
        term.children().iter().for_each(|part| matched_variables(part, into));
    }
}
