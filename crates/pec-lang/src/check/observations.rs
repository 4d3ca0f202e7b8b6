//! Files of observations: tables, or one formula a line.

use pec_core::{
    Column, Diagnostic, DiagnosticKind, Domain, Formula, Piece, Query, Question, Report, SourceId, Sources, Span,
    Stamp, Style,
};

use super::formulas::Resolver;
use super::queries::ground_about;
use super::time::Timing;
use crate::syntax::tree::Statements;
use crate::syntax::{Parser, Queries};
use crate::table::gather::Gatherer;
use crate::table::observed::{Layout, Row};
use crate::table::{Body, Placing, Records, Skimmer, TableOptions, warn_of_unknown};

pub(super) enum Evidence<'a> {
    Table(Box<Layout>, Box<Body<'a>>),
    Formulas(Span),
}

impl<'a> Evidence<'a> {
    pub fn open(
        sources: &'a Sources,
        file: SourceId,
        domain: &Domain,
        options: &TableOptions,
        report: &mut Report,
    ) -> Option<Self> {
        let whole = sources.span(file);
        if let Some(header) = Layout::find_header(sources, file, domain, options) {
            let layout = Layout::from_header(&header.cells, header.separator, domain, options, report)?;
            let body = Body::new(sources, header, layout.times.clone(), options, report);
            return Some(Evidence::Table(Box::new(layout), Box::new(body)));
        }
        if sources.frame(file).is_some() || !sources.text(whole).contains('@') {
            let error = Diagnostic::error(
                DiagnosticKind::Table,
                format!("{} has no header with a column of instants", sources.name(file)),
            );
            let hint = "start with `instant` and then what each column observes, or write one formula a line, such as `[Coin=Heads]@2`";
            report.error(
                error.at(whole.part(0, 0)).hint(hint).hint(pec_core::Remedy::NameColumn("instant", "HEADING".into())),
            );
            return None;
        }
        Some(Evidence::Formulas(whole))
    }

    pub fn headings(&self) -> Vec<&'a str> {
        match self {
            Evidence::Table(_, body) => body.headings.clone(),
            Evidence::Formulas(_) => vec![],
        }
    }

    pub fn body(&self) -> Option<&Body<'a>> {
        if let Evidence::Table(_, body) = self { Some(body) } else { None }
    }
}

impl Resolver<'_> {
    /// The columns, and all as evidence. It stops short once the survey calls for another notation.
    pub(super) fn observations(&mut self, files: &[Evidence]) -> (Vec<Column>, Option<Question>) {
        let mut gatherer = Gatherer::default();
        let mut formulas = Vec::new();
        for file in files {
            match file {
                Evidence::Table(layout, body) => self.table(layout, body, &mut gatherer),
                Evidence::Formulas(whole) => self.formulas(*whole, &mut formulas),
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

    fn table(&mut self, layout: &Layout, body: &Body, gatherer: &mut Gatherer) {
        let domain = self.domain;
        let mut times = body.times.clone();
        let arena = bumpalo::Bump::new();
        let mut cells = Vec::new();
        let mut row = Row::default();
        let mut skimmer = layout.skimmer(gatherer);
        let earlier = gatherer.count();
        for mut rows in body.rows(domain.case.as_deref()) {
            loop {
                skimmer.iter_mut().for_each(|skimmer| self.skim(skimmer, &mut rows, gatherer));
                if !rows.next(&mut cells, &mut times, &arena) {
                    break;
                }
                let Some(instants) = layout.read(&cells, &mut times, domain, self.sources, &mut row, self.report)
                else {
                    continue;
                };
                if let Some(ticks) = self.ticks_within(&instants, Timing::Event) {
                    row.observed.drain(..).for_each(|(observed, span)| gatherer.add(ticks.first, observed, span));
                }
                if self.survey.as_ref().is_some_and(|survey| !survey.agrees_with(self.notation, domain.tick)) {
                    return;
                }
            }
        }
        warn_of_unknown(&row.unknown, domain, self.report);
        // One case of many may well have none.
        if gatherer.count() == earlier && row.unknown.is_empty() && domain.case.is_none() && self.report.errors() == 0 {
            let warning = Diagnostic::warning(DiagnosticKind::Table, "this table holds no observations");
            self.report
                .warn(DiagnosticKind::Table, || warning.at(body.start()).hint("the answers are those without it"));
        }
    }

    /// Takes the rows that are plain, and whose stamps suit the notation so far.
    fn skim(&mut self, skimmer: &mut Skimmer, records: &mut Records, gatherer: &mut Gatherer) {
        let domain = self.domain;
        let (Some((notation, first)), Some(survey)) = (self.notation, &mut self.survey) else { return };
        let style = notation.style;
        let bounds = domain.minimum..=domain.maximum.unwrap_or(u64::MAX);
        if notation.is_plain() {
            let place = |stamp: Stamp| {
                Some(stamp.whole as u64).filter(|own| stamp == Stamp::number(stamp.whole) && bounds.contains(own))
            };
            skimmer.skim(records, Placing { style, place }, domain, gatherer);
        // Clock times are watched for midnight.
        } else if style != Style::Clock {
            let place = |stamp: Stamp| {
                let fits = stamp.style == style && (domain.tick.is_some() || stamp.unit() >= notation.tick);
                survey.note(stamp, first);
                Some(notation.place(stamp)?.instant).filter(|own| fits && bounds.contains(own))
            };
            skimmer.skim(records, Placing { style, place }, domain, gatherer);
        }
    }

    fn formulas(&mut self, whole: Span, into: &mut Vec<Question>) {
        let text = self.sources.text(whole);
        let arena = bumpalo::Bump::new();
        let mut statements = Statements::default();
        Parser::new(text, whole, self.report).statements(&mut statements, Queries::MayBeBare);
        let statements = ground_about(self.domain, self.sources, &arena, statements, self.report);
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
