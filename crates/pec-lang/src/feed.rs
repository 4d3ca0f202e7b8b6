//! The lines of a stream: performances as statements or CSV rows, and observations.

use std::sync::Arc;

use bumpalo::Bump;
use pec_core::{
    Action, Cells, Diagnostic, DiagnosticKind, Domain, FluentId, Formula, Instant, Literal, Notation, Performance,
    Probability, Report, Sources, Span, Subject, limits,
};

use crate::check::{Resolver, Timing, ground_about, unmentioned_action};
use crate::syntax::tree::{Form, Instants, PerformanceSyntax, QuestionSyntax, Statements};
use crate::syntax::{Kind, Lexer, Parser, Queries, plain_performance};
use crate::table::gather::Gatherer;
use crate::table::heading::Heading;
use crate::table::observed;
use crate::table::{
    Cell, Labels, Layout, Match, Reading, Rows, SEPARATORS, Strangers, TableOptions, Times, warn_of_unknown,
};

#[derive(Clone, Debug)]
pub enum FeedItem {
    /// A performance at its own instant and every later one up to `last`.
    Performance {
        performance: Performance,
        last: Instant,
    },
    Observation {
        instant: Instant,
        formula: Formula<Literal>,
    },
    /// Soft evidence: how likely what was seen is, given each value of a fluent.
    Likelihoods {
        instant: Instant,
        fluent: FluentId,
        likelihoods: Vec<Probability>,
    },
    /// An instant has come, though nothing that the domain knows of happens in it.
    Instant(Instant),
}

impl FeedItem {
    pub fn instant(&self) -> Instant {
        match self {
            FeedItem::Performance { performance, .. } => performance.instant,
            FeedItem::Observation { instant, .. }
            | FeedItem::Likelihoods { instant, .. }
            | FeedItem::Instant(instant) => *instant,
        }
    }
}

pub struct Feed {
    domain: Arc<Domain>,
    /// The domain's declarations, and the actions that the stream has added to them.
    known: Domain,
    table: Option<(Layout, Times, Rows<'static>)>,
    labels: Labels,
    has_header: bool,
    /// The last header, if its columns are observations.
    observed: Option<(observed::Layout, Times)>,
    passed_over: rustc_hash::FxHashSet<String>,
    notation: Option<(Notation, Span)>,
}

const UNKNOWN_ACTIONS_WARNED_OF: usize = 20;

impl Feed {
    pub fn new(domain: Arc<Domain>, options: TableOptions) -> Self {
        // A later line may be of another day.
        let notation = domain.notation.map(|(own, span)| (Notation { day: None, ..own }, span));
        Self {
            labels: Labels::new(
                &domain,
                options,
                if domain.closed_actions { Strangers::Kept } else { Strangers::Tolerated },
            ),
            known: domain.without_narrative(),
            domain,
            table: None,
            has_header: false,
            observed: None,
            passed_over: Default::default(),
            notation,
        }
    }

    /// The domain's actions, then those that the stream has performed although the domain lacks them.
    pub fn actions(&self) -> &[Action] {
        &self.known.actions.raw
    }

    /// The domain's notation, or else that of the first instant in the stream.
    pub fn notation(&self) -> Notation {
        self.notation.map_or_else(|| self.domain.notation(), |(own, _)| own)
    }

    /// Reads one line. If it adds errors to `report`, it adds nothing to `items`.
    pub fn read(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let errors = report.errors();
        let known = items.len();
        let notation = self.notation;
        let is_action = |name: &str| self.domain.names.action(name).is_some();
        match plain_performance(sources.text(line), line, is_action) {
            Some(own) => Line::new(&self.known, sources, &mut self.notation, report).performance(&own, items),
            None => self.any_line(sources, line, items, report),
        }
        if report.errors() > errors {
            items.truncate(known);
            self.notation = notation;
        }
    }

    fn any_line(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let text = sources.text(line);
        let mut lexer = Lexer::new(text, line);
        let first = lexer.next_token();
        let mut kinds = std::iter::repeat_with(|| lexer.next_token().kind).take_while(|kind| *kind != Kind::End);
        let is_row = SEPARATORS.iter().any(|separator| text.as_bytes().contains(separator))
            && !kinds.any(|kind| matches!(kind, Kind::PerformedAt | Kind::OccursAt | Kind::At | Kind::OpenBrace));
        if is_row {
            if !self.observed_row(sources, line, items, report) {
                self.row(sources, line, items, report);
            }
        } else if first.kind != Kind::End {
            let prefixed = ["given", "observe", "observed"].iter().any(|word| first.text.eq_ignore_ascii_case(word))
                && self.domain.names.action(first.text).is_none()
                && self.domain.names.fluent(first.text).found().is_none();
            let rest = if prefixed { first.span.after().to(line) } else { line };
            self.statements(sources, rest, items, report);
        }
    }

    fn statements(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let errors = report.errors();
        let arena = Bump::new();
        let mut statements = Statements::default();
        Parser::new(sources.text(line), line, report).statements(&mut statements, Queries::MayBeBare);
        let statements = ground_about(&self.known, sources, &arena, statements, report);
        if report.errors() > errors {
            return;
        }
        if let Some(span) = statements.first_definition() {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, "a stream holds only performances and observations").at(span);
            return report.error(error.hint("move this statement to the domain"));
        }
        self.declare(&statements.performances, report);
        let mut line = Line::new(&self.known, sources, &mut self.notation, report);
        for performance in &statements.performances {
            line.performance(performance, items);
        }
        for question in &statements.questions {
            let observed = line.observation(question);
            items.extend(observed.map_err(|error| line.resolver.report.error(error)).ok().flatten());
        }
    }

    /// Takes a header of observations, a row below one, or `instant,name,value`. Tells whether the line is one of those.
    fn observed_row(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) -> bool {
        let text = sources.text(line);
        let is_numeric = text.trim_start_matches(['"', ' ']).starts_with(|c: char| c.is_ascii_digit());
        if is_numeric && self.observed.is_none() && self.has_header {
            return false;
        }
        let domain = &self.known;
        let options = &self.labels.options;
        let with_times = |layout: observed::Layout| {
            let times = layout.times.clone();
            (layout, times)
        };
        let is_observed = |cell: &Cell| {
            !matches!(Heading::exactly(cell.text, domain), Ok(None | Some(Heading::Value(Subject::Action(_)))))
        };
        let separator = self.observed.as_ref().map(|(layout, _)| layout.separator).filter(|_| is_numeric);
        let separator = separator
            .or_else(|| SEPARATORS.into_iter().max_by_key(|&own| text.bytes().filter(|&byte| byte == own).count()))
            .unwrap_or(b',');
        let mut row = Vec::new();
        Rows::new(text, line, separator).next(&mut row);
        if observed::Layout::fits(&row, domain, options) && !is_numeric {
            let is_header = observed::Layout::is_long(&row, domain, options)
                || row.iter().any(is_observed) && Match::of(&row, domain, &self.labels) != Some(Match::Header);
            let is_mixed =
                !is_header && row.iter().any(is_observed) && !Layout::is_of_events(&row, domain, &self.labels);
            if is_mixed {
                let error = Diagnostic::error(
                    DiagnosticKind::Table,
                    "this header has columns both of actions and of observations",
                )
                .at(line);
                report.error(error.hint("send the two under headers of their own, or as `instant,name,value`"));
            }
            self.observed = is_header
                .then(|| observed::Layout::from_header(&row, separator, domain, options, report))
                .flatten()
                .map(with_times);
            return is_header || is_mixed;
        }
        let is_headless = !self.has_header && row.len() == 3 && is_observed(&row[1]);
        let mut headless = is_headless
            .then(|| observed::Layout::from_header(&[], separator, domain, options, report))
            .flatten()
            .map(with_times);
        let Some((layout, times)) = self.observed.as_mut().or(headless.as_mut()).filter(|_| !row.is_empty()) else {
            return false;
        };
        let mut read = observed::Row::default();
        let instants = layout.read(&row, times, domain, sources, &mut read, report);
        times.forget_places();
        read.unknown.retain(|own| {
            self.passed_over.len() < UNKNOWN_ACTIONS_WARNED_OF && self.passed_over.insert(own.name.clone())
        });
        warn_of_unknown(&read.unknown, domain, report);
        if let Some(instant) =
            instants.and_then(|own| Line::new(domain, sources, &mut self.notation, report).start(&own))
        {
            let mut gatherer = Gatherer::default();
            read.observed.into_iter().for_each(|(observed, span)| gatherer.add(instant, observed, span));
            let columns = gatherer.finish(domain).map_err(|error| report.error(error)).unwrap_or_default();
            items.push(FeedItem::Instant(instant));
            items.extend(columns.into_iter().map(|column| match (column.subject, &column.cells) {
                (Subject::Fluent(fluent), Cells::Likelihoods(own)) => {
                    FeedItem::Likelihoods { instant, fluent, likelihoods: own.clone() }
                }
                _ => FeedItem::Observation { instant, formula: column.formula(0) },
            }));
        }
        true
    }

    fn row(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let text = sources.text(line);
        let mut row = Vec::new();
        let fits = |(layout, ..): &(Layout, _, _)| self.has_header || text.contains(char::from(layout.separator));
        let is_numeric = text.trim_start_matches(['"', ' ']).starts_with(|c: char| c.is_ascii_digit());
        if !is_numeric || !self.table.as_ref().is_some_and(fits) {
            let found = SEPARATORS.into_iter().find_map(|separator| {
                Rows::new(text, line, separator)
                    .next(&mut row)
                    .then(|| Match::of(&row, &self.domain, &self.labels))?
                    .zip(Some(separator))
            });
            let opened = |layout: Layout| {
                let times = layout.times.clone();
                let rows = Rows::new("", line, layout.separator);
                (layout, times, rows)
            };
            match found {
                Some((Match::Event, _)) if self.has_header => {}
                Some((Match::Event, separator)) => self.table = Some(opened(Layout::events(separator, &self.labels))),
                Some((_, separator)) => {
                    let layout = Layout::from_header(&row, separator, &self.domain, &mut self.labels, report);
                    self.warn_of_labels(report);
                    self.has_header = layout.is_some();
                    self.table = layout.map(opened);
                    return;
                }
                None if text.bytes().all(|byte| SEPARATORS.contains(&byte) || byte == b' ') => return,
                None => {}
            }
        }
        let Some((layout, mut times, rows)) = self.table.take() else {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, "this is neither a statement nor a row of a table").at(line);
            return report.error(error.hint("write `3,Toss,0.5` or `Toss performed-at 3`, or send a header first"));
        };
        let mut rows = rows.reused(text, line);
        let arena = Bump::new();
        let mut performances = Vec::new();
        let mut reading = Reading {
            domain: &self.known,
            sources,
            labels: &mut self.labels,
            times: &mut times,
            arena: &arena,
            report,
            is_first: false,
        };
        if rows.next(&mut row)
            && let Some(instants) = layout.read(&row, &mut reading, &mut performances)
        {
            self.warn_of_labels(report);
            // The header's line is gone, so point at the cell.
            performances.iter_mut().for_each(|performance| performance.action.span = performance.span);
            self.declare(&performances, report);
            let mut line = Line::new(&self.known, sources, &mut self.notation, report);
            if performances.is_empty() {
                items.extend(line.start(&instants).map(FeedItem::Instant));
            }
            performances.iter().for_each(|performance| line.performance(performance, items));
        }
        times.forget_places();
        self.table = Some((layout, times, rows.reused("", line)));
    }

    fn warn_of_labels(&mut self, report: &mut Report) {
        let mut new = std::mem::take(&mut self.labels.passed_over);
        new.retain(|own| {
            self.passed_over.len() < UNKNOWN_ACTIONS_WARNED_OF && self.passed_over.insert(own.name.clone())
        });
        warn_of_unknown(&new, &self.domain, report);
    }

    /// An action that no rule mentions can still be observed, and stops the rules under closed actions.
    fn declare(&mut self, performances: &[PerformanceSyntax], report: &mut Report) {
        for name in performances.iter().map(|performance| performance.action) {
            let added = self.known.actions.len() - self.domain.actions.len();
            if added < limits::STREAMED_ACTIONS {
                if self.known.declare_action(name.text, name.span) && added < UNKNOWN_ACTIONS_WARNED_OF {
                    let warning = unmentioned_action(&self.domain, name.text, name.span);
                    warning.into_iter().for_each(|warning| report.warn(DiagnosticKind::IdleAction, || warning));
                }
            } else if self.domain.closed_actions && self.known.names.action(name.text).is_none() {
                let message = format!("this is past the limit of {added} actions that the domain lacks");
                report.error(Diagnostic::error(DiagnosticKind::Limit, message).at(name.span));
            }
        }
    }
}

/// Turns the statements of one line into items.
struct Line<'a> {
    /// The stream's, which its first instant may set.
    notation: &'a mut Option<(Notation, Span)>,
    resolver: Resolver<'a>,
}

impl Drop for Line<'_> {
    fn drop(&mut self) {
        *self.notation = self.resolver.notation;
    }
}

impl<'a> Line<'a> {
    fn new(
        domain: &'a Domain,
        sources: &'a Sources,
        notation: &'a mut Option<(Notation, Span)>,
        report: &'a mut Report,
    ) -> Self {
        let mut resolver = Resolver::new(domain, sources, report);
        resolver.notation = *notation;
        resolver.may_start_time = true;
        Self { notation, resolver }
    }

    /// The first of the instants, if it is within the domain's time.
    fn start(&mut self, instants: &Instants) -> Option<Instant> {
        self.resolver.ticks_within(&Instants::at(instants.first, instants.span), Timing::Event).map(|ticks| ticks.first)
    }

    fn performance(&mut self, syntax: &PerformanceSyntax, items: &mut Vec<FeedItem>) {
        let Some(instant) = self.start(&syntax.instants) else { return };
        items.push(
            match self.resolver.performed_action(syntax).and_then(|action| self.resolver.performance(syntax, action)) {
                Some((performance, last)) => FeedItem::Performance { performance, last },
                None => FeedItem::Instant(instant),
            },
        );
    }

    fn observation(&mut self, syntax: &QuestionSyntax) -> Result<Option<FeedItem>, Diagnostic> {
        let errors = self.resolver.report.errors();
        let question = self.resolver.question(syntax);
        if self.resolver.report.errors() > errors {
            return Ok(None);
        }
        let mut written = Vec::new();
        syntax.formula.walk(&mut |part| {
            if let Form::At { instants, .. } = part.form {
                written.push(self.start(&instants));
            }
        });
        let instant = question.query.last_instant;
        let is_plain = syntax.evidence.is_empty() && syntax.span == syntax.formula.span;
        if written.is_empty() || written.iter().any(|&first| first != Some(instant)) || !is_plain {
            let error = Diagnostic::error(DiagnosticKind::Syntax, "an observation is a formula about one instant")
                .at(syntax.span);
            return Err(error.hint("send a line such as `[Coin=Heads]@3` for each instant"));
        }
        let formula = question.query.formula.substitute(&mut |atom| Formula::clone(&atom.formula));
        Ok(Some(FeedItem::Observation { instant, formula }))
    }
}
