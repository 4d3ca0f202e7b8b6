//! The number of traces.

use num_bigint::BigUint;
use pec_aggregate::Wide;
use pec_core::Query;

use super::arithmetic::Arithmetic;
use super::run::Run;
use crate::factor::Algebra;
use crate::network::{Model, Watches, Watching};
use crate::schedule::{Goal, Merging, Schedule, Wants, Weighing};
use crate::{Budget, Refusal};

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

impl Model<'_> {
    /// The number of traces that fit the evidence of `query`. Refuses a model with a clash.
    pub fn count_traces(&self, query: Option<&Query>, work: u64) -> Result<TraceCount, Refusal> {
        self.check_clashes(work)?;
        let watches =
            query.map_or_else(|| Ok(Watches::none(self)), |query| Watches::new(self, query, Watching::InOrder))?;
        let schedule = Schedule::new(self, &Goal::new(self, &watches, Wants::Choices(Merging::Sums)));
        let exact = |budget: Budget| {
            Ok(TraceCount::Exact(
                Run::new(self, &schedule, Weighing::Counts, Algebra::SUMS, budget).finish(&mut ())?.total(),
            ))
        };
        let float = |budget: Budget| {
            let run = Run::new(self, &schedule, Weighing::Counts, Algebra::SUMS, budget.with_work(work));
            Ok(TraceCount::About(run.finish(&mut ())?.total()))
        };
        self.compute(|_| true, Arithmetic::Auto, exact, float)
    }
}
