//! Each fluent's distribution over time.

use pec_aggregate::{Value, Wide};
use pec_core::{FluentId, Instant};

use crate::schedule::Visit;

/// The instants that a timeline is wanted at, as inclusive ranges in order.
pub struct Moments(Vec<(Instant, Instant)>);

impl Moments {
    pub(crate) const NONE: &Self = &Self(Vec::new());

    pub fn new(mut ranges: Vec<(Instant, Instant)>) -> Self {
        ranges.sort_unstable();
        ranges.dedup_by(|(first, last), (_, end)| {
            *first <= *end && {
                *end = (*end).max(*last);
                true
            }
        });
        Self(ranges)
    }

    #[inline]
    pub(crate) fn first_from(&self, instant: Instant) -> Option<Instant> {
        self.0.get(self.0.partition_point(|&(_, last)| last < instant)).map(|&(first, _)| first.max(instant))
    }

    /// Whether what a step writes may still hold at one of them. Within a stretch, it holds for one instant.
    #[inline]
    pub(crate) fn may_show(&self, visit: &Visit) -> bool {
        self.first_from(visit.effective()).is_some_and(|wanted| visit.is_last_repeat || wanted == visit.effective())
    }
}

/// One fluent's distribution from each instant at which it may change.
#[derive(Clone, Default)]
struct Series {
    instants: Vec<Instant>,
    /// Weights in proportion to the probabilities. A negative one stands for one of `tiny`, counting from -1.
    weights: Vec<f64>,
    tiny: Vec<Wide>,
}

impl Series {
    /// How many values the fluent has.
    fn size(&self) -> usize {
        self.weights.len() / self.instants.len()
    }

    #[inline]
    fn weights_at(&self, instant: Instant, size: usize) -> &[f64] {
        let guess = (instant - self.instants[0]) as usize;
        let is_guessed = self.instants.get(guess) == Some(&instant);
        let row = if is_guessed { guess } else { self.instants.partition_point(|&from| from <= instant) - 1 };
        &self.weights[row * size..][..size]
    }
}

pub struct Marginals {
    series: Vec<Series>,
    /// A bound on the roundings in any weight.
    pub(crate) roundings: u64,
    /// The probability of the evidence, if there is any.
    pub evidence: Option<Wide>,
}

impl Marginals {
    pub(crate) fn new(fluents: usize) -> Self {
        Self { series: vec![Series::default(); fluents], roundings: 0, evidence: None }
    }

    /// Replaces the last record, if it is from the same instant.
    pub(crate) fn record(&mut self, fluent: FluentId, from: Instant, weights: &[Wide]) {
        let series = &mut self.series[fluent.index()];
        if series.instants.pop_if(|last| *last == from).is_some() {
            series.weights.truncate(series.weights.len() - weights.len());
        }
        series.instants.push(from);
        let total: Wide = weights.iter().copied().sum();
        for share in weights.iter().map(|&weight| weight / total) {
            let is_tiny = !share.is_zero() && !share.to_f64().is_normal();
            series.tiny.extend(is_tiny.then_some(share));
            series.weights.push(if is_tiny { -(series.tiny.len() as f64) } else { share.to_f64() });
        }
    }

    /// Records what comes before all the others.
    pub(crate) fn record_first(&mut self, fluent: FluentId, from: Instant, weights: &[Wide]) {
        self.record(fluent, from, weights);
        let series = &mut self.series[fluent.index()];
        series.instants.rotate_right(1);
        series.weights.rotate_right(weights.len());
    }

    /// Each weight must be 0 or a normal double, also as a share of them all.
    pub(crate) fn set_doubles(&mut self, fluent: FluentId, instants: Vec<Instant>, weights: Vec<f64>) {
        self.series[fluent.index()] = Series { instants, weights, tiny: vec![] };
    }

    /// Puts in order of time what was recorded backwards.
    pub(crate) fn reverse(&mut self) {
        for Series { instants, weights, .. } in self.series.iter_mut().filter(|series| !series.instants.is_empty()) {
            let size = weights.len() / instants.len();
            instants.reverse();
            weights.reverse();
            weights.chunks_mut(size).for_each(<[f64]>::reverse);
        }
    }

    /// Takes over what `other` has for its fluent `own`, as that of `fluent`.
    pub fn take(&mut self, fluent: FluentId, other: &mut Self, own: FluentId) {
        self.series.resize_with(self.series.len().max(fluent.index() + 1), Series::default);
        self.series[fluent.index()] = std::mem::take(&mut other.series[own.index()]);
        self.roundings = self.roundings.max(other.roundings);
    }

    /// Moves each change of a fluent to the instant before, and drops its initial distribution.
    pub fn bring_forward(&mut self, fluent: FluentId) {
        let Series { instants, weights, .. } = &mut self.series[fluent.index()];
        weights.drain(..weights.len() / instants.len());
        instants.remove(0);
        instants.iter_mut().for_each(|instant| *instant -= 1);
    }

    /// The instants from which a fluent has a new distribution.
    pub fn changes(&self, fluent: FluentId) -> &[Instant] {
        &self.series[fluent.index()].instants
    }

    /// Whether any probability is below the range of a double.
    pub fn has_tiny(&self) -> bool {
        self.series.iter().any(|series| !series.tiny.is_empty())
    }

    /// As `at`, but quick: at each of `instants`, fills the start of one of `rows`. It is NaN where a double would lose
    /// a probability near 0 or 1.
    pub fn fill<'r>(&self, fluent: FluentId, instants: &[Instant], rows: impl Iterator<Item = &'r mut [f64]>) {
        let series = &self.series[fluent.index()];
        let size = series.size();
        for (&instant, row) in instants.iter().zip(rows) {
            let weights = series.weights_at(instant, size);
            let total: f64 = weights.iter().sum();
            let is_plain = weights.iter().all(|&weight| weight > 1e-14 * total || weight == 0.0);
            let total = if is_plain { total } else { f64::NAN };
            row.iter_mut().zip(weights).for_each(|(cell, weight)| *cell = weight / total);
        }
    }

    /// The probability of each value of a fluent, at an instant. Both must have been asked for.
    pub fn at(&self, fluent: FluentId, instant: Instant) -> impl Iterator<Item = Value> {
        let series @ Series { tiny, .. } = &self.series[fluent.index()];
        let weights = series.weights_at(instant, series.size());
        let wide = |&weight: &f64| if weight < 0.0 { tiny[-weight as usize - 1] } else { Wide::from(weight) };
        shares(weights.iter().map(wide), self.roundings + weights.len() as u64)
    }
}

/// Each weight's share of the total, which must not be 0.
pub(crate) fn shares(
    weights: impl ExactSizeIterator<Item = Wide> + Clone,
    roundings: u64,
) -> impl Iterator<Item = Value> {
    let total: Wide = weights.clone().sum();
    let error = (roundings + weights.len() as u64 + 2) as f64 * f64::EPSILON;
    weights.clone().enumerate().map(move |(position, weight)| {
        let value = weight / total;
        // Only the likelier half needs its complement summed rather than subtracted.
        let complement = match value.to_f64() {
            share if share <= 0.5 => (1.0 - share).into(),
            _ => {
                weights
                    .clone()
                    .enumerate()
                    .filter(|(other, _)| *other != position)
                    .map(|(_, weight)| weight)
                    .sum::<Wide>()
                    / total
            }
        };
        Value::Rounded { value, complement, error }
    })
}
