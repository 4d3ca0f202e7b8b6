//! A Markov chain forgets, so what a query asks of earlier instants is gathered in boolean variables.

use std::collections::BTreeMap;

use pec_core::{Formula, ILiteral, Instant, Literal};

/// What a query is made of, once the chain has ended.
#[derive(Clone)]
pub(super) enum Remembered {
    Final(Literal),
    Accumulator(usize),
}

#[derive(Default)]
pub(super) struct Memory {
    /// For each accumulator, whether it gathers a conjunction rather than a disjunction.
    pub is_conjunction: Vec<bool>,
    /// What each accumulator takes in at an instant.
    pub watches: BTreeMap<Instant, BTreeMap<usize, Formula<Literal>>>,
}

fn only_instant(formula: &Formula<ILiteral>) -> Option<Instant> {
    let mut instants = formula.atoms().map(|atom| atom.instant);
    instants.next().filter(|&first| instants.all(|other| other == first))
}

impl Memory {
    /// The parts of one `and` or `or` that are each about one instant share an accumulator, so `always` takes one.
    pub fn remember(&mut self, formula: &Formula<ILiteral>, horizon: Instant) -> Formula<Remembered> {
        if formula.atoms().all(|atom| atom.instant == horizon && atom.literal.fluent().is_some()) {
            return formula.substitute(&mut |atom| Formula::Atom(Remembered::Final(atom.literal)));
        }
        let (is_conjunction, parts) = match formula {
            Formula::Not(inner) => return self.remember(inner, horizon).negated(),
            Formula::Count(count) => {
                return Formula::count(
                    count.parts.iter().map(|part| self.remember(part, horizon)),
                    count.allowed.clone(),
                );
            }
            Formula::Or(parts) => (false, &parts[..]),
            _ => (true, formula.conjuncts()),
        };
        let mut accumulator = None;
        let mut remembered = Vec::new();
        for part in parts {
            let is_final = || part.atoms().all(|atom| atom.literal.fluent().is_some());
            let Some(instant) = only_instant(part).filter(|&instant| instant < horizon || !is_final()) else {
                remembered.push(self.remember(part, horizon));
                continue;
            };
            let accumulator = *accumulator.get_or_insert_with(|| {
                self.is_conjunction.push(is_conjunction);
                self.is_conjunction.len() - 1
            });
            let watch =
                self.watches.entry(instant).or_default().entry(accumulator).or_insert(Formula::Const(is_conjunction));
            let both =
                [std::mem::replace(watch, Formula::TRUE), part.substitute(&mut |atom| Formula::Atom(atom.literal))];
            *watch = Formula::joined(is_conjunction, both);
        }
        remembered.extend(accumulator.map(|number| Formula::Atom(Remembered::Accumulator(number))));
        Formula::joined(is_conjunction, remembered)
    }
}
