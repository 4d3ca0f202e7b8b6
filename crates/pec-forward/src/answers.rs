//! The questions that one forward pass answers: a probability, a clash, a count, the likeliest traces.

use num_bigint::BigUint;
use pec_aggregate::{Granularity, Ranked, Ranking, Scalar, Value, Wide};
use pec_core::{Clash, Event, Formula, Probability, Query, Trace};

use crate::best::Best;
use crate::kernel::Style;
use crate::plan::{Goal, Plan, Wants};
use crate::row::Merging;
use crate::run::Run;
use crate::{Budget, Model, Refusal};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Arithmetic {
    /// Exact while that takes no more than some milliseconds.
    #[default]
    Auto,
    /// Exact while that takes no more than some seconds.
    Patient,
    Exact,
    Float,
}

impl Arithmetic {
    /// The bits of denominator and the work that exactness may cost.
    fn allowance(self) -> Option<(u64, u64)> {
        match self {
            Arithmetic::Auto => Some((24_000, 4_000_000)),
            Arithmetic::Patient => Some((600_000, 3_000_000_000)),
            Arithmetic::Exact => Some((u64::MAX, u64::MAX)),
            Arithmetic::Float => None,
        }
    }
}

pub enum TraceCount {
    Exact(BigUint),
    About(Wide),
}

impl TraceCount {
    pub fn wide(&self) -> Wide {
        match self {
            TraceCount::Exact(count) => count.into(),
            TraceCount::About(count) => *count,
        }
    }
}

fn denominator_bits(probability: &Probability) -> u64 {
    probability.words().map_or_else(|| probability.parts().1.bits(), |(_, denominator)| u64::from(denominator.ilog2()))
}

impl Model<'_> {
    /// About how long the exact weights of a plan grow.
    fn exact_bits(&self, plan: &Plan) -> u64 {
        let distinct_bits = |weights: &mut dyn Iterator<Item = &Probability>| {
            let denominator =
                |weight: &Probability| (weight.words().map(|(_, denominator)| denominator), denominator_bits(weight));
            let mut denominators: Vec<_> = weights.map(denominator).collect();
            denominators.sort_unstable_by(|a, b| b.cmp(a));
            // A denominator that divides the largest adds nothing to their common multiple.
            let largest = denominators.first().and_then(|(word, _)| *word);
            denominators.dedup();
            let adds = |word: Option<u64>| {
                word == largest || word.zip(largest).is_none_or(|(word, largest)| largest % word != 0)
            };
            denominators.into_iter().filter(|(word, _)| adds(*word)).map(|(_, bits)| bits).sum::<u64>()
        };
        let constant = plan.steps.iter().map(|step| {
            let outcomes =
                step.part.guards().flat_map(|rule| &self.domain.rules[rule.id].outcomes).map(|outcome| &outcome.weight);
            let sensors = step.part.sensing.iter().flat_map(|&sensing| &step.part.shape.sensing[sensing].sensors);
            let accuracies = sensors
                .flat_map(|sensor| self.domain.sensors[sensor.id].accuracies.iter().flatten())
                .map(|(_, weight)| weight);
            distinct_bits(&mut outcomes.chain(accuracies))
        });
        let constant: Vec<_> = constant.collect();
        let each = plan.ops.iter().map(|op| {
            let slots = plan.steps[op.step].part.slots().flatten();
            constant[op.step]
                + slots.map(|slot| denominator_bits(&self.narrative[op.first + slot].probability)).sum::<u64>()
        });
        each.sum()
    }

    /// Runs `exact` if the arithmetic allows for it, and otherwise `float`.
    fn compute<T>(
        &self,
        bits: impl FnOnce() -> u64,
        arithmetic: Arithmetic,
        exact: impl FnOnce(Budget) -> Result<T, Refusal>,
        float: impl FnOnce(Budget) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        match arithmetic
            .allowance()
            .filter(|(most_bits, _)| bits() <= *most_bits)
            .map(|(_, work)| exact(self.budget.with_work(work)))
        {
            Some(Err(Refusal::Work | Refusal::Entangled(_))) if arithmetic != Arithmetic::Exact => float(self.budget),
            Some(result) => result,
            None => float(self.budget),
        }
    }

    /// The model must be free of clashes up to the query's last instant.
    pub fn probability(&self, query: &Query, arithmetic: Arithmetic) -> Result<Value, Refusal> {
        let plan = Plan::new(self, &Goal { horizon: self.horizon, query: Some(query), wants: Wants::Answer })?;
        self.compute(
            || self.exact_bits(&plan),
            arithmetic,
            |budget| self.share::<BigUint>(&plan, budget),
            |budget| self.share::<Wide>(&plan, budget),
        )
    }

    /// Whether the evidence of `query` can be shown, with no more than `work`, to have probability 0.
    pub fn rules_out(&self, query: &Query, work: u64) -> bool {
        let plan = Plan::new(self, &Goal { horizon: self.horizon, query: Some(query), wants: Wants::Answer });
        matches!(plan.and_then(|plan| self.share::<Wide>(&plan, self.budget.with_work(work))), Err(Refusal::Impossible))
    }

    fn share<N: Scalar>(&self, plan: &Plan, budget: Budget) -> Result<Value, Refusal> {
        let (mut states, mut sides) = (Vec::new(), [N::default(), N::default()]);
        let mut factors = Run::new(self, plan, Style::PROBABILITIES, N::unit(), budget).finish()?;
        factors.marginal(self.monitor(), plan.sizes[self.monitor()], &mut states);
        plan.verdicts.iter().zip(&states).for_each(|(&holds, weight)| sides[usize::from(holds)].add(weight));
        Ok(N::share(&sides[1], &sides[0]).after_roundings(factors.roundings()))
    }

    pub(crate) fn clash_plan(&self) -> Result<Plan, Refusal> {
        Plan::new(self, &Goal { horizon: self.horizon, query: None, wants: Wants::Clashes })
    }

    /// Refuses the model if two statements apply at once in some world, and shows the earliest such instant.
    pub fn check_clashes(&self, work: u64) -> Result<(), Refusal> {
        if self.shapes.iter().all(|shape| shape.risks(self.domain).is_none()) {
            return Ok(());
        }
        let plan = self.clash_plan()?;
        match Run::new(self, &plan, Style::PROBABILITIES, Wide::ONE, self.budget.with_work(work)).finish() {
            Err(Refusal::Clash(clash)) => Err(self.with_story(clash)),
            result => result.map(drop),
        }
    }

    /// Finds the likeliest way to such a clash, unless that would take long.
    pub(crate) fn with_story(&self, clash: Box<Clash>) -> Refusal {
        const WORK: u64 = 200_000_000;
        let goal = Goal { horizon: self.horizon.min(clash.instant + 1), query: None, wants: Wants::Traces };
        let style = Style { merging: Merging::None, counting: false };
        let run = |plan: Plan| {
            Run::new(self, &plan, style, Best::<Wide>::unit(1), self.budget.with_work(WORK)).finish().map(drop)
        };
        match Plan::new(self, &goal).and_then(run) {
            Err(told @ Refusal::Clash(_)) => told,
            _ => Refusal::Clash(clash),
        }
    }

    /// The number of traces that fit the evidence of `query`.
    pub fn count_traces(&self, query: Option<&Query>, work: u64) -> Result<TraceCount, Refusal> {
        let plan = Plan::new(self, &Goal { horizon: self.horizon, query, wants: Wants::Traces })?;
        let style = Style { counting: true, ..Style::PROBABILITIES };
        let exact = |budget: Budget| {
            Ok(TraceCount::Exact(Run::new(self, &plan, style, BigUint::unit(), budget).finish()?.total()))
        };
        let float = |budget: Budget| {
            let count = Run::new(self, &plan, style, Wide::ONE, budget.with_work(work)).finish()?.total();
            Ok(TraceCount::About(count))
        };
        self.compute(|| 0, Arithmetic::Auto, exact, float).map_err(|refusal| match refusal {
            Refusal::Clash(clash) => self.with_story(clash),
            other => other,
        })
    }

    /// The `top` likeliest traces or worlds, given the evidence of `query`, whose own formula is `true`.
    pub fn likeliest(&self, query: &Query, granularity: Granularity, top: usize) -> Result<Vec<Ranked>, Refusal> {
        let (wants, merging) = match granularity {
            Granularity::Traces => (Wants::Traces, Merging::None),
            Granularity::Worlds => (Wants::Worlds, Merging::Worlds),
        };
        let (plan, style) = (
            Plan::new(self, &Goal { horizon: self.horizon, query: Some(query), wants })?,
            Style { merging, counting: false },
        );
        let mut ranking = Ranking::new(self.domain, granularity, top);
        let exact = |budget| self.best::<BigUint>(&plan, style, top, budget);
        let float = |budget| self.best::<Wide>(&plan, style, top, budget);
        let (stories, leader) = self.compute(|| self.exact_bits(&plan), Arithmetic::Auto, exact, float)?;
        stories.into_iter().for_each(|events| ranking.offer(Trace::new(events, self.domain)));
        let evidence = Query { formula: query.evidence.clone(), evidence: Formula::TRUE, ..*query };
        Ok(ranking.finish(&self.probability(&evidence, Arithmetic::Auto)?, leader))
    }

    /// The likeliest stories, and the probability of the first.
    fn best<N: Scalar>(
        &self,
        plan: &Plan,
        style: Style,
        top: usize,
        budget: Budget,
    ) -> Result<(Vec<Vec<Event>>, Option<Value>), Refusal> {
        let mut factors = Run::new(self, plan, style, Best::<N>::unit(top), budget).finish()?;
        let best = factors.total();
        Ok((best.stories().collect(), best.leading_share().map(|share| share.after_roundings(3 * factors.roundings()))))
    }
}
