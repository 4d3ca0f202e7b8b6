//! Every marginal at every instant, in one pass.

use pec_aggregate::Wide;
use pec_core::Query;

use super::chain::Chain;
use super::marginals::{Marginals, Moments};
use super::probability::UNHARMED;
use super::run::{Listener, Run};
use crate::Refusal;
use crate::factor::{Algebra, Factors, Sifted, Underflow};
use crate::network::{Model, Watches, Watching};
use crate::schedule::{Bound, Goal, Schedule, Visit, Wants, Weighing};

struct Recorder<'a> {
    model: &'a Model<'a>,
    wanted: &'a [bool],
    moments: &'a Moments,
    marginals: Marginals,
    weights: Vec<Wide>,
    /// Whether a probability is so small that what arrays have dropped might matter to it.
    is_in_doubt: bool,
}

impl Listener<Wide> for Recorder<'_> {
    fn stepped(&mut self, visit: &Visit, _: &Bound<Wide>, factors: &mut Factors<Wide>, _: Sifted<Wide>) {
        for &variable in visit.step.writes.iter().filter(|_| self.moments.may_show(visit)) {
            if let Some(fluent) = self.model.fluent_of(variable).filter(|fluent| self.wanted[fluent.index()]) {
                factors.marginal(variable, &mut self.weights);
                factors.used += 8 * (self.weights.len() as u64 + 1);
                self.marginals.record(fluent, visit.effective(), &self.weights);
                self.is_in_doubt |= factors.has_dropped && self.weights.iter().any(|weight| weight.to_f64() < UNHARMED);
            }
        }
    }

    fn is_done(&self) -> bool {
        self.is_in_doubt
    }
}

impl Model<'_> {
    /// The marginals of the `wanted` fluents, given the evidence of `query`, whose own formula is `true`.
    /// The model must be free of clashes.
    pub fn marginals(&self, query: &Query, wanted: &[bool], moments: &Moments) -> Result<Marginals, Refusal> {
        let watches = Watches::new(self, query, Watching::InOrder)?;
        let schedule = Schedule::new(self, &Goal::new(self, &watches, Wants::Marginals(wanted)));
        if !watches.has_evidence() {
            return self.predicted(&schedule, wanted, moments, Underflow::Dropped);
        }
        let chained = Chain::new(self, &schedule, &watches).map(|chain| chain.smoothed(wanted, moments));
        let mut marginals = match chained.transpose()?.flatten() {
            Some(marginals) => marginals,
            None => self.smoothed(&schedule, wanted, moments)?,
        };
        // A fluent that no initial choice is about starts with its one value.
        let mut start = self.factors::<Wide>(Algebra::SUMS, self.budget);
        let mut weights = Vec::new();
        for fluent in self.domain.fluents.indices().filter(|fluent| wanted[fluent.index()]) {
            if marginals.changes(fluent).first() != Some(&self.minimum) {
                start.marginal(self.fluent(fluent), &mut weights);
                marginals.record_first(fluent, self.minimum, &weights);
            }
        }
        Ok(marginals)
    }

    fn predicted(
        &self,
        schedule: &Schedule,
        wanted: &[bool],
        moments: &Moments,
        underflow: Underflow,
    ) -> Result<Marginals, Refusal> {
        let mut run =
            Run::new(self, schedule, Weighing::Probabilities, Algebra { underflow, ..Algebra::SUMS }, self.budget)
                .leaping(moments);
        let mut recorder = Recorder {
            model: self,
            wanted,
            moments,
            marginals: Marginals::new(wanted.len()),
            weights: vec![],
            is_in_doubt: false,
        };
        for fluent in self.domain.fluents.indices().filter(|fluent| wanted[fluent.index()]) {
            run.factors.marginal(self.fluent(fluent), &mut recorder.weights);
            recorder.marginals.record(fluent, self.minimum, &recorder.weights);
        }
        recorder.marginals.roundings = run.finish(&mut recorder)?.roundings();
        if recorder.is_in_doubt {
            self.predicted(schedule, wanted, moments, Underflow::Avoided)
        } else {
            Ok(recorder.marginals)
        }
    }
}
