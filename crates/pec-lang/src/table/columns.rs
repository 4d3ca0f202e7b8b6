//! The rows of a table that arrives as columns.

use std::borrow::Cow;
use std::ops::Range;

use bumpalo::Bump;
use pec_core::{Frame, Series, SourceId, Sources, Span, Stamp};

use super::rows::Cell;
use crate::syntax::stamp;

/// Some rows of a frame.
#[derive(Clone)]
pub(crate) struct Columns<'a> {
    pub frame: &'a Frame,
    whole: Span,
    pub rows: Range<usize>,
}

impl<'a> Columns<'a> {
    /// All the rows. `None` if the source is a text.
    pub fn of(sources: &'a Sources, id: SourceId) -> Option<Self> {
        sources.frame(id).map(|frame| Self { frame, whole: sources.span(id), rows: 0..frame.rows() })
    }

    pub fn header(&self) -> Vec<Cell<'a>> {
        self.frame.headings.iter().enumerate().map(|(column, text)| self.cell(0, column, text)).collect()
    }

    #[inline]
    fn cell<'t>(&self, line: usize, column: usize, text: &'t str) -> Cell<'t> {
        let (start, end) = self.frame.filled_cell(line, column, text);
        Cell { text: text.trim(), span: self.whole.part(start, end) }
    }

    /// Of one cell, with its padding.
    #[inline]
    pub fn span(&self, row: usize, column: usize) -> Span {
        let (start, end) = self.frame.cell(row + 1, column);
        self.whole.part(start, end)
    }

    /// The place of whole rows.
    pub fn lines(&self, rows: Range<usize>) -> Span {
        Span { start: self.span(rows.start, 0).start, end: self.span(rows.end, 0).start }
    }

    /// The rows at such a place.
    pub fn within(&self, lines: Span) -> Self {
        let row = |offset: u32| self.frame.line_at((offset - self.whole.start) as usize) - 1;
        Self { rows: row(lines.start)..row(lines.end), ..*self }
    }

    /// `None` unless the cell is a number or a time that can be an instant.
    #[inline]
    pub fn stamp(&self, row: usize, column: usize) -> Option<Stamp> {
        match &self.frame.columns[column] {
            series @ Series::Real(_) => stamp::number(&series.text(row)).ok(),
            series => series.stamp(row),
        }
    }

    /// Reads the next row that is not empty. A stamp in the column of `instants` is returned, and its cell has no text.
    /// `None` if there is no further row.
    pub fn next<'t>(&mut self, instants: usize, arena: &'t Bump, into: &mut Vec<Cell<'t>>) -> Option<Option<Stamp>>
    where
        'a: 't,
    {
        loop {
            let row = self.rows.next()?;
            let stamp = self.stamp(row, instants);
            into.clear();
            into.extend(self.frame.columns.iter().enumerate().map(|(column, series)| {
                if column == instants && stamp.is_some() {
                    return Cell { text: "", span: self.span(row, column) };
                }
                match series.text(row) {
                    Cow::Borrowed(label) => self.cell(row + 1, column, label),
                    Cow::Owned(number) => self.cell(row + 1, column, arena.alloc_str(&number)),
                }
            }));
            if stamp.is_some() || into.iter().any(|cell| !cell.text.is_empty()) {
                return Some(stamp);
            }
        }
    }
}
