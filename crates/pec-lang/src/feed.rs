//! The lines of a stream: performances as statements or CSV rows, and observations.

use crate::syntax::Queries;
use std::sync::Arc;

use bumpalo::Bump;
use pec_core::{
    Action, Cells, Diagnostic, DiagnosticKind, Domain, FluentId, Formula, Instant, Literal, Performance, Probability,
    Report, Sources, Span, Subject, limits,
};

use crate::check::{Resolver, ground_about, unmentioned_action};
use crate::syntax::tree::{Instants, PerformanceSyntax, QuestionSyntax, Statements};
use crate::syntax::{Kind, Lexer, Parser};
use crate::table::gather::Gatherer;
use crate::table::observed::{self, Heading};
use crate::table::{Cell, Layout, Match, Rows, SEPARATORS};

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
    table: Option<(Layout, Rows<'static>)>,
    has_header: bool,
    /// The last header, if its columns are observations.
    observed: Option<observed::Layout>,
    passed_over: rustc_hash::FxHashSet<String>,
    notation: Option<pec_core::Notation>,
}

const UNKNOWN_ACTIONS_WARNED_OF: usize = 20;

impl Feed {
    pub fn new(domain: Arc<Domain>) -> Self {
        let notation = domain.notation.map(|(notation, _)| notation);
        Self {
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
    pub fn notation(&self) -> pec_core::Notation {
        self.notation.unwrap_or_default()
    }

    /// Reads one line. If it adds errors to `report`, it adds nothing to `items`.
    pub fn read(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let errors = report.errors();
        let known = items.len();
        let notation = self.notation;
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
        if report.errors() > errors {
            items.truncate(known);
            self.notation = notation;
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
        let mut resolver = Resolver::new(&self.known, sources, report);
        let mut line = Line { notation: &mut self.notation, resolver: &mut resolver };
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
        let is_observed = |cell: &Cell| {
            !matches!(Heading::of(cell.text, domain), Ok(None | Some(Heading::Value(Subject::Action(_)))))
        };
        let separator = self.observed.as_ref().map(|layout| layout.separator).filter(|_| is_numeric);
        let separator = separator
            .or_else(|| SEPARATORS.into_iter().max_by_key(|&own| text.bytes().filter(|&byte| byte == own).count()))
            .unwrap_or(b',');
        let mut row = Vec::new();
        Rows::new(text, line, separator).next(&mut row);
        if observed::Layout::fits(&row, domain) && !is_numeric {
            let is_header = observed::Layout::is_long(&row, domain)
                || row.iter().any(is_observed) && Match::of(&row, domain) != Some(Match::Header);
            let is_mixed = !is_header && row.iter().any(is_observed) && !Match::is_of_events(&row, domain);
            if is_mixed {
                let error = Diagnostic::error(
                    DiagnosticKind::Table,
                    "this header has columns both of actions and of observations",
                )
                .at(line);
                report.error(error.hint("send the two under headers of their own, or as `instant,name,value`"));
            }
            self.observed = is_header.then(|| observed::Layout::from_header(&row, separator, domain, report)).flatten();
            return is_header || is_mixed;
        }
        let headless =
            (!self.has_header && row.len() == 3 && is_observed(&row[1])).then(|| observed::Layout::long(separator));
        let Some(layout) = self.observed.as_ref().or(headless.as_ref()).filter(|_| !row.is_empty()) else {
            return false;
        };
        let mut gatherer = Gatherer::default();
        let mut unknown = Vec::new();
        let instants = layout.read(
            &row,
            domain,
            sources,
            report,
            |at, own, span| gatherer.add(at.first, own, span),
            |name| unknown.push(name),
        );
        let columns = gatherer.finish(domain).map_err(|error| report.error(error)).unwrap_or_default();
        unknown.retain(|name| {
            self.passed_over.len() < UNKNOWN_ACTIONS_WARNED_OF && self.passed_over.insert(name.text.to_owned())
        });
        observed::warn_of_unknown(&unknown, domain, report);
        let mut line = Line { notation: &mut self.notation, resolver: &mut Resolver::new(domain, sources, report) };
        if let Some(instant) = instants.filter(|instants| line.is_timely(instants)).map(|instants| instants.first) {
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
        let fits = |(layout, _): &(Layout, _)| self.has_header || text.contains(char::from(layout.separator));
        let is_numeric = text.trim_start_matches(['"', ' ']).starts_with(|c: char| c.is_ascii_digit());
        if !is_numeric || !self.table.as_ref().is_some_and(fits) {
            let found = SEPARATORS.into_iter().find_map(|separator| {
                Rows::new(text, line, separator)
                    .next(&mut row)
                    .then(|| Match::of(&row, &self.domain))?
                    .zip(Some(separator))
            });
            match found {
                Some((Match::Event, _)) if self.has_header => {}
                Some((Match::Event, separator)) => {
                    self.table = Some((Layout::events(separator), Rows::new("", line, separator)))
                }
                Some((_, separator)) => {
                    let layout = Layout::from_header(&row, separator, &self.domain, report);
                    self.has_header = layout.is_some();
                    self.table = layout.map(|layout| (layout, Rows::new("", line, separator)));
                    return;
                }
                None if text.bytes().all(|byte| SEPARATORS.contains(&byte) || byte == b' ') => return,
                None => {}
            }
        }
        let Some((layout, rows)) = self.table.take() else {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, "this is neither a statement nor a row of a table").at(line);
            return report.error(error.hint("write `3,Toss,0.5` or `Toss performed-at 3`, or send a header first"));
        };
        let mut rows = rows.reused(text, line);
        let arena = Bump::new();
        let mut performances = Vec::new();
        if rows.next(&mut row)
            && let Some(instants) = layout.read(&row, sources, &arena, &mut performances, report)
        {
            // The header's line is gone, so point at the cell.
            performances.iter_mut().for_each(|performance| performance.action.span = performance.span);
            self.declare(&performances, report);
            let mut resolver = Resolver::new(&self.known, sources, report);
            let mut line = Line { notation: &mut self.notation, resolver: &mut resolver };
            if performances.is_empty() && line.is_timely(&instants) {
                items.push(FeedItem::Instant(instants.first));
            }
            performances.iter().for_each(|performance| line.performance(performance, items));
        }
        self.table = Some((layout, rows.reused("", line)));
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
struct Line<'l, 'a> {
    notation: &'l mut Option<pec_core::Notation>,
    resolver: &'l mut Resolver<'a>,
}

impl Line<'_, '_> {
    fn is_timely(&mut self, instants: &Instants) -> bool {
        let notation = *self.notation.get_or_insert(instants.notation);
        if notation != instants.notation {
            let error = Diagnostic::error(
                DiagnosticKind::Instant,
                format!("the instants of this stream are {}", notation.plural()),
            );
            self.resolver.report.error(error.at(instants.span).hint("write them all in one way"));
        }
        notation == instants.notation && self.resolver.can_ask_about(&Instants { last: instants.first, ..*instants })
    }

    fn performance(&mut self, syntax: &PerformanceSyntax, items: &mut Vec<FeedItem>) {
        if !self.is_timely(&syntax.instants) {
            return;
        }
        let action = self.resolver.performed_action(syntax).filter(|_| !syntax.probability.value().is_zero());
        items.push(match action.and_then(|action| self.resolver.performance(syntax, action)) {
            Some((performance, last)) => FeedItem::Performance { performance, last },
            None => FeedItem::Instant(syntax.instants.first),
        });
    }

    fn observation(&mut self, syntax: &QuestionSyntax) -> Result<Option<FeedItem>, Diagnostic> {
        let errors = self.resolver.report.errors();
        let question = self.resolver.question(syntax);
        let mut written = Vec::new();
        syntax.formula.walk(&mut |part| {
            if let crate::syntax::tree::Form::At { instants, .. } = part.form {
                written.push(instants);
            }
        });
        if self.resolver.report.errors() > errors || written.iter().any(|instants| !self.is_timely(instants)) {
            return Ok(None);
        }
        let instant = question.query.last_instant;
        let is_plain = syntax.evidence.is_empty() && syntax.span == syntax.formula.span;
        if written.is_empty() || written.iter().any(|instants| instants.first != instant) || !is_plain {
            let error = Diagnostic::error(DiagnosticKind::Syntax, "an observation is a formula about one instant")
                .at(syntax.span);
            return Err(error.hint("send a line such as `[Coin=Heads]@3` for each instant"));
        }
        let formula = question.query.formula.substitute(&mut |atom| Formula::clone(&atom.formula));
        Ok(Some(FeedItem::Observation { instant, formula }))
    }
}
