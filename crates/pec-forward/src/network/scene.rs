//! What the nodes of one instant read, and the conditions that decide its performances.

use std::sync::Arc;

use pec_core::{ActionId, Belief, ChannelId, Domain, FluentId, Literal, Stage, Subject};

use super::shape::{Shape, Slot};

/// What a variable stands for, to one node. Actions sort before readings, which is the order of their drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Role {
    /// 1 if it happens.
    Action(ActionId),
    /// 1 if it happens and the agent sees that.
    Seen(ActionId),
    /// The reading plus 1, or 0 if there is none.
    Reading(ChannelId),
    Fluent(FluentId),
    /// The agent's belief state.
    Belief,
    /// The state of an automaton.
    State,
    /// Which of some bodies holds, from 1, as an automaton found it.
    Choice,
    /// What wins so far among the values given to a fluent, plus 1, or 0 if none has been given.
    Winner(FluentId),
}

impl Role {
    /// What a literal is about, and the value that makes it true.
    pub fn of(literal: Literal) -> (Self, u32) {
        match literal {
            Literal::Fluent(fluent, value) => (Role::Fluent(fluent), value.raw()),
            Literal::Action(action) => (Role::Action(action), 1),
            Literal::Sensed(channel, reading) => (Role::Reading(channel), reading.raw() + 1),
        }
    }

    pub fn observed(subject: Subject) -> Self {
        match subject {
            Subject::Fluent(fluent) => Role::Fluent(fluent),
            Subject::Action(action) => Role::Action(action),
            Subject::Reading(channel) => Role::Reading(channel),
        }
    }

    /// How many values a literal's subject has.
    pub fn size(self, domain: &Domain) -> usize {
        match self {
            Role::Fluent(fluent) => domain.fluents[fluent].values.len(),
            Role::Reading(channel) => domain.readings_of(channel).len() + 1,
            _ => 2,
        }
    }

    pub fn is_drawn(self) -> bool {
        matches!(self, Role::Action(_) | Role::Seen(_) | Role::Reading(_))
    }
}

/// Whether a literal holds, given the value of each role.
pub(crate) fn holds(literal: &Literal, value: impl Fn(Role) -> u32) -> bool {
    let (role, wanted) = Role::of(*literal);
    value(role) == wanted
}

/// A shape at one instant.
#[derive(Clone)]
pub(crate) struct Scene {
    pub shape: Arc<Shape>,
    /// For each slot that depends on belief, whether each belief state admits it.
    admitted: Option<Arc<[Vec<bool>]>>,
}

impl Scene {
    pub fn new(shape: &Arc<Shape>, stage: Option<&Stage>) -> Self {
        let admitted = stage.map(|stage| {
            let mut believed = 0..;
            let admitting = |slot: &Slot| match slot.is_believed().then(|| believed.next()).flatten() {
                Some(number) => stage
                    .belief_states
                    .iter()
                    .map(|state| Belief::admit(slot.beliefs(), &state.beliefs[number]))
                    .collect(),
                None => vec![],
            };
            shape.slots.iter().map(admitting).collect()
        });
        Self { shape: shape.clone(), admitted }
    }

    /// The slots of an attempt whose conditions are met.
    pub fn applicable(&self, attempt: usize, value: impl Fn(Role) -> u32) -> impl Iterator<Item = usize> {
        self.shape.attempts[attempt].slots.clone().filter(move |&slot| {
            self.shape.slots[slot].condition.as_ref().is_none_or(|condition| {
                let is_admitted = |all: &Arc<[Vec<bool>]>| all[slot].get(value(Role::Belief) as usize) == Some(&true);
                condition.holds.holds(&|literal| holds(literal, &value))
                    && (condition.believes.is_empty() || self.admitted.as_ref().is_some_and(is_admitted))
            })
        })
    }

    /// What the conditions of an attempt read.
    pub fn conditions(&self, attempt: usize) -> impl Iterator<Item = Role> {
        let slots = self.shape.attempts[attempt].slots.clone();
        let beliefs_differ = self.admitted.as_ref().is_some_and(|all| all[slots].iter().any(|states| states.len() > 1));
        let literals = self.shape.conditions(attempt).flat_map(|formula| formula.atoms());
        literals.map(|literal| Role::of(*literal).0).chain(beliefs_differ.then_some(Role::Belief))
    }
}
