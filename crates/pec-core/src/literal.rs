//! The atoms of formulas.

use crate::{ActionId, ChannelId, FluentId, ValueId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Literal {
    Fluent(FluentId, ValueId),
    Action(ActionId),
    /// The agent got this reading. Only queries hold it.
    Sensed(ChannelId, ValueId),
}

impl Literal {
    pub fn fluent(&self) -> Option<FluentId> {
        match *self {
            Literal::Fluent(fluent, _) => Some(fluent),
            _ => None,
        }
    }

    pub fn action(&self) -> Option<ActionId> {
        match *self {
            Literal::Action(action) => Some(action),
            _ => None,
        }
    }
}
