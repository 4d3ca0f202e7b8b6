//! Orders the nodes of an instant so that few scratch variables are alive at once.
//!
//! Every node reads the state before the instant. So a fluent is written after its readers where that can be done,
//! and is otherwise copied first: a ring of fluents needs one copy.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::factor::Variable;
use crate::network::{Groups, Kind, Network, Node, Port, Role};

/// With more sinks than this in one part, only a few are compared at each turn.
const FEW_SINKS: usize = 200;
const COMPARED: usize = 12;

/// The nodes in parts that share no variable, each in the order in which it is to be run.
pub(super) fn ordered(network: &mut Network, monitor: Variable) -> Vec<Vec<Node>> {
    let nodes = std::mem::take(&mut network.nodes);
    // Draws that one node alone reads are in order as they stand, and most instants are like that.
    let is_plain = nodes.split_last().is_none_or(|(last, draws)| {
        let is_read = |draw: &Node| last.inputs.iter().any(|port| port.variable == draw.outputs[0].variable);
        draws.iter().all(|draw| matches!(draw.kind, Kind::Draw { .. }) && is_read(draw))
    });
    if is_plain {
        return vec![nodes];
    }
    let mut orderer = Orderer::new(nodes, network, monitor);
    orderer.parts().into_iter().map(|sinks| orderer.part(sinks)).collect()
}

#[derive(Default)]
struct Use {
    readers: SmallVec<[usize; 4]>,
    /// How many of those are yet to run.
    waiting: usize,
    writer: Option<usize>,
    /// Where its old value went when it was overwritten.
    copy: Option<Variable>,
}

struct Orderer<'n> {
    network: &'n mut Network,
    monitor: Variable,
    /// A node is taken when it runs.
    nodes: Vec<Option<Node>>,
    /// For each node, those that must run first: draws last, so that they are drawn no sooner than they must be.
    needs: Vec<SmallVec<[usize; 3]>>,
    uses: FxHashMap<Variable, Use>,
    output: Vec<Node>,
}

fn is_draw(node: &Node) -> bool {
    matches!(node.kind, Kind::Draw { .. } | Kind::Reading { .. })
}

impl<'n> Orderer<'n> {
    fn new(nodes: Vec<Node>, network: &'n mut Network, monitor: Variable) -> Self {
        let mut uses = FxHashMap::<Variable, Use>::default();
        let mut needs = Vec::new();
        for (position, node) in nodes.iter().enumerate() {
            let is_passed_on = |variable: &Variable| variable.id >= network.first_scratch || *variable == monitor;
            let mut own: SmallVec<[_; 3]> =
                node.variables().filter(is_passed_on).filter_map(|own| uses.get(&own)?.writer).collect();
            own.sort_by_key(|&need: &usize| is_draw(&nodes[need]));
            needs.push(own);
            for port in &node.inputs {
                let own = uses.entry(port.variable).or_default();
                own.readers.push(position);
                own.waiting += 1;
            }
            let written = node.outputs.iter().chain(node.inputs.iter().filter(|port| port.variable == monitor));
            written.for_each(|port| uses.entry(port.variable).or_default().writer = Some(position));
        }
        Self { network, monitor, nodes: nodes.into_iter().map(Some).collect(), needs, uses, output: vec![] }
    }

    /// The nodes that no other needs, part by part.
    fn parts(&self) -> Vec<Vec<usize>> {
        let mut groups = Groups::new(self.nodes.len());
        let mut is_needed = vec![false; self.nodes.len()];
        for (position, needs) in self.needs.iter().enumerate() {
            groups.join(needs.iter().copied().chain([position]));
            needs.iter().for_each(|&need| is_needed[need] = true);
        }
        for own in self.uses.values().filter(|own| own.writer.is_some()) {
            groups.join(own.readers.iter().copied().chain(own.writer));
        }
        let mut parts = crate::IndexMap::<usize, Vec<usize>>::default();
        (0..self.nodes.len())
            .filter(|&node| !is_needed[node])
            .for_each(|sink| parts.entry(groups.find(sink)).or_default().push(sink));
        parts.into_values().collect()
    }

    fn part(&mut self, mut sinks: Vec<usize>) -> Vec<Node> {
        sinks.reverse();
        loop {
            while sinks.pop_if(|sink| self.nodes[*sink].is_none()).is_some() {}
            let compared = if sinks.len() <= FEW_SINKS { FEW_SINKS } else { COMPARED };
            // The last node's inputs have one reader fewer, so their writers are the likeliest to be free now.
            let neighbours = self
                .output
                .last()
                .into_iter()
                .flat_map(|node| &node.inputs)
                .filter_map(|port| self.uses.get(&port.variable)?.writer);
            let candidates = neighbours.take(COMPARED).chain(sinks.iter().rev().take(compared).copied());
            let candidates = candidates.filter(|&node| self.nodes[node].is_some());
            let Some(best) = candidates.min_by_key(|&node| if sinks.len() == 1 { 0 } else { self.cost(node) }) else {
                return std::mem::take(&mut self.output);
            };
            self.pull(best);
        }
    }

    fn is_lasting(&self, variable: Variable) -> bool {
        variable.id < self.network.first_scratch && variable != self.monitor
    }

    /// How many more scratch variables would be alive after running a node and all that it needs.
    fn cost(&self, node: usize) -> isize {
        const LOOKED_AT: usize = 64;
        let mut unit = SmallVec::<[usize; 8]>::from_elem(node, 1);
        let mut next = 0;
        while let Some(&member) = unit.get(next).filter(|_| unit.len() < LOOKED_AT) {
            for &need in self.needs[member].iter().filter(|&&need| self.nodes[need].is_some()) {
                unit.extend((!unit.contains(&need)).then_some(need));
            }
            next += 1;
        }
        let members = || unit.iter().filter_map(|&member| self.nodes[member].as_ref());
        let mut variables: SmallVec<[_; 8]> =
            members().flat_map(Node::variables).filter(|&own| own != self.monitor).collect();
        variables.sort_unstable();
        variables.dedup();
        let change = |variable: Variable| {
            let own = &self.uses[&variable];
            let is_awaited = own.waiting
                > members().flat_map(|member| &member.inputs).filter(|port| port.variable == variable).count();
            let is_written = members().flat_map(|member| &member.outputs).any(|port| port.variable == variable);
            let was_alive = if self.is_lasting(variable) { own.copy.is_some() } else { !is_written };
            isize::from(is_awaited && (is_written || was_alive)) - isize::from(was_alive)
        };
        variables.into_iter().map(change).sum()
    }

    /// Runs a node after all that it needs. The automata that read a draw then move on, so that it can be forgotten.
    fn pull(&mut self, node: usize) {
        let mut pending = vec![node];
        while let Some(&node) = pending.last() {
            if let Some(&need) = self.needs[node].iter().find(|&&need| self.nodes[need].is_some()) {
                pending.push(need);
                continue;
            }
            pending.pop();
            let Some(taken) = self.nodes[node].take() else { continue };
            if is_draw(&taken) {
                let is_move = |&&reader: &&usize| {
                    self.nodes[reader].as_ref().is_some_and(|own| matches!(own.kind, Kind::Advance { .. }))
                };
                pending.extend(self.uses[&taken.outputs[0].variable].readers.iter().rev().filter(is_move));
            }
            self.run(taken);
        }
    }

    fn run(&mut self, mut node: Node) {
        for port in &mut node.inputs {
            let own = self.uses.entry(port.variable).or_default();
            own.waiting -= 1;
            port.variable = own.copy.unwrap_or(port.variable);
        }
        for &Port { variable, .. } in &node.outputs {
            if self.is_lasting(variable) && self.uses[&variable].waiting > 0 {
                let copy = self.network.scratch(variable.size as usize);
                self.uses.entry(variable).or_default().copy = Some(copy);
                let input = Port::new(Role::State, variable);
                self.output.push(Node::new(Kind::Copy, [input], [Port::new(Role::State, copy)]));
            }
        }
        self.output.push(node);
    }
}
