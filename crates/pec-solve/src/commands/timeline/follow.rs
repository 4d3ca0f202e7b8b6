//! The marginals of some fluents: of the whole model, or cone by cone.

use std::collections::HashSet;

use pec_core::{FluentId, Instant, Question};
use pec_forward::{Budget, Marginals, Moments, Parts};

use crate::error::Failure;
use crate::job::Job;

/// The marginals of some fluents, and the instants at which any may have changed, if those are few.
pub(super) struct Followed {
    pub marginals: Marginals,
    pub changes: Option<Vec<Instant>>,
}

/// Whether clashes are still to be looked for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clashes {
    Unknown,
    RuledOut,
}

impl Job<'_> {
    /// The changes are listed if they are at most `few`.
    pub(super) fn follow_fluents(
        &self,
        given: &Question,
        fluents: &[FluentId],
        moments: &Moments,
        horizon: Instant,
        few: u64,
        clashes: Clashes,
    ) -> Result<Followed, Failure> {
        let mut wanted = vec![false; self.domain.fluents.len()];
        fluents.iter().for_each(|fluent| wanted[fluent.index()] = true);
        if let Some(parts) = Parts::new(self.domain, &given.query, &wanted, horizon) {
            let parts = if clashes == Clashes::RuledOut { parts.trusted() } else { parts };
            let marginals =
                parts.marginals(moments, horizon, Budget::memory(self.options.memory()), &self.options.control);
            let marginals = marginals.or_else(|refusal| {
                self.with_model(horizon, |model| Err(self.explain_for(given, refusal, model).into()))
            })?;
            let changes =
                (few > 0).then(|| changes_of(&marginals, fluents)).filter(|changes| changes.len() as u64 <= few);
            return Ok(Followed { marginals, changes });
        }
        self.with_model(horizon, |model| {
            if clashes == Clashes::Unknown {
                self.explained(model.check_clashes(u64::MAX), model)?;
            }
            let marginals = model
                .marginals(&given.query, &wanted, moments)
                .map_err(|refusal| self.explain_for(given, refusal, model))?;
            Ok(Followed { marginals, changes: (model.change_count() <= few).then(|| model.changes().collect()) })
        })
    }
}

pub(super) fn changes_of(marginals: &Marginals, fluents: &[FluentId]) -> Vec<Instant> {
    let all: HashSet<_> = fluents.iter().flat_map(|&fluent| marginals.changes(fluent)).copied().collect();
    all.into_iter().collect()
}
