//! The lines of a stream: performances as statements or CSV rows, and observations.

use rustc_hash::FxHashSet;

use crate::check::{Resolver, unmentioned_action};
use crate::syntax::tree::{Instants, PerformanceSyntax, QuestionSyntax, Statements};
use crate::syntax::{Kind, Lexer, Parser};
use crate::table::{Layout, Match, Rows, SEPARATORS};
use crate::{Diagnostic, Domain, Formula, Instant, Literal, Performance, Report, Sources, Span};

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
    /// An instant has come, though nothing that the domain knows of happens in it.
    Instant(Instant),
}

impl FeedItem {
    pub fn instant(&self) -> Instant {
        match self {
            FeedItem::Performance { performance, .. } => performance.instant,
            FeedItem::Observation { instant, .. } | FeedItem::Instant(instant) => *instant,
        }
    }
}

pub struct Feed<'d> {
    domain: &'d Domain,
    table: Option<(Layout, Rows<'static>)>,
    has_header: bool,
    unknown_actions: FxHashSet<String>,
    notation: Option<crate::Notation>,
}

/// Bounds the memory and the warnings that a stream of unknown names can cause.
const UNKNOWN_ACTIONS_WARNED_OF: usize = 20;

impl<'d> Feed<'d> {
    pub fn new(domain: &'d Domain) -> Self {
        let notation = domain.notation.map(|(notation, _)| notation);
        Self { domain, table: None, has_header: false, unknown_actions: FxHashSet::default(), notation }
    }

    /// The domain's notation, or else that of the first instant in the stream.
    pub fn notation(&self) -> crate::Notation {
        self.notation.unwrap_or_default()
    }

    /// Reads one line. If it adds errors to `report`, it adds nothing to `items`.
    pub fn read(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let (errors, known) = (report.errors(), items.len());
        let text = sources.text(line);
        let mut lexer = Lexer::new(text, line);
        let first = lexer.next_token();
        let mut kinds = std::iter::repeat_with(|| lexer.next_token().kind).take_while(|kind| *kind != Kind::End);
        let is_row = SEPARATORS.iter().any(|separator| text.as_bytes().contains(separator))
            && !kinds.any(|kind| matches!(kind, Kind::PerformedAt | Kind::OccursAt | Kind::At | Kind::OpenBrace));
        if is_row {
            self.row(sources, line, items, report);
        } else if first.kind != Kind::End {
            let prefixed = ["given", "observe", "observed"].iter().any(|word| first.text.eq_ignore_ascii_case(word))
                && self.domain.names.action(first.text).is_none()
                && self.domain.names.fluent(first.text).found().is_none();
            let rest = if prefixed { first.span.after().to(line) } else { line };
            self.statements(sources, rest, items, report);
        }
        if report.errors() > errors {
            items.truncate(known);
        }
    }

    fn statements(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let (errors, mut statements) = (report.errors(), Statements::default());
        Parser::new(sources.text(line), line, report).statements(&mut statements, true);
        if report.errors() > errors {
            return;
        }
        if let Some(span) = statements.first_definition() {
            let error = Diagnostic::error("a stream holds only performances and observations").at(span);
            return report.error(error.hint("move this statement to the domain"));
        }
        let mut resolver = Resolver::new(self.domain, sources, report);
        for performance in &statements.performances {
            self.performance(performance, &mut resolver, items);
        }
        for question in &statements.questions {
            let observed = self.observation(question, &mut resolver);
            items.extend(observed.map_err(|error| resolver.report.error(error)).ok().flatten());
        }
    }

    fn row(&mut self, sources: &Sources, line: Span, items: &mut Vec<FeedItem>, report: &mut Report) {
        let (text, mut row) = (sources.text(line), Vec::new());
        let fits = |(layout, _): &(Layout, _)| self.has_header || text.contains(char::from(layout.separator));
        let is_numeric = text.trim_start_matches(['"', ' ']).starts_with(|c: char| c.is_ascii_digit());
        if !is_numeric || !self.table.as_ref().is_some_and(fits) {
            let found = SEPARATORS.into_iter().find_map(|separator| {
                Rows::new(text, line, separator)
                    .next(&mut row)
                    .then(|| Match::of(&row, self.domain))?
                    .zip(Some(separator))
            });
            match found {
                Some((Match::Event, _)) if self.has_header => {}
                Some((Match::Event, separator)) => {
                    self.table = Some((Layout::events(separator), Rows::new("", line, separator)))
                }
                Some((_, separator)) => {
                    let layout = Layout::from_header(&row, separator, self.domain, report);
                    self.has_header = layout.is_some();
                    self.table = layout.map(|layout| (layout, Rows::new("", line, separator)));
                    return;
                }
                None if text.bytes().all(|byte| SEPARATORS.contains(&byte) || byte == b' ') => return,
                None => {}
            }
        }
        let Some((layout, rows)) = self.table.take() else {
            let error = Diagnostic::error("this is neither a statement nor a row of a table").at(line);
            return report.error(error.hint("write `3,Toss,0.5` or `Toss performed-at 3`, or send a header first"));
        };
        let mut rows = rows.reused(text, line);
        let mut performances = Vec::new();
        if rows.next(&mut row)
            && let Some(instants) = layout.read(&row, sources, &mut performances, report)
        {
            let mut resolver = Resolver::new(self.domain, sources, report);
            if performances.is_empty() && self.is_timely(&instants, &mut resolver) {
                items.push(FeedItem::Instant(instants.first));
            }
            for mut performance in performances {
                // The header's line is gone, so point at the cell.
                performance.action.span = performance.span;
                self.performance(&performance, &mut resolver, items);
            }
        }
        self.table = Some((layout, rows.reused("", line)));
    }

    fn is_timely(&mut self, instants: &Instants, resolver: &mut Resolver) -> bool {
        let notation = *self.notation.get_or_insert(instants.notation);
        if notation != instants.notation {
            let error = Diagnostic::error(format!("the instants of this stream are {}", notation.plural()));
            resolver.report.error(error.at(instants.span).hint("write them all in one way"));
        }
        notation == instants.notation && resolver.can_ask_about(&Instants { last: instants.first, ..*instants })
    }

    fn performance(&mut self, syntax: &PerformanceSyntax, resolver: &mut Resolver, items: &mut Vec<FeedItem>) {
        if !self.is_timely(&syntax.instants, resolver) {
            return;
        }
        let (errors, name) = (resolver.report.errors(), syntax.action);
        let action = resolver.performed_action(syntax);
        if action.is_none()
            && resolver.report.errors() == errors
            && self.unknown_actions.len() < UNKNOWN_ACTIONS_WARNED_OF
            && self.unknown_actions.insert(name.text.to_owned())
        {
            let warning = unmentioned_action(self.domain, name.text, name.span);
            warning.into_iter().for_each(|warning| resolver.report.warn("actions that no rule mentions", || warning));
        }
        let happens =
            action.filter(|_| !syntax.probability.is_zero()).and_then(|action| resolver.performance(syntax, action));
        items.push(match happens {
            Some((performance, last)) => FeedItem::Performance { performance, last },
            None => FeedItem::Instant(syntax.instants.first),
        });
    }

    fn observation(
        &mut self,
        syntax: &QuestionSyntax,
        resolver: &mut Resolver,
    ) -> Result<Option<FeedItem>, Diagnostic> {
        let errors = resolver.report.errors();
        let question = resolver.question(syntax);
        let mut written = Vec::new();
        syntax.formula.walk(&mut |part| {
            if let crate::syntax::tree::Form::At { instants, .. } = part.form {
                written.push(instants);
            }
        });
        if resolver.report.errors() > errors || written.iter().any(|instants| !self.is_timely(instants, resolver)) {
            return Ok(None);
        }
        let instant = question.query.last_instant;
        let is_plain = syntax.evidence.is_empty() && syntax.span == syntax.formula.span;
        if written.is_empty() || written.iter().any(|instants| instants.first != instant) || !is_plain {
            let error = Diagnostic::error("an observation is a formula about one instant").at(syntax.span);
            return Err(error.hint("send a line such as `[Coin=Heads]@3` for each instant"));
        }
        let formula = question.query.formula.substitute(&mut |atom| Formula::Atom(atom.literal));
        Ok(Some(FeedItem::Observation { instant, formula }))
    }
}
