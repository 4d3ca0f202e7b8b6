//! The syntax tree, which borrows its names from the source.

use std::ops::{Bound, RangeInclusive};

use pec_core::{BigRational, Claim, Probability, Span, Stamp, Tick};

use super::term::{Comparison, Term, Terms};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `I` or `I..J`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instants {
    pub first: Stamp,
    pub last: Stamp,
    pub span: Span,
}

impl Instants {
    /// A stand-in for the term at `span`.
    pub fn computed(span: Span) -> Self {
        Self::at(Stamp::default(), span)
    }

    pub fn at(stamp: Stamp, span: Span) -> Self {
        Self { first: stamp, last: stamp, span }
    }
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
    /// Grounding makes it an `And`, an `Or` or a `Count`.
    Quantified(Box<Quantified<'a>>),
    Count(Vec<Expression<'a>>, Box<RangeInclusive<usize>>),
}

#[derive(Clone, Debug)]
pub(crate) enum Weight {
    Fixed(Probability),
    /// An empty cell: the action is known, and does not happen.
    Blank,
    /// Grounding works out the term at this place.
    Computed(Span),
    Open(Box<Open>),
}

/// A weight that is no plain number.
#[derive(Clone, Debug)]
pub(crate) enum Open {
    /// `?` or `?0.3`.
    Unknown { span: Span, start: Option<Weight> },
    /// `0.1..0.3`.
    Between([Weight; 2]),
}

impl Weight {
    pub fn value(&self) -> Probability {
        match self {
            Weight::Fixed(value) => value.clone(),
            Weight::Blank => Probability::ZERO,
            Weight::Computed(_) => unreachable!("grounding has worked it out"),
            Weight::Open(_) => unreachable!("it is given a stand-in first"),
        }
    }

    pub fn open(&self) -> Option<&Open> {
        if let Weight::Open(open) = self { Some(open) } else { None }
    }
}

/// `p in Person`, or `(a, b) in Link`.
#[derive(Debug)]
pub(crate) struct Binder<'a> {
    pub variables: Vec<Name<'a>>,
    pub set: Term<'a>,
}

#[derive(Debug)]
pub(crate) struct Bindings<'a> {
    pub binders: Vec<Binder<'a>>,
    pub condition: Option<Term<'a>>,
}

#[derive(Debug)]
pub(crate) enum Quantity<'a> {
    All,
    Some,
    Count(Comparison, Term<'a>),
}

#[derive(Debug)]
pub(crate) struct Quantified<'a> {
    pub quantity: Quantity<'a>,
    pub bindings: Bindings<'a>,
    pub inner: Expression<'a>,
}

#[derive(Debug)]
pub(crate) struct Block<'a> {
    pub bindings: Bindings<'a>,
    pub statements: Statements<'a>,
    pub span: Span,
}

/// A sort or a constant.
#[derive(Debug)]
pub(crate) struct Naming<'a> {
    pub name: Name<'a>,
    pub term: Term<'a>,
}

#[derive(Debug)]
pub(crate) struct DefinitionSyntax<'a> {
    pub name: Name<'a>,
    pub formula: Expression<'a>,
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
    pub weight: Weight,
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
    pub accuracies: Option<Vec<(Vec<Weight>, Span)>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct BeliefSyntax<'a> {
    pub formula: Expression<'a>,
    pub low: Bound<Weight>,
    pub high: Bound<Weight>,
    pub interval: Span,
}

#[derive(Debug, Default)]
pub(crate) struct ConditionSyntax<'a> {
    pub holds: Option<Expression<'a>>,
    pub believes: Vec<BeliefSyntax<'a>>,
}

#[derive(Debug)]
pub(crate) struct PerformanceSyntax<'a> {
    pub action: Name<'a>,
    pub instants: Instants,
    pub probability: Weight,
    pub condition: Option<Box<ConditionSyntax<'a>>>,
    pub seen: bool,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct WorthSyntax<'a> {
    pub formula: Expression<'a>,
    /// The place of its term.
    pub term: Span,
    /// Once grounding has worked it out.
    pub amount: Option<BigRational>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct ChoiceSyntax<'a> {
    /// One name, or a list of them.
    pub actions: Expression<'a>,
    pub is_optional: bool,
    pub instants: Instants,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ClaimSyntax<'a> {
    Number(Claim),
    /// To be worked out, or else a name for the answer.
    Term(Term<'a>),
}

#[derive(Debug)]
pub(crate) struct QuestionSyntax<'a> {
    pub formula: Expression<'a>,
    pub evidence: Vec<Expression<'a>>,
    /// None, one, or two ends.
    pub claims: Vec<ClaimSyntax<'a>>,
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
    pub worths: Vec<WorthSyntax<'a>>,
    pub choices: Vec<ChoiceSyntax<'a>>,
    pub discounts: Vec<(Weight, Span)>,
    pub ticks: Vec<(Tick, Span)>,
    pub minimums: Vec<Instants>,
    pub maximums: Vec<Instants>,
    pub questions: Vec<QuestionSyntax<'a>>,
    pub definitions: Vec<DefinitionSyntax<'a>>,
    pub sorts: Vec<Naming<'a>>,
    pub constants: Vec<Naming<'a>>,
    pub blocks: Vec<Block<'a>>,
    /// Each `?`, also in its blocks.
    pub unknowns: Vec<Span>,
    /// Those of its blocks too.
    pub terms: Terms<'a>,
    /// Whether anything in it binds a variable.
    pub has_quantifiers: bool,
    /// Names in statements that did not parse. Those might have declared them, so they cause no more errors.
    pub doubtful_names: Vec<&'a str>,
    /// Whether a statement that did not parse might have been the `initially-one-of`.
    pub doubtful_initial: bool,
}

impl<'a> Statements<'a> {
    /// How many there are that a block can hold, not counting blocks.
    pub fn len(&self) -> usize {
        let Self { declarations, initials, preferences, definitions, rules, sensors, performances, questions, .. } =
            self;
        declarations.len()
            + initials.len()
            + preferences.len()
            + definitions.len()
            + rules.len()
            + sensors.len()
            + performances.len()
            + self.worths.len()
            + self.choices.len()
            + questions.len()
    }

    /// Every formula outside its blocks.
    pub fn formulas(&self) -> impl Iterator<Item = &Expression<'a>> {
        let heads = self.initials.iter().chain(self.rules.iter().map(|rule| &rule.head));
        let conditions = self.performances.iter().filter_map(|performance| performance.condition.as_deref());
        self.bodies()
            .chain(self.choices.iter().map(|choice| &choice.actions))
            .chain(heads.flat_map(|head| &head.outcomes).flat_map(|outcome| &outcome.changes))
            .chain(conditions.flat_map(|own| own.holds.iter().chain(own.believes.iter().map(|belief| &belief.formula))))
            .chain(
                self.questions.iter().flat_map(|question| std::iter::once(&question.formula).chain(&question.evidence)),
            )
    }

    /// The formulas in which a name that is not declared is an action.
    pub fn bodies(&self) -> impl Iterator<Item = &Expression<'a>> {
        let rules = self.rules.iter().map(|rule| &rule.body);
        rules
            .chain(self.sensors.iter().map(|sensor| &sensor.body))
            .chain(self.definitions.iter().map(|own| &own.formula))
            .chain(self.worths.iter().map(|own| &own.formula))
    }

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
            worths,
            choices,
            discounts,
            ticks,
            minimums,
            maximums,
            questions,
            definitions,
            sorts,
            constants,
            blocks,
            unknowns,
            terms,
            has_quantifiers,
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
        self.worths.extend(worths);
        self.choices.extend(choices);
        self.discounts.extend(discounts);
        self.ticks.extend(ticks);
        self.minimums.extend(minimums);
        self.maximums.extend(maximums);
        self.questions.extend(questions);
        self.definitions.extend(definitions);
        self.sorts.extend(sorts);
        self.constants.extend(constants);
        self.blocks.extend(blocks);
        self.unknowns.extend(unknowns);
        self.terms.extend(terms);
        self.has_quantifiers |= has_quantifiers;
        self.doubtful_initial |= doubtful_initial;
    }

    /// A statement that is about the whole domain.
    pub fn first_setting(&self) -> Option<Span> {
        let namings = self.sorts.iter().chain(&self.constants).map(|naming| naming.name.span);
        let bounds = self.minimums.iter().chain(&self.maximums).map(|bound| bound.span);
        namings
            .chain(bounds)
            .chain(self.independence.iter().copied())
            .chain(self.discounts.iter().map(|(_, span)| *span))
            .chain(self.ticks.iter().map(|&(_, span)| span))
            .min()
    }

    /// A statement that is neither a performance nor a question.
    pub fn first_definition(&self) -> Option<Span> {
        let spans = [
            self.declarations.first().map(|declaration| declaration.span),
            self.initials.first().map(|head| head.span),
            self.preferences.first().map(|preference| preference.span),
            self.definitions.first().map(|definition| definition.name.span),
            self.rules.first().map(|rule| rule.body.span),
            self.sensors.first().map(|sensor| sensor.span),
            self.worths.first().map(|worth| worth.span),
            self.choices.first().map(|choice| choice.span),
            self.first_setting(),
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
            Form::Quantified(quantified) => quantified.inner.walk(visit),
            Form::And(parts) | Form::Or(parts) | Form::Count(parts, _) => {
                parts.iter().for_each(|part| part.walk(visit))
            }
        }
    }
}
