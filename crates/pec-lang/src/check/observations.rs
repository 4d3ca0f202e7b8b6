//! Files of observations: tables, or one formula a line.

use pec_core::{Column, Diagnostic, DiagnosticKind, Formula, Notation, Piece, Query, Question, SourceId, Span};

use super::Resolver;
use crate::syntax::tree::{Instants, Statements};
use crate::syntax::{Parser, Queries};
use crate::table::gather::Gatherer;
use crate::table::observed::{Heading, Layout, warn_of_unknown};
use crate::table::{Cell, PREAMBLE_ROWS, Rows, SEPARATORS, leading_number, span_of};

impl Resolver<'_> {
    /// The columns, and all as evidence.
    pub(super) fn observations(&mut self, files: &[SourceId]) -> (Vec<Column>, Option<Question>) {
        let mut gatherer = Gatherer::default();
        let mut formulas = Vec::new();
        for &file in files {
            match self.layout(file) {
                Some((Some(layout), body)) => self.table(&layout, body, &mut gatherer),
                Some((None, _)) => {}
                None => self.formulas(file, &mut formulas),
            }
        }
        let columns = gatherer.finish(self.domain).map_err(|error| self.report.error(error)).unwrap_or_default();
        let observed_until = columns.iter().filter_map(|column| column.instants.last().copied()).max();
        let last_instant = formulas.iter().map(|own: &Question| own.query.last_instant).chain(observed_until).max();
        let question = |last_instant| {
            let parts = formulas
                .iter()
                .flat_map(|own| own.pieces.iter().map(|piece| (piece.formula(&own.query.formula), piece.span)));
            let (formula, pieces) = Piece::conjoined(parts.collect());
            let query = Query { formula, evidence: Formula::TRUE, observed_until, last_instant };
            Question { query, text: String::new(), pieces, ..Question::certain(last_instant) }
        };
        (columns, last_instant.map(question))
    }

    /// `None` if the file is no table. Otherwise its layout, unless that is faulty, and the rows below its header.
    fn layout(&mut self, file: SourceId) -> Option<(Option<Layout>, Span)> {
        let whole = self.sources.span(file);
        let mut row = Vec::new();
        let mut best: Option<(usize, u8, Vec<Cell>)> = None;
        for separator in SEPARATORS {
            let mut rows = Rows::new(self.sources.text(whole), whole, separator);
            for position in 0..PREAMBLE_ROWS {
                if !rows.next(&mut row) {
                    break;
                }
                let is_known = |cell: &&Cell| !matches!(Heading::of(cell.text, self.domain), Ok(None));
                if let [instant, name, _] = &row[..]
                    && position == 0
                    && instant.text.starts_with(|c: char| c.is_ascii_digit())
                    && is_known(&name)
                {
                    return Some((Some(Layout::long(separator)), whole));
                }
                let known = row.iter().filter(is_known).count() + usize::from(Layout::is_long(&row, self.domain));
                if Layout::fits(&row, self.domain) && best.as_ref().is_none_or(|(most, ..)| known > *most) {
                    best = Some((known, separator, row.clone()));
                }
            }
        }
        let (_, separator, header) = best?;
        let body = self.sources.lines(span_of(&header)).after().to(whole);
        Some((Layout::from_header(&header, separator, self.domain, self.report), body))
    }

    fn table(&mut self, layout: &Layout, body: Span, gatherer: &mut Gatherer) {
        let mut rows = Rows::new(self.sources.text(body), body, layout.separator);
        let mut row = Vec::new();
        let mut unknown = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let bounds = self.domain.minimum..=self.domain.maximum.unwrap_or(u64::MAX);
        let mut skimmer = layout.skimmer(gatherer);
        loop {
            if let (Some(skimmer), Some((Notation::Numbers, _))) = (&mut skimmer, self.notation) {
                let instant = |bytes: &[u8]| leading_number(bytes).filter(|(instant, _)| bounds.contains(instant));
                skimmer.skim(&mut rows, self.domain, gatherer, instant);
            }
            if !rows.next(&mut row) {
                break;
            }
            let take = |instants: Instants, observed, span| gatherer.add(instants.first, observed, span);
            let pass = |name| unknown.extend(Some(name).filter(|name: &Cell<'_>| seen.insert(name.text.to_owned())));
            let Some(instants) = layout.read(&row, self.domain, self.sources, self.report, take, pass) else {
                continue;
            };
            if !bounds.contains(&instants.first)
                || self.notation.is_none_or(|(notation, _)| notation != instants.notation)
            {
                self.can_ask_about(&instants);
            }
        }
        warn_of_unknown(&unknown, self.domain, self.report);
    }

    fn formulas(&mut self, file: SourceId, into: &mut Vec<Question>) {
        let whole = self.sources.span(file);
        let text = self.sources.text(whole);
        if !text.contains('@') {
            let error = Diagnostic::error(
                DiagnosticKind::Table,
                format!("{} has no header with a column of instants", self.sources.name(file)),
            );
            let hint = "start with `instant` and then what each column observes, or write one formula a line, such as `[Coin=Heads]@2`";
            return self.report.error(error.at(whole.part(0, 0)).hint(hint));
        }
        let arena = bumpalo::Bump::new();
        let mut statements = Statements::default();
        Parser::new(text, whole, self.report).statements(&mut statements, Queries::MayBeBare);
        let statements = super::ground_about(self.domain, self.sources, &arena, statements, self.report);
        let qualified = statements.questions.iter().find(|own| own.span != own.formula.span).map(|own| own.span);
        if let Some(span) =
            statements.first_definition().or(statements.performances.first().map(|own| own.span)).or(qualified)
        {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, "a file of observations holds only formulas").at(span);
            self.report.error(error.hint("write one a line, such as `[Coin=Heads]@2`"));
        }
        into.extend(statements.questions.iter().map(|syntax| self.question(syntax)));
    }
}
