//! The rows of a table below its header, by case.

use bumpalo::Bump;
use pec_core::{Diagnostic, DiagnosticKind, Report, SourceId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::Columns;
use super::options::{TableOptions, is_heading};
use super::records::Records;
use super::rows::{Cell, Rows, span_of};
use super::times::{Times, is_instant};

pub(crate) struct Header<'a> {
    /// Empty if the table has none.
    pub cells: Vec<Cell<'a>>,
    pub separator: u8,
    /// The table that it is the header of.
    pub whole: Span,
    /// The same, if it is a frame.
    pub columns: Option<Columns<'a>>,
}

impl<'a> Header<'a> {
    /// `None` if the source is a text, whose header has to be found.
    pub fn of_frame(sources: &'a Sources, id: SourceId) -> Option<Self> {
        let columns = Columns::of(sources, id)?;
        Some(Self { cells: columns.header(), separator: b',', whole: sources.span(id), columns: Some(columns) })
    }
}

/// The runs of rows of each case.
type Cases = FxHashMap<Box<str>, Vec<Span>>;

pub(crate) struct Body<'a> {
    sources: &'a Sources,
    separator: u8,
    span: Span,
    columns: Option<Columns<'a>>,
    pub headings: Vec<&'a str>,
    /// The row of units below the header, if there is one.
    pub units: Vec<String>,
    pub times: Times,
    /// `None` unless the table tells cases apart.
    cases: Option<Cases>,
}

impl<'a> Body<'a> {
    pub fn new(
        sources: &'a Sources,
        header: Header<'a>,
        times: Times,
        options: &TableOptions,
        report: &mut Report,
    ) -> Self {
        let Header { cells, separator, whole, columns } = header;
        let headings: Vec<_> = cells.iter().map(|cell| cell.text).collect();
        let mut body = Self { sources, separator, span: whole, columns, headings, units: vec![], times, cases: None };
        if let Some(columns) = &body.columns {
            body.span = columns.lines(columns.rows.clone());
            body.skip_units();
        } else if !cells.is_empty() {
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

    fn records_in(&self, span: Span) -> Records<'a> {
        match &self.columns {
            Some(columns) => Records::Frame(columns.within(span)),
            None => Records::Text(self.rows_in(span)),
        }
    }

    pub fn start(&self) -> Span {
        self.span.part(0, 0)
    }

    pub fn is_frame(&self) -> bool {
        self.columns.is_some()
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
        let arena = Bump::new();
        let mut times = self.times.clone();
        let mut records = self.records_in(self.span);
        let mut row = Vec::new();
        let has_row = records.next(&mut row, &mut times, &arena);
        let is_untimed =
            times.given.is_none() && row.get(times.column).is_none_or(|own| is_unit(own) || own.text.is_empty());
        // A data frame numbers this row too.
        let index = usize::from(times.column > 0 && self.headings[0].is_empty());
        if has_row && is_untimed && row.iter().any(is_unit) && row[index..].iter().all(has_no_data) {
            self.span = match records {
                Records::Text(rows) => rows.rest().1,
                Records::Frame(columns) => columns.lines(columns.rows.clone()),
            };
            self.units = row.iter().map(|cell| cell.text.to_owned()).collect();
        }
    }

    fn split(&self, column: usize, report: &mut Report) -> Cases {
        let mut cases = Cases::default();
        let mut add = |name: &str, span: Span, cells: Span| match cases.get_mut(name) {
            _ if name.is_empty() => report.error(
                Diagnostic::error(DiagnosticKind::Table, "this row names no case")
                    .at(cells)
                    .hint("give every row its case"),
            ),
            // Joined exports repeat their header.
            _ if name == self.headings[column] => {}
            Some(runs) => match runs.last_mut() {
                Some(last) if last.end == span.start => last.end = span.end,
                _ => runs.push(span),
            },
            None => drop(cases.insert(name.into(), vec![span])),
        };
        match self.records_in(self.span) {
            Records::Text(mut rows) => {
                let mut row = Vec::new();
                let mut start = self.span.start;
                while rows.next(&mut row) {
                    let end = rows.rest().1.start;
                    add(row.get(column).map_or("", |cell| cell.text), Span { start, end }, span_of(&row));
                    start = end;
                }
            }
            Records::Frame(columns) => {
                let series = &columns.frame.columns[column];
                let mut rest = columns.rows.clone();
                while let Some(first) = rest.clone().next() {
                    rest.start = rest.clone().find(|&row| series.key(row) != series.key(first)).unwrap_or(rest.end);
                    let is_blank = |row| columns.frame.columns.iter().all(|own| own.text(row).trim().is_empty());
                    if let Some(row) = (first..rest.start).find(|&row| !is_blank(row)) {
                        add(series.text(row).trim(), columns.lines(first..rest.start), columns.span(row, column));
                    }
                }
            }
        }
        cases
    }

    /// Those of a case. A table that tells no cases apart is part of each.
    pub fn rows(&self, case: Option<&str>) -> impl Iterator<Item = Records<'a>> {
        let runs = match self.cases.as_ref().zip(case) {
            Some((cases, case)) => cases.get(case).map_or(&[][..], Vec::as_slice),
            None => std::slice::from_ref(&self.span),
        };
        runs.iter().map(|&span| self.records_in(span))
    }
}

/// In the order in which they are first met. Without cases, there is one that has no name.
pub(crate) fn case_names<'b, 'a: 'b>(bodies: impl Iterator<Item = &'b Body<'a>>) -> Vec<Option<&'b str>> {
    let mut firsts: Vec<_> =
        bodies.flat_map(|body| body.cases.iter().flatten()).map(|(name, runs)| (runs[0], &**name)).collect();
    firsts.sort_unstable();
    let mut seen = FxHashSet::default();
    let names: Vec<_> = firsts.into_iter().map(|(_, name)| Some(name)).filter(|&name| seen.insert(name)).collect();
    if names.is_empty() { vec![None] } else { names }
}
