//! Nodes that are applied to a table as one operator. Scratch variables that they alone use never enter it.

use pec_core::FluentId;
use smallvec::SmallVec;

use crate::factor::{Gate, Variable};
use crate::network::{Kind, Model, Node, Role, Scene, When};

/// Which of the ways through a step are told apart, though they do the same.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Merging {
    /// None.
    Sums,
    /// All.
    Traces,
    /// Those that differ in an action or a reading.
    Worlds,
    /// None, and all that is not a fluent is summed out within the step.
    States,
}

impl Merging {
    pub fn tells_apart(self, node: &Node) -> bool {
        match self {
            Merging::Sums => false,
            Merging::States => matches!(node.kind, Kind::Start(_)),
            Merging::Traces => true,
            Merging::Worlds => !matches!(node.kind, Kind::Effect { .. }),
        }
    }

    /// Whether outcomes that lead to one state are one.
    pub fn compares_states(self) -> bool {
        !matches!(self, Merging::Sums | Merging::Traces)
    }

    /// Whether a scratch variable must be summed out within a step, since what comes after takes a maximum.
    pub fn sums_out(self, role: Role) -> bool {
        self == Merging::States || self == Merging::Worlds && matches!(role, Role::Winner(_))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct OpenWeight {
    pub number: usize,
    /// False if only a gap in the observations reads what it draws, so that the data says nothing of it.
    pub is_informed: bool,
}

pub(crate) struct Step {
    pub scene: Scene,
    pub nodes: Vec<Node>,
    /// These have the first slots, in order.
    pub reads: SmallVec<[Variable; 3]>,
    pub writes: SmallVec<[Variable; 2]>,
    pub write_slots: SmallVec<[u32; 2]>,
    /// What each slot past the reads starts as.
    pub blanks: SmallVec<[u32; 4]>,
    /// The slots that are cleared after a node, by its position, in order.
    pub releases: SmallVec<[(u32, u32); 2]>,
    /// The scratch variables, or the monitor, that it leaves dead in its table.
    pub frees: SmallVec<[Variable; 1]>,
    pub merging: Merging,
    pub gate: Option<Box<Gate>>,
    /// A fluent of its part of the network, if that has any.
    pub anchor: Option<FluentId>,
    pub can_fail: bool,
    /// Whether its weights may differ from instant to instant.
    pub varies: bool,
}

impl Step {
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.reads.iter().chain(&self.writes)
    }

    /// One for each of its weights. Those of each node begin at its place in `starts`, whose last is the end.
    pub fn open_weights(&self, model: &Model, when: When, starts: &[u32]) -> Vec<Option<OpenWeight>> {
        let is_gap = |node: &Node| matches!(node.kind, Kind::Observe { column, .. } if model.columns[column].row_at(when.instant).is_none());
        let is_read = |variable: Variable| {
            let mut readers = self.nodes.iter().filter(|node| node.inputs.iter().any(|port| port.variable == variable));
            self.writes.contains(&variable) || !readers.all(is_gap)
        };
        let mut all = Vec::new();
        for (node, &end) in self.nodes.iter().zip(&starts[1..]) {
            let is_informed = node.outputs.iter().any(|port| is_read(port.variable));
            let numbers = node.open_weights(model, &self.scene, when).into_iter();
            all.extend(numbers.map(|number| number.map(|number| OpenWeight { number, is_informed })));
            all.resize(end as usize, None);
        }
        all
    }

    pub fn is_start(&self) -> bool {
        matches!(self.nodes[0].kind, Kind::Start(_))
    }

    pub fn is_sieve(&self) -> bool {
        self.gate.as_ref().is_some_and(|gate| gate.is_measured)
    }

    pub fn is_check(&self) -> bool {
        matches!(self.nodes[0].kind, Kind::Check(_))
    }

    /// Whether taking it again, with nothing else in between, would change nothing.
    pub fn is_idempotent(&self) -> bool {
        self.nodes.iter().all(|node| matches!(node.kind, Kind::Test { .. } | Kind::Check(_)))
    }
}
