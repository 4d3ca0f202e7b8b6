//! Marginals in the light of later evidence: the forward weights, times how well each state explains what follows.

use pec_aggregate::Wide;

use super::marginals::Marginals;
use super::rewind::Rewind;
use super::run::Run;
use crate::Refusal;
use crate::factor::{Algebra, Likelihoods, Variable};
use crate::network::Model;
use crate::schedule::{Schedule, Weighing};

impl Model<'_> {
    pub(super) fn smoothed(&self, schedule: &Schedule, wanted: &[bool]) -> Result<Marginals, Refusal> {
        let mut rewind = Rewind::new(Run::new(self, schedule, Weighing::Probabilities, Algebra::SUMS, self.budget))?;
        let mut marginals = Marginals::new(wanted.len());
        // The way back takes no more than the way there.
        marginals.roundings = 3 * rewind.run.factors.roundings();
        let wanted_fluent = |variable: Variable| self.fluent_of(variable).filter(|fluent| wanted[fluent.index()]);
        // For each fluent, its posterior since it was last written. That is not known until the way back reaches it.
        let mut latest = vec![Vec::new(); wanted.len()];
        let mut likelihoods = Likelihoods::default();
        rewind.each(&|variable| wanted_fluent(variable).is_some(), |visit, record, operator| {
            let crossing = likelihoods.cross(record);
            for (fluent, &variable) in
                record.gone.iter().filter_map(|variable| Some((wanted_fluent(*variable)?, variable)))
            {
                latest[fluent.index()] = crossing.after(variable).unwrap_or_default();
            }
            let earlier = crossing.back(operator)?;
            for (fluent, &variable) in
                visit.step.writes.iter().filter_map(|variable| Some((wanted_fluent(*variable)?, variable)))
            {
                let before = if visit.step.is_start() { None } else { record.posterior(&earlier, variable) };
                let after = std::mem::replace(&mut latest[fluent.index()], before.unwrap_or_default());
                marginals.record(fluent, visit.instant + u64::from(!visit.step.is_start()), &after);
            }
            likelihoods.share_out(record, earlier);
            Ok(())
        })?;
        // All that is left has the one value that it starts with.
        let mut start = self.factors::<Wide>(Algebra::SUMS, self.budget);
        let mut weights = Vec::new();
        for fluent in self.domain.fluents.indices().filter(|fluent| wanted[fluent.index()]) {
            if marginals.changes(fluent).last() != Some(&self.minimum) {
                start.marginal(self.fluent(fluent), &mut weights);
                marginals.record(fluent, self.minimum, &weights);
            }
        }
        marginals.reverse();
        Ok(marginals)
    }
}
