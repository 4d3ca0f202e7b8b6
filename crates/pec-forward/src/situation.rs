//! What is left of a step once the state is known.

use pec_core::{FluentId, Formula, Literal, ValueId};
use smallvec::SmallVec;

use crate::Model;
use crate::plan::{Guard, Step, Subject};
use crate::row::Merging;

/// The bodies that can still hold, by position, with only uncertain actions left in them.
pub(crate) type Residuals = Vec<(usize, Formula<usize>)>;

/// All that a row depends on. Many states share one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Situation {
    /// For each action, the slots whose conditions are met.
    pub applicable: SmallVec<[SmallVec<[u32; 2]>; 2]>,
    pub rules: Residuals,
    pub sensing: Vec<(ValueId, Residuals)>,
    /// The values of the fluents that are looked at or compared after the effect.
    current: Vec<(FluentId, ValueId)>,
    pub monitor: u32,
    pub mind: Option<usize>,
}

impl Situation {
    /// `values` are those of the step's reads. `None` for a mind that the stage does not have.
    pub fn new(model: &Model, step: &Step, values: &[u32], merging: Merging) -> Option<Self> {
        let (part, shape) = (&step.part, &step.part.shape);
        let value = |variable| step.reads.binary_search(&variable).map_or(0, |position| values[position] as usize);
        let is_true =
            |literal: &Literal| matches!(*literal, Literal::Fluent(fluent, wanted) if value(fluent.index()) == wanted);
        let beliefs = match part.stage {
            Some(stage) => &model.agent.stages[stage].belief_states.get(value(model.mind()))?.beliefs[..],
            None => &[],
        };
        let applies = |slot: &usize| {
            shape.slots[*slot].condition.as_ref().is_none_or(|condition| {
                let degree = || &beliefs[shape.slots[..*slot].iter().filter(|earlier| earlier.is_believed()).count()];
                condition.holds.holds(&is_true)
                    && condition.believes.as_ref().is_none_or(|belief| belief.admits(degree()))
            })
        };
        let applicable: SmallVec<[SmallVec<[u32; 2]>; 2]> =
            part.slots().map(|slots| slots.filter(applies).map(|slot| slot as u32).collect()).collect();
        let mut atom = |literal: &Literal| {
            let Some(action) = literal.action() else { return Formula::Const(is_true(literal)) };
            let position = part.attempts.partition_point(|&attempt| shape.attempts[attempt].action < action);
            match applicable[position].first() {
                Some(&slot) if !shape.slots[slot as usize].certain => Formula::Atom(position),
                slot => Formula::Const(slot.is_some()),
            }
        };
        let mut residuals = |guards: &mut dyn Iterator<Item = &Guard>| -> Residuals {
            guards
                .map(|guard| guard.body.substitute(&mut atom))
                .enumerate()
                .filter(|(_, body)| !body.is_false())
                .collect()
        };
        let rules = residuals(&mut part.guards());
        let sensing = part.sensing.iter().map(|&sensing| &shape.sensing[sensing]);
        let sensing = sensing
            .map(|sensing| (value(sensing.fluent.index()).into(), residuals(&mut sensing.sensors.iter())))
            .collect();
        let is_kept = |fluent: &FluentId| {
            merging == Merging::Worlds && *fluent < model.monitor()
                || step.after.iter().any(|probe| probe.subject == Subject::Fluent(*fluent))
        };
        let current = step
            .reads
            .iter()
            .map(|&variable| FluentId::new(variable))
            .filter(is_kept)
            .map(|fluent| (fluent, value(fluent.index()).into()))
            .collect();
        let (monitor, mind) = (value(model.monitor()) as u32, part.moves_mind.then(|| value(model.mind())));
        Some(Self { applicable, rules, sensing, current, monitor, mind })
    }

    pub fn current(&self, fluent: FluentId) -> ValueId {
        self.current[self.current.partition_point(|(other, _)| *other < fluent)].1
    }
}
