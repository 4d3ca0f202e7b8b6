//! What a step does from one state: a layered circuit of its options, a layer for each node. Paths merge wherever
//! nothing later tells them apart, so many uncertain actions cost what the rules distinguish.

use pec_aggregate::{Scalar, Wide};
use pec_core::Domain;
use smallvec::SmallVec;

use super::step::{Merging, Step};
use crate::IndexMap;
use crate::factor::{Combine, Effect};
use crate::network::{Stop, UNSET};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    /// The position of its weight among the step's.
    pub weight: u32,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Circuit {
    /// In an order in which weight can flow from point 0.
    pub edges: SmallVec<[Edge; 6]>,
    pub points: u32,
    pub effects: SmallVec<[Effect; 2]>,
    /// The point at which each effect's weight gathers.
    pub ends: SmallVec<[u32; 4]>,
}

/// What distinguishes the paths to a point: the values of the slots, and the options that are told apart.
type Progress = (SmallVec<[u32; 8]>, u32);

/// A layer of points. Most have a few, for which a map would be slower than a search.
#[derive(Default)]
struct Layer {
    few: SmallVec<[(Progress, u32); 8]>,
    many: IndexMap<Progress, u32>,
}

impl Layer {
    fn find(&self, progress: &Progress) -> Option<u32> {
        self.few
            .iter()
            .find(|(own, _)| own == progress)
            .map(|(_, point)| point)
            .or_else(|| self.many.get(progress))
            .copied()
    }

    fn insert(&mut self, progress: Progress, point: u32) {
        if self.few.len() < self.few.inline_size() {
            self.few.push((progress, point));
        } else {
            self.many.insert(progress, point);
        }
    }

    fn iter(&self) -> impl Iterator<Item = (&Progress, u32)> {
        self.few
            .iter()
            .map(|(progress, point)| (progress, *point))
            .chain(self.many.iter().map(|(progress, point)| (progress, *point)))
    }
}

impl Circuit {
    /// The weights of each node run from its place in `starts` to the next, and end in the one that stands for 1.
    pub fn new(domain: &Domain, step: &Step, values: &[u32], starts: &[u32], most_edges: usize) -> Result<Self, Stop> {
        let mut circuit = Self { points: 1, ..Self::default() };
        let mut layer = Layer::default();
        let mut next = Layer::default();
        layer.insert((values.iter().chain(&step.blanks).copied().collect(), 0), 0);
        let mut histories = IndexMap::<(u32, u32), ()>::default();
        let mut releases = &step.releases[..];
        for (position, node) in step.nodes.iter().enumerate() {
            let (released, later) = releases.split_at(releases.partition_point(|&(own, _)| own as usize == position));
            releases = later;
            let weights = starts[position]..starts[position + 1];
            for ((slots, history), from) in layer.iter() {
                node.options(domain, &step.scene, slots, &mut |weight, assignments| {
                    let mut progress: Progress = (SmallVec::from_slice(slots), *history);
                    assignments.iter().for_each(|&(slot, value)| progress.0[slot as usize] = value);
                    released.iter().for_each(|&(_, slot)| progress.0[slot as usize] = 0);
                    let weight = weight.map_or(weights.end - 1, |own| weights.start + own as u32);
                    let is_weighed = weights.len() > 1;
                    if is_weighed && step.merging.tells_apart(node) {
                        progress.1 = histories.insert_full((*history, weight), ()).0 as u32 + 1;
                    }
                    let to = next.find(&progress).unwrap_or_else(|| {
                        // A node with no weights has one option, so its point can simply be carried on.
                        let to = if is_weighed { circuit.points } else { from };
                        circuit.points += u32::from(is_weighed);
                        next.insert(progress, to);
                        to
                    });
                    if to != from {
                        circuit.edges.push(Edge { from, to, weight });
                    }
                })?;
                if circuit.edges.len() > most_edges {
                    return Err(Stop::TooLarge);
                }
            }
            std::mem::swap(&mut layer, &mut next);
            next.few.clear();
            next.many.clear();
        }
        for ((slots, _), point) in layer.iter() {
            let written = step.write_slots.iter().zip(0..).map(|(&slot, position)| (slot as usize, position));
            let changed = written.filter(|&(slot, _)| slots[slot] != values.get(slot).copied().unwrap_or(UNSET));
            circuit.effects.push(changed.map(|(slot, position)| (position, slots[slot])).collect());
            circuit.ends.push(point);
        }
        debug_assert!(step.merging != Merging::Traces || circuit.edges.len() as u32 == circuit.points - 1);
        Ok(circuit)
    }

    /// The weight that reaches each point.
    #[inline]
    pub fn reach<N: Scalar>(&self, weights: &[N], reached: &mut Vec<N>) {
        reached.clear();
        reached.resize(self.points as usize, N::default());
        reached[0] = N::unit();
        for edge in &self.edges {
            let flow = reached[edge.from as usize].times(&weights[edge.weight as usize]);
            Combine::Sum.add(&mut reached[edge.to as usize], flow);
        }
    }

    /// From how often each effect came about, credits each weight with how often it was taken.
    pub fn share_out(&self, weights: &[Wide], counts: &[f64], mut credit: impl FnMut(usize, f64)) {
        let mut reached = Vec::new();
        self.reach(weights, &mut reached);
        let mut flows = vec![0.0; reached.len()];
        self.ends.iter().zip(counts).for_each(|(&end, count)| flows[end as usize] += count);
        for edge in self.edges.iter().rev() {
            let [from, to, weight] = [edge.from, edge.to, edge.weight].map(|number| number as usize);
            if flows[to] > 0.0 {
                let flow = flows[to] * (reached[from] * weights[weight] / reached[to]).to_f64();
                flows[from] += flow;
                credit(weight, flow);
            }
        }
    }

    /// The weights along one path to an effect, from the last to the first.
    pub fn path(&self, effect: usize) -> impl Iterator<Item = u32> {
        let into = |point: u32| self.edges.iter().find(|edge| edge.to == point && point != 0);
        std::iter::successors(into(self.ends[effect]), move |edge| into(edge.from)).map(|edge| edge.weight)
    }
}
