//! The rows of a table below its header, by case.

use pec_core::{Diagnostic, DiagnosticKind, Report, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::options::{TableOptions, is_heading};
use super::rows::{Cell, Rows, span_of};
use super::times::{Times, is_instant};

pub(crate) struct Header<'a> {
    /// Empty if the table has none.
    pub cells: Vec<Cell<'a>>,
    pub separator: u8,
    /// The table that it is the header of.
    pub whole: Span,
}

pub(crate) struct Body<'a> {
    sources: &'a Sources,
    separator: u8,
    span: Span,
    pub headings: Vec<&'a str>,
    /// The row of units below the header, if there is one.
    pub units: Vec<Cell<'a>>,
    pub times: Times,
    /// The runs of rows of each case, if the table tells cases apart.
    cases: Option<FxHashMap<&'a str, Vec<Span>>>,
}

impl<'a> Body<'a> {
    pub fn new(
        sources: &'a Sources,
        header: Header<'a>,
        times: Times,
        options: &TableOptions,
        report: &mut Report,
    ) -> Self {
        let Header { cells, separator, whole } = header;
        let headings: Vec<_> = cells.iter().map(|cell| cell.text).collect();
        let mut body = Self { sources, separator, span: whole, headings, units: vec![], times, cases: None };
        if !cells.is_empty() {
            let line = sources.lines(span_of(&cells));
            body.warn_of_data(Span { end: line.start, ..whole }, report);
            body.span = line.after().to(whole);
            body.skip_units();
        }
        body.times.consult(sources, body.span, separator);
        let column =
            options.cases.as_ref().and_then(|wanted| body.headings.iter().position(|own| is_heading(own, wanted)));
        body.cases = column.map(|column| body.split(column, report));
        body
    }

    fn rows_in(&self, span: Span) -> Rows<'a> {
        Rows::new(self.sources.text(span), span, self.separator)
    }

    fn warn_of_data(&self, above: Span, report: &mut Report) {
        let mut rows = self.rows_in(above);
        let mut row = Vec::new();
        while rows.next(&mut row) {
            if row.len() > 1 && !row[1].text.is_empty() && is_instant(row[0].text) {
                report.warn(DiagnosticKind::Table, || {
                    let warning =
                        Diagnostic::warning(DiagnosticKind::Table, "this row is above the header, so it is left out");
                    warning.at(span_of(&row)).hint("if it is data, move it below the header")
                });
            }
        }
    }

    fn skip_units(&mut self) {
        const PLAIN: &str = "- % s sec ms min h d hz frames seconds minutes hh:mm hh:mm:ss yyyy-mm-dd";
        let is_unit = |cell: &Cell| {
            let is_bracketed = cell.text.starts_with(['[', '(']) && cell.text.ends_with([']', ')']);
            is_bracketed || PLAIN.split(' ').any(|unit| unit.eq_ignore_ascii_case(cell.text))
        };
        let has_no_data = |cell: &Cell| is_unit(cell) || !cell.text.contains(|c: char| c.is_ascii_digit());
        let mut rows = self.rows_in(self.span);
        let mut row = Vec::new();
        let is_untimed =
            |row: &[Cell]| row.get(self.times.column).is_none_or(|own| is_unit(own) || own.text.is_empty());
        if rows.next(&mut row) && is_untimed(&row) && row.iter().any(is_unit) && row.iter().all(has_no_data) {
            self.span = rows.rest().1;
            self.units = row;
        }
    }

    fn split(&self, column: usize, report: &mut Report) -> FxHashMap<&'a str, Vec<Span>> {
        let mut cases = FxHashMap::<_, Vec<Span>>::default();
        let mut rows = self.rows_in(self.span);
        let mut row = Vec::new();
        let mut start = self.span;
        while rows.next(&mut row) {
            let span = Span { start: start.start, end: rows.rest().1.start };
            start = rows.rest().1;
            match row.get(column).map_or("", |cell| cell.text) {
                "" => report.error(
                    Diagnostic::error(DiagnosticKind::Table, "this row names no case")
                        .at(span_of(&row))
                        .hint("give every row its case"),
                ),
                // Joined exports repeat their header.
                name if name == self.headings[column] => {}
                name => match cases.entry(name).or_default() {
                    runs if runs.last().is_some_and(|last| last.end == span.start) => {
                        runs.last_mut().into_iter().for_each(|last| last.end = span.end)
                    }
                    runs => runs.push(span),
                },
            }
        }
        cases
    }

    /// Those of a case. A table that tells no cases apart is part of each.
    pub fn rows(&self, case: Option<&str>) -> impl Iterator<Item = Rows<'a>> {
        let runs = match self.cases.as_ref().zip(case) {
            Some((cases, case)) => cases.get(case).map_or(&[][..], Vec::as_slice),
            None => std::slice::from_ref(&self.span),
        };
        runs.iter().map(|&span| self.rows_in(span))
    }
}

/// In the order in which they are first met. Without cases, there is one that has no name.
pub(crate) fn case_names<'b, 'a: 'b>(bodies: impl Iterator<Item = &'b Body<'a>>) -> Vec<Option<&'a str>> {
    let mut firsts: Vec<_> =
        bodies.flat_map(|body| body.cases.iter().flatten()).map(|(&name, runs)| (runs[0], name)).collect();
    firsts.sort_unstable();
    let mut seen = FxHashSet::default();
    let names: Vec<_> = firsts.into_iter().map(|(_, name)| Some(name)).filter(|&name| seen.insert(name)).collect();
    if names.is_empty() { vec![None] } else { names }
}
