//! A decision process over numbered situations: states for an agent that sees them, and otherwise beliefs.

use std::rc::Rc;

use num_bigint::BigUint;
use pec_core::{ActionId, Instant, Probability};
use rustc_hash::FxHashMap;

use crate::IndexSet;
use crate::infer::optimise::number::Sides;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub to: u32,
    /// Its position among the layer's.
    pub weight: u32,
}

/// Edges from one row of nodes to the next.
pub(super) struct Layer {
    /// Where the edges of each node start, and last where all end.
    pub starts: Vec<u32>,
    pub edges: Vec<Edge>,
    pub weights: Vec<Probability>,
    /// Common to the weights.
    pub denominator: BigUint,
}

#[derive(Clone, Copy)]
pub(super) struct End {
    pub situation: u32,
    /// What the agent has seen on the way, by a number.
    pub observation: u32,
}

/// What one option leads to. Its first nodes are the stage's sources, and its last have the `ends`.
#[derive(Default)]
pub(super) struct Move {
    pub actions: Vec<ActionId>,
    pub layers: Vec<Layer>,
    pub ends: Vec<End>,
    /// For each source, the expected gains and losses of the instant.
    pub worths: Vec<Sides<Probability>>,
}

/// Instants that are alike. A source is a situation that any of them can be in.
pub(super) struct Stage {
    pub sources: IndexSet<u32>,
    pub moves: Vec<Move>,
    /// Of all that comes after it.
    pub discount: Probability,
}

pub(super) struct Turn {
    /// `None` for the start.
    pub instant: Option<Instant>,
    pub stage: usize,
    /// The positions among the stage's sources of the situations that some plan can reach. Sorted.
    pub sources: Rc<[u32]>,
}

/// The number of a stage, and the positions of some of its sources.
type Departure = (usize, Rc<[u32]>);

#[derive(Default)]
pub(super) struct Process {
    pub stages: Vec<Stage>,
    pub turns: Vec<Turn>,
    /// For each situation, what it is worth to end there.
    pub prizes: Vec<Sides<Probability>>,
    /// The situations that follow.
    successors: FxHashMap<Departure, Rc<[u32]>>,
}

impl Layer {
    pub fn new(denominator: BigUint) -> Self {
        Self { starts: vec![0], edges: vec![], weights: vec![], denominator }
    }

    #[inline]
    pub fn edges_from(&self, node: u32) -> &[Edge] {
        &self.edges[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Ends the edges of the next node.
    pub fn close_node(&mut self) {
        self.starts.push(self.edges.len() as u32);
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }
}

impl Move {
    pub fn denominator(&self) -> BigUint {
        self.layers.iter().map(|layer| &layer.denominator).product()
    }

    /// The situations that it can lead to from these sources, some perhaps twice.
    pub fn reach(&self, sources: &[u32]) -> impl Iterator<Item = u32> {
        let mut nodes = sources.to_vec();
        for (position, layer) in self.layers.iter().enumerate() {
            let mut is_new = vec![true; self.layers.get(position + 1).map_or(self.ends.len(), Layer::nodes)];
            let next = nodes.iter().flat_map(|&node| layer.edges_from(node)).map(|edge| edge.to);
            nodes = next.filter(|&node| std::mem::take(&mut is_new[node as usize])).collect();
        }
        nodes.into_iter().map(|node| self.ends[node as usize].situation)
    }
}

impl Process {
    /// Adds a turn in one of `situations`, which become sources of its stage.
    pub fn add_turn(&mut self, instant: Option<Instant>, stage: usize, situations: &[u32]) {
        let mut sources: Vec<_> =
            situations.iter().map(|&own| self.stages[stage].sources.insert_full(own).0 as u32).collect();
        sources.sort_unstable();
        let same = self.turns.last().map(|last| last.sources.clone()).filter(|last| **last == sources);
        self.turns.push(Turn { instant, stage, sources: same.unwrap_or_else(|| sources.into()) });
    }

    /// Where the last turn can lead. The moves of its stage must cover all sources.
    pub fn next_situations(&mut self) -> Rc<[u32]> {
        let Turn { stage, sources, .. } = &self.turns[self.turns.len() - 1];
        let reach = || {
            let all: IndexSet<_> = self.stages[*stage].moves.iter().flat_map(|own| own.reach(sources)).collect();
            all.into_iter().collect()
        };
        self.successors.entry((*stage, sources.clone())).or_insert_with(reach).clone()
    }
}
