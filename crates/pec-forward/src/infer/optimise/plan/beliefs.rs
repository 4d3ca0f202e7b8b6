//! The decision process over the beliefs that an agent can come to hold.
//!
//! A belief is kept as whole numbers in proportion to it, and its worth is counted in that proportion too. So the
//! weights of one move keep one denominator.

use std::rc::Rc;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};
use pec_core::{Control, Probability};

use super::process::{Edge, End, Layer, Move, Process, Stage};
use crate::infer::optimise::instants::Room;
use crate::infer::optimise::number::{Number, Sides};
use crate::{IndexMap, IndexSet, Refusal};

/// Sorted by state, with weights that have no common factor.
pub(super) type Belief = Vec<(u32, BigUint)>;

const BELIEF_BYTES: usize = 400;

/// The belief in proportion to `weights`, and the factor that they have beyond it.
pub(super) fn reduced(weights: impl IntoIterator<Item = (u32, BigUint)>) -> (Belief, BigUint) {
    let mut belief: Belief = weights.into_iter().collect();
    belief.sort_unstable();
    let factor = belief
        .iter()
        .fold(BigUint::zero(), |factor, (_, weight)| if factor.is_one() { factor } else { factor.gcd(weight) });
    belief.iter_mut().for_each(|(_, weight)| *weight /= &factor);
    (belief, factor)
}

fn expected<'s>(belief: &Belief, of: impl Fn(u32) -> &'s Sides<Probability>) -> Sides<Probability> {
    let sum = |side: fn(&Sides<Probability>) -> &Probability| {
        let terms = belief.iter().map(|(state, weight)| (side(of(*state)), weight)).filter(|(own, _)| !own.is_zero());
        let common = terms.clone().fold(BigUint::one(), |common, (own, _)| own.widen(common));
        Probability::from_ratio(terms.map(|(own, weight)| BigUint::of(own, &common) * weight).sum(), common)
    };
    Sides { pro: sum(|own| &own.pro), con: sum(|own| &own.con) }
}

/// For each observation that a move can give, the weights of the states that it then leads to.
fn successors(
    own: &Move,
    weights: &[Vec<BigUint>],
    sources: IndexMap<u32, BigUint>,
) -> IndexMap<u32, IndexMap<u32, BigUint>> {
    let ends = own.layers.iter().zip(weights).fold(sources, |nodes, (layer, weights)| {
        let mut next = IndexMap::<u32, BigUint>::default();
        for (&node, weight) in &nodes {
            layer
                .edges_from(node)
                .iter()
                .for_each(|edge| next.entry(edge.to).or_default().add_product(weight, &weights[edge.weight as usize]));
        }
        next
    });
    let mut by_observation = IndexMap::<u32, IndexMap<u32, BigUint>>::default();
    for (node, weight) in ends {
        let End { situation, observation } = own.ends[node as usize];
        *by_observation.entry(observation).or_default().entry(situation).or_default() += weight;
    }
    by_observation
}

/// Adds to `own` what the move over states does from each of `sources`.
fn extend(
    own: &mut Move,
    (stage, inner): (&Stage, &Move),
    sources: &[u32],
    beliefs: &mut IndexSet<Belief>,
    room: &mut Room,
    control: &Control,
) -> Result<(), Refusal> {
    let whole = |layer: &Layer| layer.weights.iter().map(|weight| BigUint::of(weight, &layer.denominator)).collect();
    let weights: Vec<Vec<_>> = inner.layers.iter().map(whole).collect();
    let place = |state: u32| stage.sources.get_index_of(&state).expect("a belief is about states that can be reached");
    let layer = &mut own.layers[0];
    for &source in sources {
        control.check()?;
        let belief = &beliefs[source as usize];
        own.worths.push(expected(belief, |state| &inner.worths[place(state)]));
        let nodes = belief.iter().map(|(state, weight)| (place(*state) as u32, weight.clone())).collect();
        for next in successors(inner, &weights, nodes).into_values() {
            let (next, factor) = reduced(next);
            let bytes: u64 = next.iter().map(|(_, weight)| 64 + weight.bits() / 8).sum();
            let (number, is_new) = beliefs.insert_full(next);
            room.take(1, BELIEF_BYTES + if is_new { bytes as usize } else { 0 })?;
            layer.edges.push(Edge { to: own.ends.len() as u32, weight: layer.weights.len() as u32 });
            layer.weights.push(Probability::from_ratio(factor, layer.denominator.clone()));
            own.ends.push(End { situation: number as u32, observation: 0 });
        }
        layer.close_node();
    }
    Ok(())
}

/// Refuses beliefs that have kept multiplying, with so many choices ahead that they would pass the limit by far.
fn forecast(process: &Process, states: &Process, room: &Room) -> Result<(), Refusal> {
    const WINDOW: usize = 4;
    const MARGIN: f64 = 100.0;
    let counts: Vec<_> = process.turns.iter().rev().take(WINDOW + 1).map(|turn| turn.sources.len() as f64).collect();
    let rate = counts.array_windows().map(|[later, earlier]| later / earlier).fold(f64::INFINITY, f64::min);
    let stage = process.turns[process.turns.len() - 1].stage;
    let ahead = states.turns[process.turns.len()..].iter().filter(|turn| turn.stage == stage).count();
    let is_growing = counts.len() > WINDOW && counts[0] > 20_000.0 && rate > 1.5;
    let expected = if is_growing { counts[0] * rate.powf(ahead as f64) / MARGIN } else { 0.0 };
    room.clone().take(expected as usize, BELIEF_BYTES)
}

pub(super) fn over_beliefs(
    states: &Process,
    room: &mut Room,
    control: &Control,
) -> Result<(Process, IndexSet<Belief>), Refusal> {
    let empty = |inner: &Move| Move {
        actions: inner.actions.clone(),
        layers: vec![Layer::new(inner.denominator())],
        ..Move::default()
    };
    let stage = |inner: &Stage| Stage {
        sources: IndexSet::default(),
        moves: inner.moves.iter().map(empty).collect(),
        discount: inner.discount.clone(),
    };
    let mut process = Process::default();
    process.stages = states.stages.iter().map(stage).collect();
    let mut beliefs = IndexSet::from_iter([vec![(0, BigUint::one())]]);
    let mut situations = Rc::<[u32]>::from([0]);
    for turn in &states.turns {
        control.report("instants", process.turns.len() as u64, Some(states.turns.len() as u64))?;
        let known = process.stages[turn.stage].sources.len();
        process.add_turn(turn.instant, turn.stage, &situations);
        forecast(&process, states, room)?;
        let stage = &mut process.stages[turn.stage];
        room.take(situations.len(), 8 + stage.moves.len())?;
        let fresh: Vec<_> = stage.sources[known..].iter().copied().collect();
        let inner = &states.stages[turn.stage];
        for (own, inner_move) in stage.moves.iter_mut().zip(&inner.moves).filter(|_| !fresh.is_empty()) {
            extend(own, (inner, inner_move), &fresh, &mut beliefs, room, control)?;
        }
        situations = process.next_situations();
    }
    process.prizes = beliefs.iter().map(|belief| expected(belief, |state| &states.prizes[state as usize])).collect();
    Ok((process, beliefs))
}
