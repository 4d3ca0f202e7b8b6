//! The parts of a query, as the network asks them.

use std::sync::Arc;

use pec_core::{Domain, Formula, Instant, Literal, Quantifier, Timed};

use super::automaton::Transition;
use super::groups::Groups;
use super::scene::Role;
use crate::{IndexMap, IndexSet};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Asked {
    Value(Role),
    Truth(Arc<Formula<Literal>>),
    /// How well a value fits a column of observations.
    Fit(Role, usize),
}

impl Asked {
    pub fn roles(&self) -> impl Iterator<Item = Role> {
        let (role, formula) = match self {
            Asked::Value(role) | Asked::Fit(role, _) => (Some(*role), None),
            Asked::Truth(formula) => (None, Some(formula)),
        };
        role.into_iter().chain(formula.into_iter().flat_map(|own| own.atoms()).map(|literal| Role::of(*literal).0))
    }
}

/// Something asked at an instant, and the move that the query's automaton makes on the answer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Watch {
    pub asked: Asked,
    pub transition: Arc<Transition>,
    /// Whether what fails it decides the query, and is to be counted.
    pub is_sieve: bool,
    /// Whether it is about the next instant.
    pub is_preview: bool,
}

/// Something asked at each of some instants.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub asked: Asked,
    pub first: Instant,
    pub last: Instant,
}

impl Item {
    pub fn subjects(&self) -> IndexSet<Role> {
        self.asked.roles().collect()
    }

    /// How many joint values its subjects have.
    pub fn cells(&self, domain: &Domain) -> f64 {
        self.subjects().iter().map(|role| role.size(domain) as f64).product()
    }
}

/// A formula as the conjunction of things that always hold over a range, and of the `rest`.
#[derive(Default)]
pub(super) struct Conjunction {
    pub always: Vec<Item>,
    pub rest: Vec<Formula<Timed>>,
}

impl Conjunction {
    /// Of `formula` if `positive`, and otherwise of its negation.
    pub fn of(formula: &Formula<Timed>, positive: bool) -> Self {
        let mut conjunction = Self::default();
        for_each_conjunct(formula, positive, &mut |part, positive| match part {
            Formula::Atom(timed)
                if timed.first == timed.last || (timed.quantifier == Quantifier::Always) == positive =>
            {
                conjunction.always.extend(always(timed, positive));
            }
            _ => conjunction.rest.push(signed(part, positive)),
        });
        conjunction.rest.retain(|part| !part.is_true());
        conjunction
    }
}

fn signed<A: Clone>(formula: &Formula<A>, positive: bool) -> Formula<A> {
    if positive { formula.clone() } else { formula.clone().negated() }
}

fn for_each_conjunct<A>(formula: &Formula<A>, positive: bool, visit: &mut impl FnMut(&Formula<A>, bool)) {
    match (formula, positive) {
        (Formula::Not(inner), _) => for_each_conjunct(inner, !positive, visit),
        (Formula::Defined(_, inner), _) => for_each_conjunct(inner, positive, visit),
        (Formula::And(parts), true) | (Formula::Or(parts), false) => {
            parts.iter().for_each(|part| for_each_conjunct(part, positive, visit));
        }
        _ => visit(formula, positive),
    }
}

/// That an atom's formula, or its negation, always holds: in as many parts as share no subject.
pub(super) fn always(timed: &Timed, positive: bool) -> Vec<Item> {
    let item = |formula| Item { asked: Asked::Truth(formula), first: timed.first, last: timed.last };
    if positive && matches!(*timed.formula, Formula::Atom(_)) {
        return vec![item(timed.formula.clone())];
    }
    let mut parts = Vec::new();
    for_each_conjunct(&timed.formula, positive, &mut |part, positive| parts.push(signed(part, positive)));
    let mut groups = Groups::new(parts.len());
    let mut first_users = IndexMap::default();
    for (position, part) in parts.iter().enumerate() {
        part.atoms()
            .for_each(|literal| groups.join([*first_users.entry(Role::of(*literal).0).or_insert(position), position]));
    }
    let mut grouped = IndexMap::<usize, Vec<_>>::default();
    parts
        .into_iter()
        .enumerate()
        .for_each(|(position, part)| grouped.entry(groups.find(position)).or_default().push(part));
    grouped.into_values().map(|parts| item(Arc::new(Formula::all(parts)))).collect()
}
