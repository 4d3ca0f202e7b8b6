//! Each fluent's distribution over time.

use pec_aggregate::{Value, Wide};
use pec_core::{FluentId, Instant};

/// One fluent's distribution from each instant at which it may change.
#[derive(Clone, Default)]
struct Series {
    instants: Vec<Instant>,
    weights: Vec<Wide>,
}

pub struct Marginals {
    series: Vec<Series>,
    /// A bound on the roundings in any weight.
    pub(crate) roundings: u64,
}

impl Marginals {
    pub(crate) fn new(fluents: usize) -> Self {
        Self { series: vec![Series::default(); fluents], roundings: 0 }
    }

    /// Replaces the last record, if it is from the same instant.
    pub(crate) fn record(&mut self, fluent: FluentId, from: Instant, weights: &[Wide]) {
        let series = &mut self.series[fluent.index()];
        if series.instants.pop_if(|last| *last == from).is_some() {
            series.weights.truncate(series.weights.len() - weights.len());
        }
        series.instants.push(from);
        series.weights.extend(weights);
    }

    /// Puts in order of time what was recorded backwards.
    pub(crate) fn reverse(&mut self) {
        for Series { instants, weights } in self.series.iter_mut().filter(|series| !series.instants.is_empty()) {
            let size = weights.len() / instants.len();
            instants.reverse();
            weights.reverse();
            weights.chunks_mut(size).for_each(<[Wide]>::reverse);
        }
    }

    /// The instants from which a fluent has a new distribution.
    pub fn changes(&self, fluent: FluentId) -> &[Instant] {
        &self.series[fluent.index()].instants
    }

    /// The probability of each value of a fluent that was asked for.
    pub fn at(&self, fluent: FluentId, instant: Instant) -> impl Iterator<Item = Value> {
        let Series { instants, weights } = &self.series[fluent.index()];
        let size = weights.len() / instants.len();
        shares(&weights[(instants.partition_point(|&from| from <= instant) - 1) * size..][..size], self.roundings)
    }
}

/// Each weight's share of the total, which must not be 0.
pub(crate) fn shares(weights: &[Wide], roundings: u64) -> impl Iterator<Item = Value> {
    let total: Wide = weights.iter().copied().sum();
    let error = (roundings + weights.len() as u64 + 2) as f64 * f64::EPSILON;
    weights.iter().enumerate().map(move |(position, &weight)| {
        let value = weight / total;
        // Only the likelier half needs its complement summed rather than subtracted.
        let complement = match value.to_f64() {
            share if share <= 0.5 => (1.0 - share).into(),
            _ => weights[..position].iter().chain(&weights[position + 1..]).copied().sum::<Wide>() / total,
        };
        Value::Rounded { value, complement, error }
    })
}
