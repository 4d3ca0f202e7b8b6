//! Automata that read one variable at a time. They follow queries, long bodies and the agent's beliefs.

use pec_core::{Domain, Formula, Literal, Stage};

use super::diagram::{Diagrams, Node, Test, TooLarge, bits};
use super::scene::Role;
use crate::IndexSet;

/// One move of an automaton.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Transition {
    /// How many values the variable that it reads has.
    pub values: usize,
    /// By state, then value. `None` where the evidence fails.
    pub next: Vec<Option<u32>>,
    pub states_after: usize,
}

impl Transition {
    /// Lets through only what is true.
    pub fn filter() -> Self {
        Self { values: 2, next: vec![None, Some(0)], states_after: 1 }
    }

    /// From `states`, which become those that it leads to.
    pub fn between(
        states: &mut IndexSet<Node>,
        values: usize,
        mut next: impl FnMut(Node, usize) -> Result<Node, TooLarge>,
    ) -> Result<Self, TooLarge> {
        let mut after = IndexSet::default();
        let pairs = states.iter().flat_map(|&state| (0..values).map(move |value| (state, value)));
        let numbered = |node: Node| (node != Node::EXCLUDED).then(|| after.insert_full(node).0 as u32);
        let nodes = pairs.map(|(state, value)| next(state, value)).collect::<Result<Vec<_>, _>>()?;
        let next = nodes.into_iter().map(numbered).collect();
        *states = after;
        Ok(Self { values, next, states_after: states.len() })
    }

    pub fn states_before(&self) -> usize {
        self.next.len() / self.values
    }

    /// `None` too for a state that it cannot start from, which has no weight.
    pub fn advance(&self, state: u32, value: u32) -> Option<u32> {
        *self.next.get(state as usize * self.values + value as usize)?
    }

    pub fn can_fail(&self) -> bool {
        self.next.contains(&None)
    }
}

/// Reads each of `roles` in turn, and ends in the number, from 1, of a body that holds, or in 0.
pub(super) fn selector(
    domain: &Domain,
    bodies: &[&Formula<Literal>],
    roles: &[Role],
    most_nodes: usize,
) -> Result<Vec<Transition>, TooLarge> {
    let mut end = 0;
    let levels = roles.iter().map(|role| {
        end += bits(role.size(domain));
        end - bits(role.size(domain))
    });
    let levels: Vec<_> = levels.collect();
    let test =
        |position: usize, value: usize| Test { level: levels[position], size: roles[position].size(domain), value };
    let of_literal = |literal: &Literal| {
        let (role, value) = Role::of(*literal);
        test(roles.partition_point(|&other| other < role), value as usize)
    };
    let mut diagrams = Diagrams::new(most_nodes);
    let mut states = IndexSet::from_iter([diagrams.selector(bodies.iter().copied(), true, &of_literal)?]);
    let mut transitions = Vec::new();
    for (position, role) in roles.iter().enumerate() {
        // Two bodies hold only in states that have no weight, or the domain would have been refused.
        let next = |state, value| {
            diagrams
                .assign(state, test(position, value))
                .map(|node| if node == Node::EXCLUDED { Node::FALSE } else { node })
        };
        transitions.push(Transition::between(&mut states, role.size(domain), next)?);
    }
    if let Some(last) = transitions.last_mut() {
        for state in last.next.iter_mut().flatten() {
            *state = states[*state as usize].chosen().map_or(0, |body| body as u32 + 1);
        }
        last.states_after = bodies.len() + 1;
    }
    Ok(transitions)
}

/// From the agent's belief state, reads each thing that it observes, and ends in its next belief state.
/// Each of `sizes` is how many values an observation has. There must be at least one.
pub(super) fn learning(stage: &Stage, sizes: &[usize], states_after: usize) -> Vec<Transition> {
    // A state is the observations that are still open to one belief state.
    let mut states: Vec<_> = stage.belief_states.iter().map(|state| &state.next[..]).collect();
    let transition = |(position, &values): (usize, &usize)| {
        let is_last = position + 1 == sizes.len();
        let mut next = vec![None; states.len() * values];
        for (state, open) in std::mem::take(&mut states).into_iter().enumerate() {
            let seen = |(observation, _): &(Vec<u32>, usize)| observation.get(position).copied().unwrap_or(0);
            for fitting in open.chunk_by(|a, b| seen(a) == seen(b)) {
                next[state * values + seen(&fitting[0]) as usize] =
                    Some(if is_last { fitting[0].1 } else { states.len() } as u32);
                states.push(fitting);
            }
        }
        // What the agent cannot observe has no weight, so it may lead anywhere, and is no evidence.
        next.iter_mut().for_each(|state| *state = state.or(Some(0)));
        Transition { values, next, states_after: if is_last { states_after } else { states.len() } }
    };
    sizes.iter().enumerate().map(transition).collect()
}
