//! Every marginal at every instant, in one pass.

use pec_aggregate::{Value, Wide};
use pec_core::{FluentId, Instant, Query};

use crate::kernel::Style;
use crate::plan::{Goal, Plan, Wants};
use crate::run::Run;
use crate::{Model, Refusal, hindsight};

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
    pub(crate) fn record(&mut self, fluent: FluentId, from: Instant, weights: &[Wide]) {
        self.series[fluent.index()].instants.push(from);
        self.series[fluent.index()].weights.extend(weights);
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

impl Model<'_> {
    /// The marginals of the `wanted` fluents, given the evidence of `query`, whose own formula is `true`.
    /// The model must be free of clashes.
    pub fn marginals(&self, query: &Query, wanted: &[bool]) -> Result<Marginals, Refusal> {
        let plan =
            Plan::new(self, &Goal { horizon: self.horizon, query: Some(query), wants: Wants::Marginals(wanted) })?;
        let live: Vec<_> = wanted.iter().zip(&plan.initially_live).map(|(wanted, live)| *wanted || *live).collect();
        let mut run = Run::over(self, &plan, &live, Style::PROBABILITIES, Wide::ONE, self.budget);
        let mut marginals = Marginals { series: vec![Series::default(); wanted.len()], roundings: 0 };
        if plan.steps.iter().any(|step| step.can_fail()) {
            hindsight::smooth(self, &plan, run, wanted, &mut marginals)?;
            return Ok(marginals);
        }
        let mut weights = Vec::new();
        for fluent in (0..wanted.len()).filter(|&fluent| wanted[fluent]) {
            run.factors.marginal(fluent, plan.sizes[fluent], &mut weights);
            marginals.record(fluent.into(), self.domain.minimum, &weights);
        }
        run.watched(|op, factors| {
            for &fluent in plan.steps[op.step].writes.iter().filter(|&&variable| wanted.get(variable) == Some(&true)) {
                factors.marginal(fluent, plan.sizes[fluent], &mut weights);
                factors.used += 16 * weights.len() as u64;
                marginals.record(fluent.into(), op.instant + 1, &weights);
            }
        })?;
        marginals.roundings = run.factors.roundings();
        Ok(marginals)
    }
}
