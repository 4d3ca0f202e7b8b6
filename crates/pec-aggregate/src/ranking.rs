//! The likeliest traces or worlds, with their probabilities.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_traits::One;
use pec_core::{Domain, Probability, Trace};

use crate::worlds::world_of;
use crate::{Value, Wide};

/// Longer fractions take too long to reduce, and nobody reads them.
const EXACT_BITS: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Granularity {
    Traces,
    /// A world stands as its one trace that takes the first of equivalent outcomes.
    Worlds,
    /// Sequences of states, with all else summed out.
    States,
}

#[derive(Clone, Debug)]
pub struct Ranked {
    pub trace: Trace,
    pub probability: Value,
}

/// Keeps the likeliest of the traces offered to it, in memory that does not grow with their number.
pub struct Ranking<'d> {
    domain: &'d Domain,
    granularity: Granularity,
    top: usize,
    kept: Vec<Ranked>,
    /// The weight so far of each sequence of states.
    sums: BTreeMap<Trace, Probability>,
}

impl<'d> Ranking<'d> {
    pub fn new(domain: &'d Domain, granularity: Granularity, top: usize) -> Self {
        Self { domain, granularity, top, kept: vec![], sums: BTreeMap::new() }
    }

    /// Takes a trace, unless another stands for its world.
    pub fn offer(&mut self, trace: Trace) {
        let (standing, weights) = self.weighed(&trace);
        if self.granularity == Granularity::States {
            let weight = weights.iter().fold(Probability::ONE, |product, weight| product.times(weight));
            let sum = self.sums.entry(trace.states(self.domain)).or_insert(Probability::ZERO);
            *sum = Probability::sum(&[sum.clone(), weight]);
        } else if standing.is_none_or(|standing| standing == trace) {
            self.keep(trace, product(&weights, EXACT_BITS));
        }
    }

    /// Takes any one trace of a world.
    pub fn offer_any(&mut self, trace: Trace) {
        let (standing, weights) = self.weighed(&trace);
        self.keep(standing.unwrap_or(trace), product(&weights, EXACT_BITS));
    }

    /// Takes what has been weighed already.
    pub fn keep(&mut self, trace: Trace, probability: Value) {
        self.kept.push(Ranked { trace, probability });
        if self.kept.len() > self.top.saturating_mul(2).saturating_add(1000) {
            self.prune();
        }
    }

    /// The likeliest first, given evidence of this probability.
    ///
    /// Rounded numbers cannot tell how far a trace falls short of 1 by subtracting it. Where a trace is the likelier
    /// half, it gets `leader`, its probability as found beside the sum of all the others, or else its exact one.
    pub fn finish(mut self, evidence: &Value, leader: impl FnOnce() -> Option<Value>) -> Vec<Ranked> {
        std::mem::take(&mut self.sums).into_iter().for_each(|(trace, sum)| self.keep(trace, Value::Exact(sum)));
        self.prune();
        for Ranked { probability, .. } in
            self.kept.iter_mut().filter(|_| evidence.exact().is_none_or(|exact| !exact.is_one()))
        {
            *probability = quotient(probability, evidence);
        }
        let is_in_doubt = |first: &&Ranked| first.probability.exact().is_none() && first.probability.to_f64() > 0.5;
        if let Some(first) = self.kept.first().filter(is_in_doubt) {
            let exact = || quotient(&product(&self.weighed(&first.trace).1, u64::MAX), evidence);
            self.kept[0].probability = leader().unwrap_or_else(exact);
        }
        self.kept
    }

    fn prune(&mut self) {
        let all_exact = self.kept.iter().all(|ranked| ranked.probability.exact().is_some());
        self.kept.sort_by(|a, b| {
            let order = match all_exact {
                true => b.probability.exact().cmp(&a.probability.exact()),
                false => b.probability.wide().partial_cmp(&a.probability.wide()).unwrap_or(std::cmp::Ordering::Equal),
            };
            order.then_with(|| a.trace.cmp(&b.trace))
        });
        self.kept.truncate(self.top);
    }

    /// The trace that stands for this one if they can differ, and the factors of its weight.
    fn weighed(&self, trace: &Trace) -> (Option<Trace>, Vec<Probability>) {
        match self.granularity {
            Granularity::Traces | Granularity::States => {
                (None, trace.events.iter().map(|event| event.weight(self.domain)).collect())
            }
            Granularity::Worlds => {
                let (standing, weights) = world_of(trace, self.domain);
                (Some(standing), weights)
            }
        }
    }
}

fn quotient(joint: &Value, evidence: &Value) -> Value {
    let error = |value: &Value| if let Value::Rounded { error, .. } = value { *error } else { f64::EPSILON };
    let exact = joint.exact().zip(evidence.exact()).and_then(|(joint, evidence)| joint.divided_by(evidence));
    exact.map_or_else(
        || Value::weight(joint.wide() / evidence.wide(), error(joint) + error(evidence)).after_roundings(1),
        Value::Exact,
    )
}

fn product(weights: &[Probability], most_bits: u64) -> Value {
    let mut numerator = BigUint::one();
    let mut denominator = BigUint::one();
    for weight in weights {
        match weight.words() {
            Some((above, below)) => (numerator, denominator) = (numerator * above, denominator * below),
            None => (numerator, denominator) = (numerator * weight.parts().0, denominator * weight.parts().1),
        }
        if denominator.bits() > most_bits {
            let product = weights.iter().map(Wide::from).fold(Wide::ONE, |product, weight| product * weight);
            return Value::weight(product, 0.0).after_roundings(2 * weights.len() as u64);
        }
    }
    Value::Exact(Probability::from_ratio(numerator, denominator))
}
