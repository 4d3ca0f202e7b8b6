//! What a plan is to be found for.

use crate::infer::Arithmetic;
use crate::network::{Model, Watches};

/// What the agent's choices may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    State,
    /// Its earlier readings, and the `performed-at` actions that have happened.
    Readings,
}

pub(super) struct Problem<'a> {
    /// It has worths just if there is no goal.
    pub model: &'a Model<'a>,
    /// The same, but each action that can be chosen may happen.
    pub open: &'a Model<'a>,
    pub watches: &'a Watches,
    pub sight: Sight,
    pub arithmetic: Arithmetic,
}
