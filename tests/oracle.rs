//! Lists traces straight from the paper's definitions, and from the language page for all that it adds.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use crate::random::{Domain, Formula, Outcomes, Weight};

const MOST_TRACES: usize = 1500;

/// What is so at one instant.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Snapshot {
    pub state: Vec<usize>,
    pub actions: Vec<bool>,
    /// The actions that the agent saw happen.
    seen: Vec<bool>,
    pub readings: Vec<Option<usize>>,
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
            Formula::Always(first, last, inner) => {
                (*first..=*last).all(|at| self.satisfies(&Formula::At(at, inner.clone()), domain))
            }
            Formula::Sometime(first, last, inner) => {
                (*first..=*last).any(|at| self.satisfies(&Formula::At(at, inner.clone()), domain))
            }
            Formula::Not(inner) => !self.satisfies(inner, domain),
            Formula::And(parts) => parts.iter().all(|part| self.satisfies(part, domain)),
            Formula::Or(parts) => parts.iter().any(|part| self.satisfies(part, domain)),
            Formula::Count(parts, comparison, bound) => {
                let order = parts.iter().filter(|part| self.satisfies(part, domain)).count().cmp(bound);
                comparison.contains(["<", "=", ">"][(order as i8 + 1) as usize]) != comparison.starts_with('!')
            }
        }
    }

    /// All that the agent has learnt before now.
    pub fn history(&self) -> Vec<(Vec<bool>, Vec<Option<usize>>)> {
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

/// At the minimum instant, before anything is drawn there.
pub fn first_trace(state: Vec<usize>, domain: &Domain) -> Trace {
    let nothing = vec![false; domain.actions];
    let now = Snapshot { readings: vec![None; state.len()], state, actions: nothing.clone(), seen: nothing };
    Trace { world: vec![now], weight: Weight::one() }
}

pub fn initial(domain: &Domain) -> Vec<Trace> {
    let begin = |(changes, weight): (Vec<(usize, usize)>, Weight)| {
        let mut state = vec![0; domain.sizes.len()];
        changes.into_iter().for_each(|(fluent, value)| state[fluent] = value);
        Trace { weight, ..first_trace(state, domain) }
    };
    together(domain.starts.iter()).into_iter().map(begin).collect()
}

pub fn traces(domain: &Domain) -> Result<Vec<Trace>, Unlisted> {
    (domain.minimum..=domain.maximum).try_fold(initial(domain), |traces, instant| through(domain, traces, instant))
}

/// All that can become of `traces` at one instant.
pub fn through(domain: &Domain, mut traces: Vec<Trace>, instant: usize) -> Result<Vec<Trace>, Unlisted> {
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
                row.map(|(reading, weight)| trace.branch(weight, |now| now.readings[fluent] = Some(reading))).collect()
            },
        )?;
    }
    if instant < domain.maximum {
        let mut next = Vec::new();
        for trace in &traces {
            let active: Vec<_> = domain.rules.iter().filter(|(body, _)| trace.satisfies(body, domain)).collect();
            if active.len() > 1 && !domain.is_independent {
                return Err(Unlisted::Clash);
            }
            for (changes, weight) in together(active.iter().map(|(_, outcomes)| outcomes)) {
                let state = after(&trace.world[instant - domain.minimum].state, &changes, domain)?;
                next.push(Trace {
                    world: [&trace.world[..], &first_trace(state, domain).world].concat(),
                    weight: &trace.weight * weight,
                });
            }
            if next.len() > MOST_TRACES {
                return Err(Unlisted::TooMany);
            }
        }
        traces = next;
    }
    Ok(traces)
}

/// Each way of taking one outcome from every list, with all their changes.
fn together<'o>(lists: impl Iterator<Item = &'o Outcomes>) -> Outcomes {
    lists.fold(vec![(vec![], Weight::one())], |ways, list| {
        ways.iter()
            .flat_map(|(so_far, weight)| {
                list.iter().map(move |(changes, own)| ([&so_far[..], changes].concat(), weight * own))
            })
            .collect()
    })
}

pub fn after(state: &[usize], changes: &[(usize, usize)], domain: &Domain) -> Result<Vec<usize>, Unlisted> {
    let value = |fluent: usize| {
        let given: Vec<_> = changes.iter().filter(|(own, _)| *own == fluent).map(|(_, value)| *value).collect();
        match domain.prefers[fluent].iter().find(|value| given.contains(value)) {
            Some(&preferred) => Ok(preferred),
            None if given.iter().any(|value| *value != given[0]) => Err(Unlisted::Clash),
            None => Ok(given.first().copied().unwrap_or(state[fluent])),
        }
    };
    (0..state.len()).map(value).collect()
}
