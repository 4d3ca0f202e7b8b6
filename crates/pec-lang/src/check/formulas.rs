//! Resolves the names and instants in formulas.

use pec_core::{
    ChannelId, Diagnostic, DiagnosticKind, Domain, FluentId, Formula, Literal, Lookup, Notation, OpenWeights, Report,
    Sources, Span, Subject, ValueId, ambiguous, folded, nearest, quoted, some_of,
};

use super::survey::Survey;
use crate::syntax::tree::{Expression, Form, LiteralSyntax, Name};
use rustc_hash::FxHashSet;

/// Where a formula stands, which decides what it may mention.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    Body,
    Condition,
    Query,
}

/// Checks statements against a domain's declarations. After an error it goes on with a placeholder.
pub(crate) struct Resolver<'a> {
    pub(super) domain: &'a Domain,
    pub(super) sources: &'a Sources,
    pub(crate) report: &'a mut Report,
    pub(super) liberties: Vec<Diagnostic>,
    pub(super) open: OpenWeights,
    /// The declared spelling of each name in the current query.
    pub(super) spellings: Vec<(Span, &'a str)>,
    /// Counts placeholders, including those whose error was reported elsewhere.
    pub(super) faults: usize,
    /// The literals that the definitions met so far stand for.
    pub(super) written_out: u64,
    pub(crate) notation: Option<(Notation, Span)>,
    /// Set while the notation is still being found out.
    pub(super) survey: Option<Survey>,
    /// Whether the first instant may start the domain's time, as a stream's does.
    pub(crate) may_start_time: bool,
    /// Names whose faults have been reported, in lower case.
    excused: FxHashSet<String>,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(domain: &'a Domain, sources: &'a Sources, report: &'a mut Report) -> Self {
        Self {
            domain,
            sources,
            report,
            liberties: vec![],
            open: OpenWeights::default(),
            spellings: vec![],
            faults: 0,
            written_out: 0,
            notation: domain.notation,
            survey: None,
            may_start_time: false,
            excused: FxHashSet::default(),
        }
    }

    pub(super) fn excuse<'n>(&mut self, names: impl Iterator<Item = &'n str>) {
        self.excused.extend(names.map(|name| folded(name).into_owned()));
    }

    pub(super) fn fault<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.faults += 1;
        self.report.error(error);
        None
    }

    /// Reports a fault only the first time that it is about `subject`, or at `span`.
    pub(super) fn fault_once<T>(&mut self, subject: &str, span: Span, error: impl FnOnce() -> Diagnostic) -> Option<T> {
        self.faults += 1;
        if !self.report.has_told(span, DiagnosticKind::Name) && self.excused.insert(folded(subject).into_owned()) {
            self.report.error_with(error);
        }
        None
    }

    /// Notes something that `check --strict` refuses.
    pub(super) fn liberty(&mut self, diagnostic: impl FnOnce() -> Diagnostic) {
        const KEPT: usize = 200;
        if self.liberties.len() < KEPT {
            let liberty = Diagnostic { kind: DiagnosticKind::Strict, ..diagnostic() };
            let origin = |own: &Diagnostic| own.labels.first().map(|label| self.sources.instances.origin(label.span));
            if !self
                .liberties
                .iter()
                .any(|earlier| origin(earlier) == origin(&liberty) && earlier.message == liberty.message)
            {
                self.liberties.push(liberty);
            }
        }
    }

    /// Notes a form that the paper's language lacks.
    pub(super) fn addition(&mut self, form: &str, span: Span) {
        self.liberty(|| {
            Diagnostic::error(DiagnosticKind::Strict, format!("{form} is not in the paper's language")).at(span)
        });
    }

    pub(super) fn formula(&mut self, expression: &Expression, setting: Setting) -> Formula<Literal> {
        let mut each = |parts: &[Expression]| parts.iter().map(|part| self.formula(part, setting)).collect::<Vec<_>>();
        let resolved = match &expression.form {
            Form::Const(value) => Some(Formula::Const(*value)),
            Form::And(parts) => Some(Formula::all(each(parts))),
            Form::Or(parts) => Some(Formula::any(each(parts))),
            Form::Count(parts, allowed) => Some(Formula::count(each(parts), (**allowed).clone())),
            Form::Quantified(_) => unreachable!("grounding has written it out"),
            Form::Not(inner) => Some(self.formula(inner, setting).negated()),
            Form::Literal(literal) => self.literal(literal, expression.span, setting),
            Form::At { instants, .. } => {
                let hint = match setting {
                    Setting::Query => "give each part its own instant, as in `[A]@1 and [B]@2`",
                    _ => "remove the `@`: this formula is read at each instant where the statement applies",
                };
                self.fault(
                    Diagnostic::error(DiagnosticKind::Instant, "an instant cannot be given here")
                        .at(instants.span)
                        .hint(hint),
                )
            }
        };
        resolved.unwrap_or(Formula::FALSE)
    }

    fn literal(&mut self, literal: &LiteralSyntax, span: Span, setting: Setting) -> Option<Formula<Literal>> {
        let LiteralSyntax { subject, value, equal, sensed } = *literal;
        let domain = self.domain;
        if sensed && setting != Setting::Query {
            let error = Diagnostic::error(DiagnosticKind::Syntax, "`sensed` belongs in queries").at(span);
            return self.fault(error.hint("to act on a reading, use `performed-at I if-believes (...)`"));
        }
        if let Some(id) =
            (!domain.definitions.is_empty()).then(|| domain.names.definitions.find(subject.text).found()).flatten()
        {
            return self.defined_literal(id, literal, span, setting);
        }
        if let Some(channel) = domain.channel_named(subject.text) {
            return self.reading_literal(channel, literal, span, setting);
        }
        if !sensed && setting != Setting::Condition && domain.names.fluent(subject.text) == Lookup::Missing {
            return self.action_literal(literal, setting);
        }
        let fluent = self.fluent(subject)?;
        self.spell(setting, subject.span, &domain.fluents[fluent].name);
        let chosen = self.value(fluent, subject, value)?;
        if let Some(value) = value {
            self.spell(setting, value.span, &domain.fluents[fluent].values[chosen]);
        }
        if !sensed {
            return Some(Formula::signed(Literal::Fluent(fluent, chosen), equal));
        }
        let readings = domain.fluents[fluent].values.indices().filter(|&reading| (reading == chosen) == equal);
        Some(Formula::any(readings.map(|reading| Formula::Atom(Literal::Sensed(fluent.index().into(), reading)))))
    }

    fn reading_literal(
        &mut self,
        channel: ChannelId,
        literal: &LiteralSyntax,
        span: Span,
        setting: Setting,
    ) -> Option<Formula<Literal>> {
        let domain = self.domain;
        if !literal.sensed {
            let message = format!("{} is a reading, not a fluent", quoted(literal.subject.text));
            let hint = format!("in a query, write {}", quoted(&format!("sensed {}", self.sources.text(span))));
            return self.fault(Diagnostic::error(DiagnosticKind::Name, message).at(span).hint(hint));
        }
        let written = literal.value.unwrap_or(Name { text: "true", span });
        let chosen = match domain.value_of(Subject::Reading(channel), written.text) {
            Ok(chosen) => chosen,
            Err(error) => return self.fault(error.at(written.span)),
        };
        self.spell(setting, literal.subject.span, domain.channel_name(channel));
        literal
            .value
            .into_iter()
            .for_each(|value| self.spell(setting, value.span, &domain.readings_of(channel)[chosen]));
        let readings = domain.readings_of(channel).indices().filter(|&reading| (reading == chosen) == literal.equal);
        Some(Formula::any(readings.map(|reading| Formula::Atom(Literal::Sensed(channel, reading)))))
    }

    fn action_literal(&mut self, literal: &LiteralSyntax, setting: Setting) -> Option<Formula<Literal>> {
        let domain = self.domain;
        let subject = literal.subject;
        let is_truth = literal.value.is_none_or(|value| matches!(value.text, "true" | "false"));
        match domain.names.action(subject.text) {
            Some(action) if is_truth => {
                self.spell(setting, subject.span, &domain.actions[action].name);
                let happens = literal.value.is_none_or(|value| value.text == "true");
                Some(Formula::signed(Literal::Action(action), happens == literal.equal))
            }
            None if domain.names.kin(subject.text).is_some() => {
                self.fault_once(subject.text, subject.span, || domain.no_such_fluent(subject.text).at(subject.span))
            }
            None if is_truth => self.fault_once(subject.text, subject.span, || {
                let suggestion = nearest(subject.text, domain.fluent_names().chain(domain.action_names()))
                    .or(domain.names.action_kin(subject.text));
                let owner =
                    domain.fluents.iter().find(|fluent| fluent.values.iter().any(|value| value == subject.text));
                let otherwise = match owner {
                    Some(fluent) => format!("it is a value: write `{}={}`", fluent.name, subject.text),
                    None => format!("the fluents are {}", some_of(domain.fluent_names())),
                };
                let error = Diagnostic::error(
                    DiagnosticKind::Name,
                    format!("{} is neither a fluent nor an action", quoted(subject.text)),
                );
                error.at(subject.span).suggest(suggestion.filter(|_| owner.is_none()), otherwise)
            }),
            _ => self.fault_once(subject.text, subject.span, || {
                let error = domain.no_such_fluent(subject.text).at(subject.span);
                error.note("a name with no `takes-values` is an action, and can only be true or false")
            }),
        }
    }

    pub(super) fn spell(&mut self, setting: Setting, span: Span, declared: &'a str) {
        if setting == Setting::Query {
            self.spellings.push((span, declared));
        }
    }

    pub(super) fn fluent(&mut self, name: Name) -> Option<FluentId> {
        let domain = self.domain;
        let found = domain.names.fluent(name.text).found();
        found.or_else(|| self.fault_once(name.text, name.span, || domain.no_such_fluent(name.text).at(name.span)))
    }

    /// With no `value`, the fluent's `true`.
    pub(super) fn value(&mut self, fluent: FluentId, subject: Name, value: Option<Name>) -> Option<ValueId> {
        let declared = &self.domain.fluents[fluent];
        let Name { text, span } = value.unwrap_or(Name { text: "true", span: subject.span });
        let values = || declared.values.iter().map(String::as_str);
        match self.domain.names.value(fluent, text) {
            Lookup::Found(value) => return Some(value),
            Lookup::Missing if declared.values.is_empty() || self.report.has_told(span, DiagnosticKind::Name) => {}
            lookup => self.report.error_with(|| {
                let error = match lookup {
                    Lookup::Ambiguous(first, last) => ambiguous(text, &declared.values[first], &declared.values[last]),
                    _ if value.is_none() => {
                        Diagnostic::error(DiagnosticKind::Name, format!("{} needs a value", quoted(&declared.name)))
                            .hint(format!("write, for example, `{}={}`", declared.name, declared.values[0]))
                    }
                    _ => Diagnostic::error(
                        DiagnosticKind::Name,
                        format!("{} is not a value of {}", quoted(text), quoted(&declared.name)),
                    )
                    .suggest(nearest(text, values()), format!("write one of {}", some_of(values()))),
                };
                error.at(span).label(declared.span, "its values are declared here")
            }),
        }
        self.faults += 1;
        None
    }
}
