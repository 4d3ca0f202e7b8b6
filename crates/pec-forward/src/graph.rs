//! The transition function (the paper's Definition 36) over the states that some actions can reach.

use std::collections::BTreeSet;

use pec_core::{ActionId, Domain, Formula, Literal, Probability, ValueId};

use crate::diagram::{Diagrams, Node, Test};
use crate::{IndexMap, IndexSet};

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    /// The actions that happen, and no others.
    pub actions: Vec<ActionId>,
    pub weight: Probability,
}

#[derive(Default)]
pub struct Graph {
    /// The initial ones first, in the order of the i-proposition.
    pub states: Vec<Vec<ValueId>>,
    pub arrows: Vec<Arrow>,
    /// For each state, the actions that activate no rule there when they happen alone.
    pub idle: Vec<Vec<ActionId>>,
    /// Whether some actions, done together, were left out because they activate two rules.
    pub has_clashes: bool,
}

#[derive(Clone, Copy)]
pub struct GraphSize {
    pub states: usize,
    pub arrows: usize,
    /// Otherwise the counting was given up, and these are lower bounds.
    pub is_complete: bool,
}

/// For each state, one set of actions for each case that the rules tell apart. The error is for a graph larger than `most`.
pub fn transition_graph(domain: &Domain, most: GraphSize) -> Result<Graph, GraphSize> {
    /// Counting goes on past the limit for this many rules looked at and values stored, to tell the size.
    const COUNTING_WORK: usize = 5_000_000;
    const MOST_CASES: usize = 100_000;
    let mentioned: BTreeSet<_> =
        domain.rules.iter().flat_map(|rule| rule.body.atoms().filter_map(Literal::action)).collect();
    let initial = domain.initial.iter().map(|state| state.changes.iter().map(|&(_, value)| value).collect::<Vec<_>>());
    let (mut states, mut graph, mut work) = (initial.collect::<IndexSet<_>>(), Graph::default(), 0);
    let size =
        |states: usize, graph: &Graph, is_complete| GraphSize { states, arrows: graph.arrows.len(), is_complete };
    let is_over = |size: GraphSize| size.states > most.states || size.arrows > most.arrows;
    while let Some(state) = states.get_index(graph.idle.len()).cloned() {
        let from = graph.idle.len();
        let mut atom = |literal: &Literal| match *literal {
            Literal::Action(action) => Formula::Atom(action),
            Literal::Fluent(fluent, value) | Literal::Sensed(fluent, value) => {
                Formula::Const(state[fluent.index()] == value)
            }
        };
        let bodies: Vec<_> = domain.rules.iter().map(|rule| rule.body.substitute(&mut atom)).collect();
        let mut diagrams = Diagrams::new(10 * MOST_CASES);
        let selector = diagrams
            .selector(&bodies, false, &|&action| Test::boolean(action.index()))
            .map_err(|_| size(states.len(), &graph, false))?;
        graph.has_clashes |= !diagrams.paths(selector, |leaf| leaf == Node::EXCLUDED, 1).is_empty();
        let distinguished = diagrams
            .selector(&bodies, true, &|&action| Test::boolean(action.index()))
            .map_err(|_| size(states.len(), &graph, false))?;
        let leaf = |ones: &[u32]| diagrams.leaf(distinguished, ones);
        graph.idle.push(mentioned.iter().copied().filter(|&action| leaf(&[action.raw()]) == Node::FALSE).collect());
        let mut cases = diagrams.paths(
            distinguished,
            |leaf| leaf.chosen().is_some(),
            MOST_CASES.max(most.arrows.saturating_add(1)),
        );
        cases.sort();
        for (ones, rule) in cases.iter().filter_map(|ones| Some((ones, leaf(ones).chosen()?))) {
            let mut targets = IndexMap::<usize, Vec<Probability>>::default();
            for outcome in &domain.rules[rule].outcomes {
                let mut after = state.clone();
                outcome.changes.iter().for_each(|&(fluent, value)| after[fluent.index()] = value);
                work += after.len();
                targets.entry(states.insert_full(after).0).or_default().push(outcome.weight.clone());
            }
            let actions: Vec<_> = ones.iter().map(|&action| ActionId::from_raw(action)).collect();
            graph.arrows.extend(targets.iter().map(|(&to, weights)| Arrow {
                from,
                to,
                actions: actions.clone(),
                weight: Probability::sum(weights),
            }));
            if work > COUNTING_WORK && is_over(size(states.len(), &graph, false)) {
                return Err(size(states.len(), &graph, false));
            }
        }
        work += bodies.len() + mentioned.len() * mentioned.len() / 16;
    }
    if is_over(size(states.len(), &graph, true)) {
        return Err(size(states.len(), &graph, true));
    }
    Ok(Graph { states: states.into_iter().collect(), ..graph })
}
