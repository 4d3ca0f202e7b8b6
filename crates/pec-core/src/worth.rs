//! What is worth having, and what the agent may choose.

use num_rational::BigRational;

use crate::{ActionId, Domain, Formula, Instant, Literal, Span};

/// `is-worth`: earned at each instant at which the formula holds.
#[derive(Clone, Debug)]
pub struct Worth {
    pub formula: Formula<Literal>,
    pub amount: BigRational,
    pub span: Span,
}

/// `chosen-at`: at each of some instants, exactly one of the actions.
#[derive(Clone, Debug)]
pub struct Choice {
    pub actions: Vec<ActionId>,
    /// Whether it is a lone action, which may also be left undone.
    pub is_optional: bool,
    pub first: Instant,
    pub last: Instant,
    /// Whether any statement performs one of the actions, if only with probability 0.
    pub is_answered: bool,
    pub span: Span,
}

impl Domain {
    /// The first instant at which the narrative surely leaves a choice unmade.
    pub fn first_unmade(&self, choice: &Choice) -> Option<Instant> {
        if choice.is_optional {
            return (!choice.is_answered).then_some(choice.first);
        }
        let is_made =
            |&instant: &Instant| self.performances_at(instant).iter().any(|own| choice.actions.contains(&own.action));
        (choice.first..=choice.last).find(|instant| !is_made(instant))
    }
}
