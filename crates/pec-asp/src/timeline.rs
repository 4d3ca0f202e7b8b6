//! Every marginal at every instant.

use std::fmt;

use crate::Probability;

/// The probability of each value of each fluent over time, computed in floating point.
///
/// An instant is a whole number that counts ticks: for a clock time, the minutes since midnight unless the tick is
/// another. [`Timeline::show_instant`] writes one as the domain does.
pub struct Timeline(pub(crate) pec_solve::Timeline);

/// One figure of a [`Timeline`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// When.
    pub instant: u64,
    /// The fluent, as it is declared.
    pub fluent: &'a str,
    /// One of its values.
    pub value: &'a str,
    /// How likely the fluent is to have that value then.
    pub probability: Probability,
}

impl Timeline {
    /// `None` if the domain has no such fluent or value, or if the timeline does not reach the instant.
    pub fn probability(&self, instant: u64, fluent: &str, value: &str) -> Option<Probability> {
        let timeline = &self.0;
        let (fluent, value) = timeline.domain.value_named(fluent, value)?;
        let is_covered = (timeline.domain.minimum..=timeline.end).contains(&instant);
        is_covered.then(|| timeline.marginals.at(fluent, instant).nth(value.index()))?.map(Probability)
    }

    /// An instant as the domain would write it, such as `2025-03-01T07:30`.
    pub fn show_instant(&self, instant: u64) -> String {
        self.0.domain.show_instant(instant)
    }

    /// In order of time. Where a long span is mostly idle, only the instants at which something can have changed.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let timeline = &self.0;
        let cells = timeline.instants.iter().flat_map(|&instant| timeline.fluents.iter().map(move |&id| (instant, id)));
        cells.flat_map(|(instant, id)| {
            let fluent = &timeline.domain.fluents[id];
            let figures = fluent.values.iter().zip(timeline.marginals.at(id, instant).map(Probability));
            figures.map(move |(value, probability)| Row { instant, fluent: &fluent.name, value, probability })
        })
    }
}

impl fmt::Debug for Timeline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.rows()).finish()
    }
}
