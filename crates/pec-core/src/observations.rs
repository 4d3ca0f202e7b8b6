//! Evidence as columns of small numbers, so that a million readings are no million formulas.

use crate::{ActionId, ChannelId, FluentId, Formula, Instant, Literal, Probability, Span, ValueId};

/// What can be observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Subject {
    Fluent(FluentId),
    /// Its values are false and true.
    Action(ActionId),
    Reading(ChannelId),
}

impl Subject {
    pub fn of(literal: &Literal) -> Self {
        match *literal {
            Literal::Fluent(fluent, _) => Subject::Fluent(fluent),
            Literal::Action(action) => Subject::Action(action),
            Literal::Sensed(channel, _) => Subject::Reading(channel),
        }
    }

    pub fn has(self, value: ValueId) -> Formula<Literal> {
        match self {
            Subject::Fluent(fluent) => Formula::Atom(Literal::Fluent(fluent, value)),
            Subject::Action(action) => Formula::signed(Literal::Action(action), value == 1),
            Subject::Reading(channel) => Formula::Atom(Literal::Sensed(channel, value)),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Cells {
    Values(Vec<ValueId>),
    /// Soft evidence about a fluent. Row by row, for each of its values, how likely what was seen is given that value.
    Likelihoods(Vec<Probability>),
}

#[derive(Clone, Debug)]
pub struct Column {
    pub subject: Subject,
    /// Strictly increasing, and never empty.
    pub instants: Vec<Instant>,
    pub cells: Cells,
    pub spans: Vec<Span>,
}

impl Column {
    #[inline]
    pub fn row_at(&self, instant: Instant) -> Option<usize> {
        // Most columns have no gaps.
        let guess = instant.checked_sub(self.instants[0])? as usize;
        if self.instants.get(guess) == Some(&instant) {
            Some(guess)
        } else {
            self.instants.binary_search(&instant).ok()
        }
    }

    /// Empty unless the evidence is soft.
    pub fn likelihoods(&self, row: usize) -> &[Probability] {
        let Cells::Likelihoods(all) = &self.cells else { return &[] };
        let size = all.len() / self.instants.len();
        &all[row * size..][..size]
    }

    /// What a row makes certain.
    pub fn formula(&self, row: usize) -> Formula<Literal> {
        match &self.cells {
            Cells::Values(values) => self.subject.has(values[row]),
            Cells::Likelihoods(_) => {
                let ruled_out = self.likelihoods(row).iter().enumerate().filter(|(_, likelihood)| likelihood.is_zero());
                Formula::all(ruled_out.map(|(value, _)| self.subject.has(value.into()).negated()))
            }
        }
    }
}
