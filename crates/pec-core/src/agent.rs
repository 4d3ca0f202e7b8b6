//! Belief conditions, resolved into an automaton over the agent's history.

use crate::{ActionId, ChannelId, Domain, Instant, Probability};

/// Something that the agent learns as an instant passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Observable {
    /// Observed as 1 if a `performed-at` of this action happened, and otherwise as 0.
    Action(ActionId),
    /// Observed as the reading plus 1, or as 0 if there was no reading.
    Reading(ChannelId),
}

/// All the histories that leave the agent with the same beliefs.
#[derive(Clone, Debug, Default)]
pub struct BeliefState {
    /// Its degrees of belief for each of the stage's `conditional` performances.
    pub beliefs: Vec<Vec<Probability>>,
    /// For each possible observation, in sorted order, the belief state at the next stage.
    pub next: Vec<(Vec<u32>, usize)>,
}

/// An instant at which the agent's beliefs are consulted or may change.
#[derive(Clone, Debug)]
pub struct Stage {
    pub instant: Instant,
    /// Sorted.
    pub observed: Vec<Observable>,
    /// The positions in the narrative of this instant's `if-believes` performances.
    pub conditional: Vec<usize>,
    pub belief_states: Vec<BeliefState>,
}

/// Empty for a domain without `if-believes`. The first stage has one belief state, and the last leads nowhere.
#[derive(Clone, Debug, Default)]
pub struct Agent {
    pub stages: Vec<Stage>,
}

impl Agent {
    pub fn stage_at(&self, instant: Instant) -> Option<usize> {
        self.stages.binary_search_by_key(&instant, |stage| stage.instant).ok()
    }

    /// For each belief state, the degrees of belief that decide the performance at `position` in the narrative.
    pub fn beliefs_for(&self, position: usize, domain: &Domain) -> impl Iterator<Item = &Vec<Probability>> {
        let stage = self.stage_at(domain.narrative[position].instant).map(|stage| &self.stages[stage]);
        let found = stage.and_then(|stage| Some((stage, stage.conditional.binary_search(&position).ok()?)));
        found.into_iter().flat_map(|(stage, index)| stage.belief_states.iter().map(move |state| &state.beliefs[index]))
    }
}
