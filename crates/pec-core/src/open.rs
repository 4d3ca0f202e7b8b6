//! Weights that are not plain numbers. Their statements hold stand-ins, which allow all that the true weights may.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::{Probability, Span};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stated {
    Fixed,
    /// `?`, by its place in the source, which the copies of a block share.
    Unknown {
        span: Span,
        has_start: bool,
    },
    /// `0.1..0.3`.
    Between(Probability, Probability),
    /// What is not listed, and takes the weight that remains.
    Rest,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    pub stated: Stated,
    /// The weight itself, or its stand-in.
    pub weight: Probability,
    /// Its place among the statement's outcomes, which have no repeats and no weight of 0.
    pub position: Option<usize>,
}

/// The outcomes of a statement, a row of accuracies, or a performance's happening and not.
#[derive(Clone, Debug)]
pub struct OpenList {
    pub entries: Vec<Entry>,
    pub span: Span,
    /// The entries of all lists are numbered in one sequence, and so are their positions. This is the first number.
    pub offset: usize,
}

#[derive(Clone, Debug, Default)]
pub struct OpenWeights {
    pub lists: Vec<OpenList>,
    /// In the order of the text. One in a block that has no copies is in no list.
    pub unknowns: Vec<Span>,
    by_statement: FxHashMap<(Span, usize), usize>,
}

impl OpenList {
    /// The least and the greatest weight of each of its statement's outcomes, given that all sum to 1.
    pub fn bounds(&self, outcomes: usize) -> Vec<RangeInclusive<Probability>> {
        let ends = |entry: &Entry| match &entry.stated {
            Stated::Fixed => [entry.weight.clone(), entry.weight.clone()],
            Stated::Between(low, high) => [low.clone(), high.clone()],
            Stated::Unknown { .. } | Stated::Rest => [Probability::ZERO, Probability::ONE],
        };
        let bounds = |position| {
            let sum = |is_own: bool, end: usize| {
                let entries = self.entries.iter().filter(|entry| (entry.position == Some(position)) == is_own);
                Probability::sum(&entries.map(|entry| ends(entry)[end].clone()).collect::<Vec<_>>())
                    .min(Probability::ONE)
            };
            sum(true, 0).max(sum(false, 1).complement())..=sum(true, 1).min(sum(false, 0).complement())
        };
        (0..outcomes).map(bounds).collect()
    }
}

impl OpenWeights {
    /// `row` is 0 unless the statement is a sensor.
    pub fn add(&mut self, statement: Span, row: usize, entries: Vec<Entry>) {
        self.by_statement.insert((statement, row), self.lists.len());
        self.lists.push(OpenList { entries, span: statement, offset: self.entry_count() });
    }

    pub fn list(&self, statement: Span, row: usize) -> Option<&OpenList> {
        self.by_statement.get(&(statement, row)).map(|&number| &self.lists[number])
    }

    /// What tells a list from another that has the same stand-ins.
    pub fn entries(&self, statement: Span, row: usize) -> &[Entry] {
        self.list(statement, row).map_or(&[], |list| &list.entries)
    }

    /// The first statement that has a weight known only within bounds.
    pub fn first_bounded(&self) -> Option<Span> {
        let is_bounded =
            |list: &&OpenList| list.entries.iter().any(|entry| matches!(entry.stated, Stated::Between(..)));
        self.lists.iter().filter(is_bounded).map(|list| list.span).min()
    }

    pub fn entry_count(&self) -> usize {
        self.lists.last().map_or(0, |last| last.offset + last.entries.len())
    }
}
