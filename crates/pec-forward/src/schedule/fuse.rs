//! Cuts the ordered nodes of an instant into steps.

use std::ops::Range;

use pec_core::Formula;
use smallvec::SmallVec;

use super::order::ordered;
use super::step::{Merging, Step};
use crate::factor::{Gate, Variable};
use crate::network::{Kind, Model, Network, Node, Role, UNSET};

/// A step grows no further once it touches, writes or holds open this many joint values, unless one node does.
const MOST_TOUCHED: u64 = 64;
const MOST_WRITTEN: u64 = 8;
const MOST_OPEN: f64 = 256.0;
/// Ways that are told apart multiply, so a step has only a few nodes that branch.
const MOST_BRANCHING: usize = 4;

/// The `kept` scratch variables outlast the steps.
pub(crate) fn steps(
    model: &Model,
    mut network: Network,
    monitor: Variable,
    merging: Merging,
    kept: &[Variable],
) -> (Vec<Step>, u32) {
    let mut parts = ordered(&mut network, monitor);
    let looks = std::mem::take(&mut network.looks);
    let mut unplaced = Vec::new();
    for preview in std::mem::take(&mut network.previews) {
        let writes_it = |node: &Node| node.outputs.iter().any(|port| port.variable == preview.inputs[0].variable);
        match parts.iter_mut().find_map(|part| Some((part.iter().position(writes_it)?, part))) {
            Some((writer, part)) => part.insert(writer + 1, preview),
            None => unplaced.push(preview),
        }
    }
    let mut fuser = Fuser::new(model, &network, monitor, merging);
    let mut steps = Vec::with_capacity(looks.len() + parts.len());
    for part in looks.into_iter().chain(unplaced).map(|look| vec![look]).chain(parts) {
        fuser.measure(&part, kept);
        let anchor = part.iter().flat_map(Node::variables).find_map(|variable| model.fluent_of(variable));
        let mut start = 0;
        let mut rest = std::collections::VecDeque::from(part);
        while !rest.is_empty() {
            let length = fuser.cut(rest.make_contiguous(), start);
            let nodes =
                if length == rest.len() { std::mem::take(&mut rest).into() } else { rest.drain(..length).collect() };
            steps.push(Step { anchor, ..fuser.step(nodes, start..start + length) });
            start += length;
        }
    }
    (steps, network.variables)
}

/// A network's nodes as one step, which also writes the `kept` scratch variables. `None` if there are no nodes.
pub(crate) fn whole_step(model: &Model, mut network: Network, kept: &[Variable]) -> Option<Step> {
    let monitor = model.monitor(1);
    let nodes: Vec<_> = ordered(&mut network, monitor).into_iter().flatten().collect();
    let mut fuser = Fuser::new(model, &network, monitor, Merging::Sums);
    fuser.measure(&nodes, kept);
    let length = nodes.len();
    (length > 0).then(|| fuser.step(nodes, 0..length))
}

/// The positions of the first and the last node that touch a scratch variable.
#[derive(Clone, Copy)]
struct Life {
    first: usize,
    last: usize,
    /// Whether it must not pass from one step to the next.
    is_confined: bool,
}

struct Fuser<'a> {
    model: &'a Model<'a>,
    network: &'a Network,
    monitor: Variable,
    merging: Merging,
    lives: SmallVec<[Life; 4]>,
}

impl<'a> Fuser<'a> {
    fn new(model: &'a Model, network: &'a Network, monitor: Variable, merging: Merging) -> Self {
        let unborn = Life { first: usize::MAX, last: 0, is_confined: false };
        Self {
            model,
            network,
            monitor,
            merging,
            lives: SmallVec::from_elem(unborn, (network.variables - network.first_scratch) as usize),
        }
    }

    fn life(&self, variable: Variable) -> Option<Life> {
        Some(self.lives[variable.id.checked_sub(self.network.first_scratch)? as usize])
    }

    /// Parts share no scratch variable.
    fn measure(&mut self, part: &[Node], kept: &[Variable]) {
        for (position, node) in part.iter().enumerate() {
            for port in node.inputs.iter().chain(&node.outputs) {
                if let Some(number) = port.variable.id.checked_sub(self.network.first_scratch) {
                    let life = &mut self.lives[number as usize];
                    if life.first == usize::MAX {
                        life.first = position;
                        life.is_confined = !matches!(node.kind, Kind::Copy) && self.merging.sums_out(port.role);
                    }
                    life.last = if kept.contains(&port.variable) { usize::MAX } else { position };
                }
            }
        }
    }

    /// How many of `nodes`, the first of which is at `start`, make the next step. It ends as soon as no more is alive
    /// than when it began, or, if it would grow too large before then, where least is.
    fn cut(&self, nodes: &[Node], start: usize) -> usize {
        const EPSILON: f64 = 1e-9;
        let mut touched = Footprint::new(MOST_TOUCHED);
        let mut written = Footprint::new(MOST_WRITTEN);
        // In bits: what has been opened since the start, and what was open then and has closed.
        let mut opened = 0.0;
        let mut closed = 0.0;
        let mut confined = 0;
        let mut branching = 0;
        let mut best: Option<(f64, usize)> = None;
        for (offset, node) in nodes.iter().enumerate() {
            let position = start + offset;
            let is_in_table = |&variable: &Variable| self.life(variable).is_none_or(|life| life.first < start);
            let grows = touched.add(node.variables().filter(is_in_table));
            let grows = written.add(node.outputs.iter().map(|port| port.variable).filter(is_in_table)) || grows;
            let branches = matches!(node.kind, Kind::Draw { .. } | Kind::Reading { .. } | Kind::Effect { .. });
            branching += usize::from(branches && self.merging.tells_apart(node));
            if let Some((_, length)) = best.filter(|_| grows || opened > MOST_OPEN.log2() || branching > MOST_BRANCHING)
            {
                return length;
            }
            let scratch = node
                .inputs
                .iter()
                .chain(node.outputs.iter().filter(|own| node.inputs.iter().all(|port| port.variable != own.variable)));
            for (life, port) in scratch.filter_map(|port| Some((self.life(port.variable)?, port))) {
                let change = i32::from(life.first == position) - i32::from(life.last == position);
                let bits = f64::from(change) * f64::from(port.variable.size).log2();
                if life.first < start {
                    closed -= bits
                } else {
                    opened += bits
                }
                confined += change * i32::from(life.is_confined);
            }
            let is_previewed = nodes.get(offset + 1).is_some_and(|next| is_preview_of(next, node));
            if confined == 0 && !is_previewed && !matches!(node.kind, Kind::Copy) {
                if opened - closed < EPSILON {
                    return offset + 1;
                }
                if best.is_none_or(|(least, _)| opened - closed < least - EPSILON) {
                    best = Some((opened - closed, offset + 1));
                }
            }
        }
        nodes.len()
    }

    /// Gives each variable a slot. Those of scratch variables that begin and end within the step are reused.
    fn step(&self, mut nodes: Vec<Node>, span: Range<usize>) -> Step {
        let is_new = |variable| self.life(variable).is_some_and(|life| life.first >= span.start);
        let ends = |variable| self.life(variable).is_some_and(|life| life.last < span.end);
        let sorted = |mut variables: SmallVec<[Variable; 3]>| {
            variables.sort_unstable();
            variables.dedup();
            variables
        };
        let outputs = nodes.iter().flat_map(|node| &node.outputs).map(|port| port.variable);
        let writes: SmallVec<_> = sorted(outputs.filter(|&variable| !ends(variable)).collect()).into_iter().collect();
        let inputs = nodes.iter().flat_map(|node| &node.inputs).map(|port| port.variable);
        // To tell an outcome that changes nothing from one that does, a step must read what it writes.
        let compared = writes.iter().copied().filter(|_| self.merging.compares_states());
        let reads = sorted(inputs.chain(compared).filter(|&variable| !is_new(variable)).collect());
        let mut frees: SmallVec<_> = reads.iter().copied().filter(|&variable| ends(variable)).collect();
        let last_move = nodes.iter().rfind(|node| node.variables().any(|variable| variable == self.monitor));
        frees.extend(last_move.filter(|node| node.outputs.is_empty()).map(|_| self.monitor));

        let mut blanks = SmallVec::new();
        let mut new_slot = |blank: u32| {
            blanks.push(blank);
            (reads.len() + blanks.len() - 1) as u32
        };
        let mut slot_of_write = |variable: &Variable| match reads.binary_search(variable) {
            Ok(slot) => slot as u32,
            Err(_) => new_slot(if is_new(*variable) { 0 } else { UNSET }),
        };
        let write_slots: SmallVec<[u32; 2]> = writes.iter().map(&mut slot_of_write).collect();
        let mut held = SmallVec::<[(Variable, u32); 4]>::new();
        let mut vacant = SmallVec::<[u32; 4]>::new();
        let mut releases = SmallVec::new();
        for (node, position) in nodes.iter_mut().zip(span.clone()) {
            for port in node.inputs.iter_mut().chain(&mut node.outputs) {
                let fixed = reads.binary_search(&port.variable).map(|slot| slot as u32);
                let fixed = fixed.or_else(|_| writes.binary_search(&port.variable).map(|write| write_slots[write]));
                port.slot = fixed
                    .ok()
                    .or_else(|| held.iter().find(|(own, _)| *own == port.variable).map(|&(_, slot)| slot))
                    .unwrap_or_else(|| {
                        let slot = vacant.pop().unwrap_or_else(|| new_slot(0));
                        held.push((port.variable, slot));
                        slot
                    });
            }
            for port in node
                .inputs
                .iter()
                .chain(&node.outputs)
                .filter(|port| self.life(port.variable).is_some_and(|life| life.last == position))
            {
                releases.push(((position - span.start) as u32, port.slot));
                vacant.extend(
                    held.iter().position(|(own, _)| *own == port.variable).map(|found| held.swap_remove(found).1),
                );
            }
        }
        let scene = self.network.scene.clone();
        Step {
            gate: self.gate(&nodes, &reads).map(Box::new),
            can_fail: nodes.iter().any(Node::can_fail),
            varies: nodes.iter().any(|node| node.varies(&scene)),
            anchor: None,
            merging: self.merging,
            scene,
            nodes,
            reads,
            writes,
            write_slots,
            blanks,
            releases,
            frees,
        }
    }

    /// For a step that only tests a formula over fluents.
    fn gate(&self, nodes: &[Node], reads: &[Variable]) -> Option<Gate> {
        let [node @ Node { kind: Kind::Test { formula, transition, is_sieve }, .. }] = nodes else { return None };
        let state = node.outputs.first().map(|port| port.variable);
        let is_plain =
            node.inputs.iter().all(|port| port.role == Role::State || self.model.fluent_of(port.variable).is_some());
        // An array steers only a monitor that it both reads and writes, or starts.
        (is_plain && (state.is_some() || transition.states_before() == 1)).then(|| {
            let formula = formula.substitute(&mut |literal| match Role::of(*literal) {
                (Role::Fluent(fluent), value) => {
                    Formula::Atom((reads.partition_point(|own| own.id < fluent.raw()), value))
                }
                _ => Formula::FALSE,
            });
            Gate { formula, state, next: transition.next.clone(), is_measured: *is_sieve }
        })
    }
}

fn is_preview_of(next: &Node, node: &Node) -> bool {
    let [input] = next.inputs[..] else { return false };
    next.can_fail()
        && matches!(input.role, Role::Fluent(_))
        && node.outputs.iter().any(|port| port.variable == input.variable)
}

/// The variables of a growing step, against a limit on their joint values.
struct Footprint {
    variables: SmallVec<[Variable; 8]>,
    size: u64,
    limit: u64,
}

impl Footprint {
    fn new(limit: u64) -> Self {
        Self { variables: SmallVec::new(), size: 1, limit }
    }

    /// Adds those of a node. Tells whether they make it too large, and larger than the node alone.
    fn add(&mut self, variables: impl Iterator<Item = Variable>) -> bool {
        let mut own: SmallVec<[_; 8]> = variables.collect();
        own.sort_unstable();
        own.dedup();
        let alone = Variable::joint_size(&own);
        own.retain(|variable| !self.variables.contains(variable));
        self.size = self.size.saturating_mul(Variable::joint_size(&own));
        self.variables.extend(own.iter().copied());
        !own.is_empty() && self.size > self.limit.max(alone)
    }
}
