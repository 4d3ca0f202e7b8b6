//! Narratives in CSV, as spreadsheets save them: one event a row, or one action a column.

mod cells;
mod facts;
pub(crate) mod gather;
mod layout;
pub(crate) mod observed;
mod rows;
mod skim;

pub(crate) use cells::leading_number;
pub(crate) use layout::{Layout, Match};
pub(crate) use rows::{Cell, Rows, SEPARATORS, span_of};

use bumpalo::Bump;
use pec_core::{Diagnostic, DiagnosticKind, Domain, Report, SourceId, Sources, Span};

use crate::syntax::tree::PerformanceSyntax;

/// How many rows of titles and notes may stand above the header.
pub(crate) const PREAMBLE_ROWS: usize = 100;

pub(crate) struct Table<'a> {
    sources: &'a Sources,
    /// `None` for a file of facts.
    layout: Option<Layout>,
    body: Span,
}

impl<'a> Table<'a> {
    /// Finds the separator and the header.
    pub fn open(sources: &'a Sources, id: SourceId, domain: &Domain, report: &mut Report) -> Option<Self> {
        let whole = sources.span(id);
        if facts::are_facts(sources.text(whole)) {
            return Some(Self { sources, layout: None, body: whole });
        }
        let mut best: Option<(Match, u8, Vec<_>)> = None;
        for separator in SEPARATORS {
            let mut rows = Rows::new(sources.text(whole), whole, separator);
            let mut row = Vec::new();
            for position in 0..PREAMBLE_ROWS {
                if !rows.next(&mut row) {
                    break;
                }
                let found = Match::of(&row, domain).filter(|found| *found != Match::Event || position == 0);
                if let Some(found) = found.filter(|found| best.as_ref().is_none_or(|(best, ..)| found > best)) {
                    best = Some((found, separator, row.clone()));
                }
            }
        }
        let Some((found, separator, row)) = best else {
            let error = Diagnostic::error(
                DiagnosticKind::Table,
                format!("{} has no header with a column of instants", sources.name(id)),
            );
            let hint = "start with `instant,action,probability`, or with `instant` and then one action a column";
            report.error(error.at(whole.part(0, 0)).hint(hint));
            return None;
        };
        let line = sources.lines(rows::span_of(&row));
        if found == Match::Event {
            return Some(Self { sources, layout: Some(Layout::events(separator)), body: line.to(whole) });
        }
        let above = Span { start: whole.start, end: line.start };
        let mut rows = Rows::new(sources.text(above), above, separator);
        let mut skipped = Vec::new();
        while rows.next(&mut skipped) {
            if skipped.len() > 1 && !skipped[1].text.is_empty() && cells::instant(skipped[0]).is_ok() {
                report.warn(DiagnosticKind::Table, || {
                    let warning =
                        Diagnostic::warning(DiagnosticKind::Table, "this row is above the header, so it is left out");
                    warning.at(rows::span_of(&skipped)).hint("if it is data, move it below the header")
                });
            }
        }
        let layout = Layout::from_header(&row, separator, domain, report)?;
        Some(Self { sources, layout: Some(layout), body: line.after().to(whole) })
    }

    pub fn read<'t>(&'t self, arena: &'t Bump, into: &mut Vec<PerformanceSyntax<'t>>, report: &mut Report) {
        let text = self.sources.text(self.body);
        let Some(layout) = &self.layout else { return facts::read(text, self.body, arena, into, report) };
        let mut rows = Rows::new(text, self.body, layout.separator);
        let mut row = Vec::new();
        while rows.next(&mut row) {
            layout.read(&row, self.sources, arena, into, report);
        }
    }
}
