//! Weights that are not plain numbers. Their statements hold stand-ins, which allow all that the true weights may.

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

    pub fn entry_count(&self) -> usize {
        self.lists.last().map_or(0, |last| last.offset + last.entries.len())
    }
}
