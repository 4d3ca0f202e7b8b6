//! Looks for a world in which statements clash.

use std::sync::Arc;

use pec_aggregate::Wide;
use pec_core::{Clash, Contenders, Formula, Literal, Query, Timed, Trace};

use super::marginals::Moments;
use super::run::Run;
use crate::Refusal;
use crate::factor::Algebra;
use crate::network::{Model, Watches, Watching};
use crate::schedule::{Goal, Merging, Schedule, Wants, Weighing};

impl Model<'_> {
    pub(super) fn clash_schedule(&self) -> Schedule {
        Schedule::new(self, &Goal::new(self, &Watches::none(self), Wants::Clashes))
    }

    /// Refuses the model if two statements apply at once in some world, and shows the earliest such instant.
    pub fn check_clashes(&self, work: u64) -> Result<(), Refusal> {
        if self.shapes.iter().all(|shape| shape.checks(self.domain).is_empty()) {
            return Ok(());
        }
        let schedule = self.clash_schedule();
        match Run::<Wide>::new(self, &schedule, Weighing::Probabilities, Algebra::SUMS, self.budget.with_work(work))
            .leaping(Moments::NONE)
            .finish(&mut ())
        {
            Err(Refusal::Clash(clash)) => Err(Refusal::Clash(match self.story(&clash) {
                Some(trace) => Box::new(clash.reached_by(trace, self.domain)),
                None => clash,
            })),
            result => result.map(drop),
        }
    }

    /// The likeliest way to the state and the actions of a clash, unless finding it would take long.
    fn story(&self, clash: &Clash) -> Option<Trace> {
        const WORK: u64 = 200_000_000;
        const LONGEST: u64 = 1_000_000;
        // Which performances apply may then rest on more than the state shows.
        if matches!(clash.contenders, Contenders::Performances(..)) && self.agent.stage_at(clash.instant).is_some() {
            return None;
        }
        let state = clash.state.iter().map(|&(fluent, value)| Literal::Fluent(fluent, value));
        let actions = clash
            .actions
            .iter()
            .map(|&action| Literal::Action(action))
            .filter(|_| !matches!(clash.contenders, Contenders::Performances(..)));
        let then = Arc::new(Formula::all(state.chain(actions).map(Formula::Atom)));
        let query = Query { evidence: Timed::at(then, clash.instant), ..Query::certain(clash.instant) };
        let watches = Watches::new(self, &query, Watching::InOrder).ok()?;
        let schedule = Schedule::new(
            self,
            &Goal { horizon: clash.instant, ..Goal::new(self, &watches, Wants::Choices(Merging::Traces)) },
        );
        let found =
            (schedule.len() <= LONGEST).then(|| self.likeliest_events(&schedule, 1, self.budget.with_work(WORK)))?;
        Some(Trace::new(found.ok()?.into_iter().next()?.events, self.domain))
    }
}
