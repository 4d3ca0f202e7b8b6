//! A timeline, once it is computed.

use std::sync::Arc;

use pec_core::{Domain, FluentId, Instant, Question};
use pec_forward::Marginals;

pub struct Timeline {
    /// With each definition that is shown as a further fluent.
    pub domain: Arc<Domain>,
    /// The question whether `true` holds, given the evidence.
    pub given: Question,
    pub fluents: Vec<FluentId>,
    /// Whether each of those was asked for by its full name.
    pub is_handpicked: bool,
    /// The instants to list, in order.
    pub instants: Vec<Instant>,
    /// Whether idle instants were left out of those.
    pub is_abridged: bool,
    /// The last instant covered, which may come after the last one listed.
    pub end: Instant,
    pub marginals: Marginals,
}

impl Timeline {
    /// The first instant, and each later one up to the end from which a fluent has a new distribution.
    pub(super) fn turning_points(&self, fluent: FluentId) -> impl Iterator<Item = Instant> {
        let first = self.instants.first().copied().unwrap_or(self.end);
        let later = self
            .marginals
            .changes(fluent)
            .iter()
            .copied()
            .filter(move |&instant| first < instant && instant <= self.end);
        std::iter::once(first).chain(later)
    }
}
