//! The syntax tree, which borrows its names from the source.

use std::ops::Bound;

use pec_core::{Claim, Instant, Notation, Probability, Span};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `I` or `I..J`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instants {
    pub first: Instant,
    pub last: Instant,
    pub notation: Notation,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Expression<'a> {
    pub form: Form<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Form<'a> {
    Const(bool),
    Literal(LiteralSyntax<'a>),
    Not(Box<Expression<'a>>),
    And(Vec<Expression<'a>>),
    Or(Vec<Expression<'a>>),
    /// `[inner]@instants`: at all of them if `always`, and otherwise at some.
    At {
        inner: Box<Expression<'a>>,
        instants: Instants,
        always: bool,
    },
}

/// `X`, `X=V` or `X!=V`, perhaps after `sensed`.
#[derive(Debug)]
pub(crate) struct LiteralSyntax<'a> {
    pub subject: Name<'a>,
    pub value: Option<Name<'a>>,
    pub equal: bool,
    pub sensed: bool,
}

#[derive(Debug)]
pub(crate) struct Declaration<'a> {
    pub name: Name<'a>,
    pub values: Vec<Name<'a>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct OutcomeSyntax<'a> {
    pub changes: Vec<Expression<'a>>,
    pub weight: Probability,
    pub span: Span,
}

/// A list of outcomes.
#[derive(Debug)]
pub(crate) struct Head<'a> {
    pub outcomes: Vec<OutcomeSyntax<'a>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct PreferenceSyntax<'a> {
    pub fluent: Name<'a>,
    pub values: Vec<Name<'a>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct RuleSyntax<'a> {
    pub body: Expression<'a>,
    pub head: Head<'a>,
}

#[derive(Debug)]
pub(crate) struct SensorSyntax<'a> {
    pub body: Expression<'a>,
    pub fluent: Name<'a>,
    /// `as Name {R1, R2}`.
    pub channel: Option<Declaration<'a>>,
    pub accuracies: Option<Vec<(Vec<Probability>, Span)>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct BeliefSyntax<'a> {
    pub formula: Expression<'a>,
    pub low: Bound<Probability>,
    pub high: Bound<Probability>,
}

#[derive(Debug, Default)]
pub(crate) struct ConditionSyntax<'a> {
    pub holds: Option<Expression<'a>>,
    pub believes: Option<BeliefSyntax<'a>>,
}

#[derive(Debug)]
pub(crate) struct PerformanceSyntax<'a> {
    pub action: Name<'a>,
    pub instants: Instants,
    pub probability: Probability,
    pub condition: Option<Box<ConditionSyntax<'a>>>,
    pub seen: bool,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct QuestionSyntax<'a> {
    pub formula: Expression<'a>,
    pub evidence: Vec<Expression<'a>>,
    pub claim: Option<Claim>,
    pub span: Span,
}

/// The statements of one or more files, by kind.
#[derive(Debug, Default)]
pub(crate) struct Statements<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub initials: Vec<Head<'a>>,
    pub preferences: Vec<PreferenceSyntax<'a>>,
    /// Each `rules: independent`.
    pub independence: Vec<Span>,
    /// Each use of a form that the paper lacks, with its name.
    pub additions: Vec<(&'static str, Span)>,
    pub rules: Vec<RuleSyntax<'a>>,
    pub sensors: Vec<SensorSyntax<'a>>,
    pub performances: Vec<PerformanceSyntax<'a>>,
    pub minimums: Vec<Instants>,
    pub maximums: Vec<Instants>,
    pub questions: Vec<QuestionSyntax<'a>>,
    /// Names in statements that did not parse. Those might have declared them, so they cause no more errors.
    pub doubtful_names: Vec<&'a str>,
    /// Whether a statement that did not parse might have been the `initially-one-of`.
    pub doubtful_initial: bool,
}

impl Statements<'_> {
    /// Adds statements that had no fault.
    pub fn append(&mut self, later: Self) {
        let Statements {
            declarations,
            initials,
            preferences,
            independence,
            additions,
            rules,
            sensors,
            performances,
            minimums,
            maximums,
            questions,
            doubtful_names: _,
            doubtful_initial,
        } = later;
        self.declarations.extend(declarations);
        self.initials.extend(initials);
        self.preferences.extend(preferences);
        self.independence.extend(independence);
        self.additions.extend(additions);
        self.rules.extend(rules);
        self.sensors.extend(sensors);
        self.performances.extend(performances);
        self.minimums.extend(minimums);
        self.maximums.extend(maximums);
        self.questions.extend(questions);
        self.doubtful_initial |= doubtful_initial;
    }
    /// A statement that is neither a performance nor a question.
    pub fn first_definition(&self) -> Option<Span> {
        let spans = [
            self.declarations.first().map(|declaration| declaration.span),
            self.initials.first().map(|head| head.span),
            self.additions.first().map(|&(_, span)| span),
            self.rules.first().map(|rule| rule.body.span),
            self.sensors.first().map(|sensor| sensor.span),
            self.minimums.first().or(self.maximums.first()).map(|bound| bound.span),
        ];
        spans.into_iter().flatten().min()
    }
}

impl<'a> Expression<'a> {
    /// Calls `visit` on this expression and on all within it, from left to right.
    pub fn walk(&self, visit: &mut impl FnMut(&Expression<'a>)) {
        visit(self);
        match &self.form {
            Form::Const(_) | Form::Literal(_) => {}
            Form::Not(inner) | Form::At { inner, .. } => inner.walk(visit),
            Form::And(parts) | Form::Or(parts) => parts.iter().for_each(|part| part.walk(visit)),
        }
    }
}
