//! The transition function (the paper's Definition 36) over the states that some actions can reach.

use std::collections::BTreeSet;

use pec_core::{ActionId, Domain, Formula, Literal, Probability, RuleId, ValueId};

use crate::network::{Diagram, Diagrams, Test};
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
    /// The weight of each of those.
    pub initial: Vec<Probability>,
    pub arrows: Vec<Arrow>,
    /// For each state, the actions that activate no rule there when they happen alone.
    pub idle: Vec<Vec<ActionId>>,
    /// Whether some actions, done together, were left out because their rules clash.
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
    let mentioned: BTreeSet<_> =
        domain.rules.iter().flat_map(|rule| rule.body.atoms().filter_map(Literal::action)).collect();
    let size =
        |states: usize, graph: &Graph, is_complete| GraphSize { states, arrows: graph.arrows.len(), is_complete };
    let is_over = |size: GraphSize| size.states > most.states || size.arrows > most.arrows;
    let most_cases = MOST_CASES.max(most.arrows.saturating_add(1));
    let mut graph = Graph::default();
    let initial = domain.initial_states(most_cases).ok_or(size(most_cases, &graph, false))?;
    let mut states: IndexSet<Vec<_>> =
        initial.iter().map(|state| state.changes.iter().map(|&(_, value)| value).collect()).collect();
    graph.initial = initial.into_iter().map(|state| state.weight).collect();
    let mut work = 0;
    while let Some(state) = states.get_index(graph.idle.len()).cloned() {
        let from = graph.idle.len();
        let mut atom = |literal: &Literal| match *literal {
            Literal::Action(action) => Formula::Atom(action),
            Literal::Fluent(fluent, value) => Formula::Const(state[fluent.index()] == value),
            Literal::Sensed(..) => Formula::FALSE,
        };
        let bodies: Vec<_> = domain.rules.iter().map(|rule| rule.body.substitute(&mut atom)).collect();
        let cases = if domain.rules_are_independent {
            independent_cases(&bodies, most_cases)
        } else {
            exclusive_cases(&bodies, &mentioned, most_cases)
        };
        let Cases { mut active, idle, has_clashes } = cases.ok_or(size(states.len(), &graph, false))?;
        graph.has_clashes |= has_clashes;
        graph.idle.push(idle.unwrap_or_else(|| {
            mentioned
                .iter()
                .copied()
                .filter(|action| !bodies.iter().any(|body| body.holds(&|own| own == action)))
                .collect()
        }));
        active.sort();
        for (actions, rules) in active {
            let joint = domain.joint_outcomes(&rules, most_cases).ok_or(size(most_cases, &graph, false))?;
            if joint.iter().any(|outcome| outcome.is_unsettled()) {
                graph.has_clashes = true;
                continue;
            }
            let mut targets = IndexMap::<usize, Vec<Probability>>::default();
            for outcome in joint {
                let mut after = state.clone();
                outcome.changes.iter().for_each(|&(fluent, value)| after[fluent.index()] = value);
                work += after.len();
                targets.entry(states.insert_full(after).0).or_default().push(outcome.weight);
            }
            let arrow = |(&to, weights): (&usize, &Vec<_>)| Arrow {
                from,
                to,
                actions: actions.clone(),
                weight: Probability::sum(weights),
            };
            graph.arrows.extend(targets.iter().map(arrow));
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

const MOST_CASES: usize = 100_000;

/// What the actions can do in one state.
struct Cases {
    /// The actions that happen, and the rules that they make active.
    active: Vec<(Vec<ActionId>, Vec<RuleId>)>,
    /// The actions that activate nothing by themselves, if that has been found on the way.
    idle: Option<Vec<ActionId>>,
    has_clashes: bool,
}

fn exclusive_cases(bodies: &[Formula<ActionId>], mentioned: &BTreeSet<ActionId>, most: usize) -> Option<Cases> {
    let mut diagrams = Diagrams::new(10 * MOST_CASES);
    let test = |action: &ActionId| Test::boolean(action.index());
    let selector = diagrams.selector(bodies, false, &test).ok()?;
    let has_clashes = !diagrams.paths(selector, |leaf| leaf == Diagram::EXCLUDED, 1).is_empty();
    let distinguished = diagrams.selector(bodies, true, &test).ok()?;
    let leaf = |ones: &[u32]| diagrams.leaf(distinguished, ones);
    let idle = mentioned.iter().copied().filter(|&action| leaf(&[action.raw()]) == Diagram::FALSE).collect();
    let case = |ones: Vec<u32>| {
        Some((ones.iter().copied().map(ActionId::from_raw).collect(), vec![leaf(&ones).chosen()?.into()]))
    };
    let active =
        diagrams.paths(distinguished, |leaf| leaf.chosen().is_some(), most).into_iter().filter_map(case).collect();
    Some(Cases { active, idle: Some(idle), has_clashes })
}

fn independent_cases(bodies: &[Formula<ActionId>], most: usize) -> Option<Cases> {
    let mut active = Vec::new();
    let mut pending = vec![(vec![], bodies.iter().cloned().enumerate().collect::<Vec<_>>())];
    for _ in 0..2 * most {
        let Some((actions, mut open)) = pending.pop() else {
            return Some(Cases { active, idle: None, has_clashes: false });
        };
        open.retain(|(_, body)| !body.is_false());
        let Some(&action) = open.iter().flat_map(|(_, body)| body.atoms()).min() else {
            active.extend((!open.is_empty()).then(|| (actions, open.iter().map(|&(rule, _)| rule.into()).collect())));
            continue;
        };
        for happens in [false, true] {
            let rest =
                open.iter().map(|(rule, body)| (*rule, body.assuming(|&own| (own == action).then_some(happens))));
            pending.push((actions.iter().copied().chain(happens.then_some(action)).collect(), rest.collect()));
        }
    }
    None
}
