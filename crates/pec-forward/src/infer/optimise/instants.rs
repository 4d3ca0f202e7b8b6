//! The instants that a backward pass steps through, and the memory that it may use.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use pec_core::{Diagnostic, DiagnosticKind, Instant, grouped, limits};
use smallvec::SmallVec;

use crate::Refusal;
use crate::network::{Model, Watches};

pub(super) struct Moment {
    pub instant: Instant,
    /// Its shape, unless it is idle.
    pub shape: Option<usize>,
    /// In the order of their asking.
    pub watches: SmallVec<[usize; 2]>,
}

/// Those up to the horizon at which anything happens or is asked, and those of `further`.
pub(super) fn moments(
    model: &Model,
    watches: &Watches,
    further: RangeInclusive<Instant>,
) -> Result<Vec<Moment>, Refusal> {
    let placed = &watches.placed;
    let mut ranges: Vec<_> = model.spells.iter().map(|spell| spell.first..=spell.last).collect();
    ranges.extend(placed.iter().map(|own| own.first..=own.last).chain([further]));
    ranges.sort_by_key(|range| *range.start());
    let mut waiting: Vec<_> = (0..placed.len()).collect();
    waiting.sort_by_key(|&number| std::cmp::Reverse(placed[number].first));
    let mut open = BTreeSet::new();
    let mut moments = Vec::<Moment>::new();
    for range in ranges {
        let first = moments.last().map_or(0, |last| last.instant + 1).max(*range.start());
        if (moments.len() as u64).saturating_add(range.end().saturating_sub(first)) > limits::ACTIVE_INSTANTS {
            let message =
                format!("the instants to step through are past the limit of {}", grouped(limits::ACTIVE_INSTANTS));
            return Err(Diagnostic::error(DiagnosticKind::Limit, message)
                .hint("start later, or use a longer tick")
                .into());
        }
        for instant in first..=*range.end() {
            open.extend(std::iter::from_fn(|| waiting.pop_if(|number| placed[*number].first <= instant)));
            open.retain(|&number: &usize| placed[number].last >= instant);
            let watches = open.iter().map(|&number| placed[number].watch).collect();
            moments.push(Moment { instant, shape: model.spell_at(instant).map(|spell| spell.shape), watches });
        }
    }
    Ok(moments)
}

/// What is left of the memory limit.
#[derive(Clone)]
pub(super) struct Room {
    bytes: u64,
    /// What would not fit, as the subject of a sentence.
    subject: &'static str,
}

impl Room {
    pub fn new(model: &Model, subject: &'static str) -> Self {
        Self { bytes: model.budget.bytes, subject }
    }

    pub fn about(self, subject: &'static str) -> Self {
        Self { subject, ..self }
    }

    pub fn take(&mut self, count: usize, bytes_each: usize) -> Result<(), Refusal> {
        let bytes = (count as u64).saturating_mul(bytes_each as u64);
        self.bytes = self.bytes.checked_sub(bytes).ok_or(Refusal::Growth(self.subject))?;
        Ok(())
    }
}
