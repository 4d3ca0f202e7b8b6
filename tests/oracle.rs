//! Lists traces straight from the paper's definitions, and from the language page for sensing and belief.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use crate::random::{Domain, Formula, Weight};

const MOST_TRACES: usize = 1500;

/// What is so at one instant.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Snapshot {
    pub state: Vec<usize>,
    actions: Vec<bool>,
    /// The actions that the agent saw happen.
    seen: Vec<bool>,
    readings: Vec<Option<usize>>,
}

#[derive(Clone)]
pub struct Trace {
    /// From the minimum instant on.
    pub world: Vec<Snapshot>,
    pub weight: Weight,
}

#[derive(Debug, PartialEq)]
pub enum Unlisted {
    Clash,
    TooMany,
}

impl Trace {
    pub fn satisfies(&self, formula: &Formula, domain: &Domain) -> bool {
        let now = &self.world[self.world.len() - 1];
        match formula {
            Formula::True => true,
            Formula::Fluent(fluent, value) => now.state[*fluent] == *value,
            Formula::Action(action) => now.actions[*action],
            Formula::Sensed(fluent, value) => now.readings[*fluent] == Some(*value),
            Formula::At(instant, inner) => {
                Trace { world: vec![self.world[instant - domain.minimum].clone()], weight: Weight::one() }
                    .satisfies(inner, domain)
            }
            Formula::Not(inner) => !self.satisfies(inner, domain),
            Formula::And(parts) => parts.iter().all(|part| self.satisfies(part, domain)),
            Formula::Or(parts) => parts.iter().any(|part| self.satisfies(part, domain)),
        }
    }

    /// All that the agent has learnt before now.
    fn history(&self) -> Vec<(Vec<bool>, Vec<Option<usize>>)> {
        self.world[..self.world.len() - 1].iter().map(|then| (then.seen.clone(), then.readings.clone())).collect()
    }

    fn branch(&self, weight: &Weight, change: impl FnOnce(&mut Snapshot)) -> Trace {
        let mut trace = Trace { world: self.world.clone(), weight: &self.weight * weight };
        change(trace.world.last_mut().unwrap());
        trace
    }
}

pub fn weight_of(traces: &[Trace], wanted: impl Fn(&Trace) -> bool) -> Weight {
    traces.iter().filter(|trace| wanted(trace)).map(|trace| &trace.weight).sum()
}

/// Branches each trace by the one statement that applies to it, if any does.
fn choose<'s, S: 's, I: Iterator<Item = &'s S>>(
    traces: &[Trace],
    statements: impl Fn() -> I,
    applies: impl Fn(&S, &Trace) -> bool,
    branches: impl Fn(&S, &Trace) -> Vec<Trace>,
) -> Result<Vec<Trace>, Unlisted> {
    let mut next = Vec::new();
    for trace in traces {
        match statements().filter(|statement| applies(statement, trace)).collect::<Vec<_>>()[..] {
            [] => next.push(trace.clone()),
            [only] => next.extend(branches(only, trace).into_iter().filter(|trace| !trace.weight.is_zero())),
            _ => return Err(Unlisted::Clash),
        }
    }
    if next.len() > MOST_TRACES { Err(Unlisted::TooMany) } else { Ok(next) }
}

pub fn traces(domain: &Domain) -> Result<Vec<Trace>, Unlisted> {
    let fresh = |state: Vec<usize>| {
        let nothing = vec![false; domain.actions];
        Snapshot { readings: vec![None; state.len()], state, actions: nothing.clone(), seen: nothing }
    };
    let start = |(state, weight): &(Vec<(usize, usize)>, Weight)| Trace {
        world: vec![fresh(state.iter().map(|(_, value)| *value).collect())],
        weight: weight.clone(),
    };
    let mut traces: Vec<_> = domain.initial.iter().map(start).collect();
    for instant in domain.minimum..=domain.maximum {
        let mut by_history = BTreeMap::<_, Vec<_>>::new();
        traces.iter().for_each(|trace| by_history.entry(trace.history()).or_default().push(trace.clone()));
        let belief = |formula: &Formula, trace: &Trace| {
            let alike = &by_history[&trace.history()];
            weight_of(alike, |other| other.satisfies(formula, domain)) / weight_of(alike, |_| true)
        };
        for action in 0..domain.actions {
            traces = choose(
                &traces,
                || domain.narrative.iter().filter(|own| (own.action, own.instant) == (action, instant)),
                |own, trace| {
                    let is_believed = own.believes.iter().all(|(formula, low, high)| {
                        let degree = belief(formula, trace);
                        *low < degree && degree <= *high
                    });
                    is_believed && trace.satisfies(&own.holds, domain)
                },
                |own, trace| {
                    let happens =
                        trace.branch(&own.chance, |now| (now.actions[action], now.seen[action]) = (true, own.seen));
                    vec![happens, trace.branch(&(Weight::one() - &own.chance), |_| {})]
                },
            )?;
        }
        for fluent in 0..domain.sizes.len() {
            traces = choose(
                &traces,
                || domain.sensors.iter().filter(|sensor| sensor.fluent == fluent),
                |sensor, trace| trace.satisfies(&sensor.body, domain),
                |sensor, trace| {
                    let row = sensor.accuracies[trace.world[instant - domain.minimum].state[fluent]].iter().enumerate();
                    row.map(|(reading, weight)| trace.branch(weight, |now| now.readings[fluent] = Some(reading)))
                        .collect()
                },
            )?;
        }
        if instant < domain.maximum {
            traces
                .iter_mut()
                .for_each(|trace| trace.world.push(fresh(trace.world[instant - domain.minimum].state.clone())));
            traces = choose(
                &traces,
                || domain.rules.iter(),
                |(body, _), trace| trace.satisfies(&Formula::At(instant, Box::new(body.clone())), domain),
                |(_, outcomes), trace| {
                    let apply = |changes: &[(usize, usize)], next: &mut Snapshot| {
                        changes.iter().for_each(|&(fluent, value)| next.state[fluent] = value);
                    };
                    outcomes.iter().map(|(changes, weight)| trace.branch(weight, |next| apply(changes, next))).collect()
                },
            )?;
        }
    }
    Ok(traces)
}
