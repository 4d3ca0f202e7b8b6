//! What is worth having, and what the agent may choose.

use num_rational::BigRational;

use crate::{ActionId, Formula, Instant, Literal, Span};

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
