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
    /// How many probabilities it has at each instant.
    pub fn width(&self) -> usize {
        self.fluents.iter().map(|&id| self.domain.fluents[id].values.len()).sum()
    }

    /// Puts in `cells` a row of `width` probabilities for each of `instants`. Those of a fluent are NaN where a double
    /// would lose one near 0 or 1, and `Marginals::at` must be asked.
    pub fn fill(&self, instants: &[Instant], cells: &mut Vec<f64>) {
        let width = self.width();
        cells.resize(width * instants.len(), 0.0);
        let mut start = 0;
        for &fluent in &self.fluents {
            self.marginals.fill(fluent, instants, cells.chunks_exact_mut(width).map(|row| &mut row[start..]));
            start += self.domain.fluents[fluent].values.len();
        }
    }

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
