//! The propositions of a domain description, checked and with their names resolved.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use index_vec::IndexVec;

use crate::{ActionId, ChannelId, FluentId, Formula, Instant, Literal, Probability, Span, ValueId};

/// A v-proposition.
#[derive(Clone, Debug)]
pub struct Fluent {
    pub name: String,
    pub values: IndexVec<ValueId, String>,
    /// The values that win where independent rules disagree, the strongest first.
    pub prefers: Vec<ValueId>,
    pub span: Span,
}

impl Fluent {
    /// Whether `value` wins against `other`. Of two values that are not preferred, neither does.
    pub fn beats(&self, value: ValueId, other: ValueId) -> bool {
        value != other && self.prefers.iter().find(|&&own| own == value || own == other) == Some(&value)
    }

    /// Of two values, the one that is not `value`.
    pub fn other_value(&self, value: ValueId) -> Option<ValueId> {
        self.values.indices().find(|&other| self.values.len() == 2 && other != value)
    }

    /// The position of `true`, if the values are `true` and `false`.
    pub fn truth(&self) -> Option<ValueId> {
        let position = |word: &str| self.values.position(|value| value == word);
        if self.values.len() == 2 { position("false").and(position("true")) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Action {
    pub name: String,
    /// Its first mention.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outcome {
    /// Sorted by fluent.
    pub changes: Vec<(FluentId, ValueId)>,
    /// Never 0.
    pub weight: Probability,
}

/// `defined-as`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub formula: Arc<Formula<Literal>>,
    /// The literals and the levels that it has once the definitions in it are written out.
    pub size: u64,
    pub depth: usize,
    pub span: Span,
}

/// An i-proposition. Each outcome gives values to the same fluents.
#[derive(Clone, Debug)]
pub struct Start {
    pub outcomes: Vec<Outcome>,
    pub span: Span,
}

impl Start {
    pub fn fluents(&self) -> impl Iterator<Item = FluentId> {
        self.outcomes[0].changes.iter().map(|&(fluent, _)| fluent)
    }

    /// The fluents in which its outcomes differ.
    pub fn varying(&self) -> impl Iterator<Item = FluentId> {
        let first = self.outcomes[0].changes.iter().enumerate();
        let varies = |(position, change): &(usize, &(FluentId, ValueId))| {
            self.outcomes[1..].iter().any(|other| other.changes[*position] != **change)
        };
        first.filter(varies).map(|(_, &(fluent, _))| fluent)
    }
}

/// A c-proposition. Its outcomes are distinct and weigh exactly 1.
#[derive(Clone, Debug)]
pub struct Rule {
    pub body: Formula<Literal>,
    pub outcomes: Vec<Outcome>,
    pub span: Span,
    pub body_span: Span,
    /// The actions as typed, of which simplifying the body may have lost some.
    pub mentioned: Vec<ActionId>,
}

/// Readings with a name and values of their own.
#[derive(Clone, Debug)]
pub struct Channel {
    pub name: String,
    pub fluent: FluentId,
    pub readings: IndexVec<ValueId, String>,
    pub span: Span,
}

/// An s-proposition.
#[derive(Clone, Debug)]
pub struct Sensor {
    pub body: Formula<Literal>,
    pub fluent: FluentId,
    pub channel: ChannelId,
    /// For each true value, the readings that it can give, with weights that sum to 1.
    pub accuracies: IndexVec<ValueId, Vec<(ValueId, Probability)>>,
    pub span: Span,
}

/// `if-believes (formula, interval)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Belief {
    pub formula: Formula<Literal>,
    pub low: Bound<Probability>,
    pub high: Bound<Probability>,
}

impl Belief {
    /// Whether each of `beliefs` has its degree in its interval.
    pub fn admit(beliefs: &[Self], degrees: &[Probability]) -> bool {
        beliefs.iter().zip(degrees).all(|(own, degree)| (own.low.as_ref(), own.high.as_ref()).contains(degree))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    /// Over fluents.
    pub holds: Formula<Literal>,
    /// All must be met.
    pub believes: Vec<Belief>,
}

/// A p-proposition about one instant.
#[derive(Clone, Debug)]
pub struct Performance {
    pub instant: Instant,
    pub action: ActionId,
    /// Never 0.
    pub probability: Probability,
    pub condition: Option<Arc<Condition>>,
    /// Whether the agent sees it: `performed-at` rather than `occurs-at`.
    pub seen: bool,
    pub span: Span,
}

impl Performance {
    pub fn beliefs(&self) -> &[Belief] {
        self.condition.as_ref().map_or(&[], |condition| &condition.believes)
    }

    pub fn is_believed(&self) -> bool {
        !self.beliefs().is_empty()
    }

    pub fn if_holds(&self) -> &Formula<Literal> {
        static ALWAYS: Formula<Literal> = Formula::TRUE;
        self.condition.as_ref().map_or(&ALWAYS, |condition| &condition.holds)
    }

    /// All that it says beside its action and instant, to tell a repeat by.
    pub fn meaning(&self) -> (&Probability, Option<&Condition>, bool) {
        (&self.probability, self.condition.as_deref(), self.seen)
    }

    /// The paper's evaluation of a p-proposition in a world.
    pub fn evaluation(&self, happened: bool) -> Probability {
        if happened { self.probability.clone() } else { self.probability.complement() }
    }
}
