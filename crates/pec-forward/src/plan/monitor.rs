//! A query as an automaton. Its state is what remains of the formula, and travels with the fluents.

use std::sync::Arc;

use pec_core::{Domain, FluentId, Formula, ILiteral, Instant, Literal, Observable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagram::{Diagrams, Node, Operation, Test, TooLarge, bits};
use crate::{IndexSet, Model};

/// What a query can ask about at an instant. Values are numbered as the agent observes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    Fluent(FluentId),
    Drawn(Observable),
}

impl Subject {
    /// The subject of a literal, and the value that makes it true.
    pub fn of(literal: Literal) -> (Self, usize) {
        match literal {
            Literal::Fluent(fluent, value) => (Subject::Fluent(fluent), value.index()),
            Literal::Action(action) => (Subject::Drawn(Observable::Action(action)), 1),
            Literal::Sensed(fluent, value) => (Subject::Drawn(Observable::Reading(fluent)), (value + 1).index()),
        }
    }

    fn size(self, domain: &Domain) -> usize {
        match self {
            Subject::Fluent(fluent) => domain.fluents[fluent].values.len(),
            Subject::Drawn(Observable::Action(_)) => 2,
            Subject::Drawn(Observable::Reading(fluent)) => domain.fluents[fluent].values.len() + 1,
        }
    }
}

/// One transition of the automaton, on the value of one subject.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub subject: Subject,
    size: usize,
    /// By state, then value. `None` where the evidence fails.
    next: Vec<Option<u32>>,
    pub states_after: usize,
}

impl Probe {
    pub fn states_before(&self) -> usize {
        self.next.len() / self.size
    }

    /// `None` too for a state that this probe cannot start from, which has no weight.
    pub fn advance(&self, state: u32, value: usize) -> Option<u32> {
        *self.next.get(state as usize * self.size + value)?
    }

    pub fn can_fail(&self) -> bool {
        self.next.contains(&None)
    }
}

/// Gives their values to the actions and readings that are the same in every world.
pub(super) fn without_foregone(formula: &Formula<ILiteral>, model: &Model) -> Formula<ILiteral> {
    formula.assuming(|atom| match atom.literal {
        Literal::Fluent(..) => None,
        Literal::Action(action) => model.shape_at(atom.instant).map_or(Some(false), |shape| shape.foregone(action)),
        Literal::Sensed(fluent, _) => {
            model.shape_at(atom.instant).and_then(|shape| shape.sensing_of(fluent)).is_none().then_some(false)
        }
    })
}

pub(super) struct Monitor {
    /// One for each subject, in the order given.
    pub probes: Vec<Arc<Probe>>,
    /// Whether the formula holds in each final state. There is none if the evidence is contradictory.
    pub verdicts: Vec<bool>,
}

impl Monitor {
    pub fn new(
        domain: &Domain,
        [formula, evidence]: [&Formula<ILiteral>; 2],
        order: &[(Instant, Subject)],
        most_nodes: usize,
    ) -> Result<Self, TooLarge> {
        let mut levels = FxHashMap::default();
        order.iter().fold(0, |level, &(instant, subject)| {
            levels.insert((instant, subject), level);
            level + bits(subject.size(domain))
        });
        let test = |atom: &ILiteral| {
            let (subject, value) = Subject::of(atom.literal);
            Test { level: levels[&(atom.instant, subject)], size: subject.size(domain), value }
        };
        let mut diagrams = Diagrams::new(most_nodes);
        let (formula, evidence) = (diagrams.formula(formula, &test)?, diagrams.formula(evidence, &test)?);
        let root = diagrams.apply(Operation::Given, evidence, formula)?;
        if root == Node::EXCLUDED {
            return Ok(Self { probes: vec![], verdicts: vec![] });
        }

        let (mut states, mut probes, mut known) =
            (IndexSet::from_iter([root]), Vec::new(), FxHashSet::<Arc<Probe>>::default());
        let mut transitions = 0;
        for &(instant, subject) in order {
            let (level, size) = (levels[&(instant, subject)], subject.size(domain));
            transitions += states.len() * size;
            if transitions > 8 * most_nodes {
                return Err(TooLarge);
            }
            let mut after = IndexSet::default();
            let pairs =
                states.iter().flat_map(|&state| (0..size).map(move |value| (state, Test { level, size, value })));
            let nodes = pairs.map(|(state, test)| diagrams.assign(state, test));
            let next = nodes.map(|node| (node != Node::EXCLUDED).then(|| after.insert_full(node).0 as u32)).collect();
            let probe = Probe { subject, size, next, states_after: after.len() };
            // Equal probes share an address, so that a long `always` is a few steps, repeated.
            probes.push(known.get(&probe).cloned().unwrap_or_else(|| {
                let probe = Arc::new(probe);
                known.insert(probe.clone());
                probe
            }));
            states = after;
        }
        Ok(Self { probes, verdicts: states.iter().map(|&leaf| leaf == Node::TRUE).collect() })
    }
}
