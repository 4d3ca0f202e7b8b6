//! Marginals in the light of later evidence: the forward weights, times how well each state explains what follows.

use super::marginals::{Marginals, Moments};
use super::rewind::Rewind;
use super::run::Run;
use crate::Refusal;
use crate::factor::{Algebra, Likelihoods, Variable};
use crate::network::Model;
use crate::schedule::{Schedule, Weighing};

impl Model<'_> {
    pub(super) fn smoothed(
        &self,
        schedule: &Schedule,
        wanted: &[bool],
        moments: &Moments,
    ) -> Result<Marginals, Refusal> {
        let mut rewind = Rewind::new(Run::new(self, schedule, Weighing::Probabilities, Algebra::SUMS, self.budget))?;
        let mut marginals = Marginals::new(wanted.len());
        // The way back takes no more than the way there.
        marginals.roundings = 3 * rewind.run.factors.roundings();
        marginals.evidence = Some(rewind.run.factors.total());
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
                if moments.may_show(visit) {
                    marginals.record(fluent, visit.effective(), &after);
                }
            }
            likelihoods.share_out(record, earlier);
            Ok(())
        })?;
        marginals.reverse();
        Ok(marginals)
    }
}
