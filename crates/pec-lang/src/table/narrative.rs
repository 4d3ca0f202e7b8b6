//! A narrative in a file of its own: one event a row, one action a column, or facts.

use bumpalo::Bump;
use pec_core::{Diagnostic, DiagnosticKind, Domain, Remedy, Report, SourceId, Sources, Span};

use super::body::{Body, Header};
use super::facts;
use super::labels::Labels;
use super::layout::{Layout, Match, Reading};
use super::rows::each_opening_row;
use crate::syntax::tree::PerformanceSyntax;

pub(crate) struct Table<'a> {
    sources: &'a Sources,
    whole: Span,
    /// `None` for a file of facts.
    rows: Option<(Layout, Body<'a>)>,
}

/// The opening row that does best as a header, under any separator.
fn find_header<'a>(text: &'a str, whole: Span, domain: &Domain, labels: &Labels) -> Option<(Match, Header<'a>)> {
    let mut best: Option<(Match, Header)> = None;
    each_opening_row(text, whole, |row, position, separator| {
        let found = Match::of(row, domain, labels).filter(|found| *found != Match::Event || position == 0);
        if let Some(found) = found.filter(|found| best.as_ref().is_none_or(|(best, _)| found > best)) {
            let cells = if found == Match::Event { vec![] } else { row.to_vec() };
            best = Some((found, Header { cells, separator, whole, columns: None }));
        }
    });
    best
}

impl<'a> Table<'a> {
    /// Finds the separator and the header.
    pub fn open(
        sources: &'a Sources,
        id: SourceId,
        domain: &Domain,
        labels: &mut Labels,
        report: &mut Report,
    ) -> Option<Self> {
        let whole = sources.span(id);
        let best = match Header::of_frame(sources, id) {
            Some(header) => {
                Match::of(&header.cells, domain, labels).filter(|found| *found != Match::Event).zip(Some(header))
            }
            None if facts::are_facts(sources.text(whole)) => return Some(Self { sources, whole, rows: None }),
            None => find_header(sources.text(whole), whole, domain, labels),
        };
        let Some((found, header)) = best else {
            let error = Diagnostic::error(
                DiagnosticKind::Table,
                format!("{} has no header with a column of instants", sources.name(id)),
            );
            let hint = "start with `instant,action,probability`, or with `instant` and then one action a column";
            report.error(error.at(whole.part(0, 0)).hint(hint).hint(Remedy::NameColumn("instant", "HEADING".into())));
            return None;
        };
        let mut layout = match found {
            Match::Event => Layout::events(header.separator, labels),
            _ => Layout::from_header(&header.cells, header.separator, domain, labels, report)?,
        };
        let body = Body::new(sources, header, layout.times.clone(), &labels.options, report);
        layout.take_units(&body.units);
        Some(Self { sources, whole, rows: Some((layout, body)) })
    }

    pub fn body(&self) -> Option<&Body<'a>> {
        self.rows.as_ref().map(|(_, body)| body)
    }

    /// Adds the performances of the domain's case.
    pub fn read<'t>(
        &'t self,
        domain: &Domain,
        labels: &mut Labels,
        arena: &'t Bump,
        into: &mut Vec<PerformanceSyntax<'t>>,
        report: &mut Report,
    ) {
        let sources = self.sources;
        let Some((layout, body)) = &self.rows else {
            let mut all = Vec::new();
            facts::read(sources.text(self.whole), self.whole, arena, &mut all, report);
            return into.extend(all.into_iter().filter_map(|mut own| {
                let name = labels
                    .action(own.action.text, own.span, domain)
                    .map_err(|error| report.error(error.at(own.span)))
                    .ok()??;
                own.action.text = arena.alloc_str(&name);
                Some(own)
            }));
        };
        let marks_gaps = body.is_frame() && labels.options.missing_as.is_some();
        let mut reading =
            Reading { domain, sources, labels, times: &mut body.times.clone(), arena, report, is_first: true };
        let mut row = Vec::new();
        for mut rows in body.rows(domain.case.as_deref()) {
            while rows.next(&mut row, reading.times, arena) {
                if marks_gaps {
                    layout.mark_gaps(&mut row);
                }
                reading.is_first &= layout.read(&row, &mut reading, into).is_none();
            }
        }
    }
}
