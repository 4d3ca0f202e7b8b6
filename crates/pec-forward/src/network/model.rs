//! A domain up to a horizon, as spells of instants that are alike.

use std::sync::{Arc, OnceLock};

use pec_core::{Agent, Column, Control, Domain, FluentId, Instant, Literal, Performance};
use rustc_hash::FxHashMap;

use super::groups::Groups;
use super::shape::{Bodies, Shape, Slot};
use crate::Budget;
use crate::factor::Variable;

/// Consecutive instants of one shape.
#[derive(Clone, Copy)]
pub(crate) struct Spell {
    pub first: Instant,
    pub last: Instant,
    pub shape: usize,
    /// The position in the narrative of its first performance.
    pub performance: usize,
}

pub struct Model<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) agent: &'a Agent,
    pub(crate) narrative: &'a [Performance],
    pub(crate) columns: &'a [Column],
    pub(crate) minimum: Instant,
    pub(crate) horizon: Instant,
    pub(crate) budget: Budget,
    pub(crate) control: &'a Control,
    /// In order of time. An instant in none of them is idle.
    pub(crate) spells: Vec<Spell>,
    pub(crate) shapes: Vec<Arc<Shape>>,
    belief_states: u32,
    components: OnceLock<Groups>,
}

impl<'a> Model<'a> {
    /// `agent` must have been resolved up to `horizon`.
    pub fn new(domain: &'a Domain, agent: &'a Agent, horizon: Instant, budget: Budget, control: &'a Control) -> Self {
        let mut model =
            Self { minimum: domain.minimum, horizon, control, ..Self::bare(domain, agent, &domain.narrative, budget) };
        let bodies = Bodies::new(domain);
        let is_unprompted = domain.unprompted().is_some();
        let mut known = FxHashMap::<Vec<Slot>, usize>::default();
        let mut slots = Vec::new();
        let mut add = |first: Instant, last: Instant, performance: usize, performances: &[Performance]| {
            slots.clear();
            slots.extend(performances.iter().map(Slot::of));
            if let Some(spell) = model
                .spells
                .last_mut()
                .filter(|spell| spell.last + 1 == first && model.shapes[spell.shape].slots == slots)
            {
                return spell.last = last;
            }
            let shape = known.get(&slots).copied().unwrap_or_else(|| {
                known.insert(slots.clone(), model.shapes.len());
                model.shapes.push(Arc::new(Shape::new(domain, &bodies, &slots)));
                model.shapes.len() - 1
            });
            model.spells.push(Spell { first, last, shape, performance });
        };
        let mut position = 0;
        let mut next = domain.minimum;
        for group in domain.narrative_until(horizon).chunk_by(|a, b| a.instant == b.instant) {
            let instant = group[0].instant;
            if is_unprompted && next < instant {
                add(next, instant - 1, position, &[]);
            }
            add(instant, instant, position, group);
            position += group.len();
            next = instant + 1;
        }
        if is_unprompted && next <= horizon {
            add(next, horizon, position, &[]);
        }
        model
    }

    /// With no instants yet, from 0 to 1.
    pub(crate) fn bare(domain: &'a Domain, agent: &'a Agent, narrative: &'a [Performance], budget: Budget) -> Self {
        let belief_states = agent.stages.iter().map(|stage| stage.belief_states.len() as u32).max().unwrap_or(1);
        Self {
            domain,
            agent,
            narrative,
            columns: &domain.columns,
            minimum: 0,
            horizon: 1,
            budget,
            control: Control::NONE,
            spells: vec![],
            shapes: vec![],
            belief_states,
            components: OnceLock::new(),
        }
    }

    pub fn domain(&self) -> &'a Domain {
        self.domain
    }

    pub fn agent(&self) -> &'a Agent {
        self.agent
    }

    pub fn horizon(&self) -> Instant {
        self.horizon
    }

    /// Variables are numbered: the fluents, the query's monitor, the agent's belief state, and then scratch.
    pub(crate) fn fluent(&self, fluent: FluentId) -> Variable {
        Variable { id: fluent.raw(), size: self.domain.fluents[fluent].values.len() as u32 }
    }

    pub(crate) fn monitor(&self, states: usize) -> Variable {
        Variable { id: self.domain.fluents.len() as u32, size: states as u32 }
    }

    pub(crate) fn belief(&self) -> Variable {
        Variable { id: self.domain.fluents.len() as u32 + 1, size: self.belief_states }
    }

    /// The fluent that a variable stands for, if any.
    pub(crate) fn fluent_of(&self, variable: Variable) -> Option<FluentId> {
        (variable.index() < self.domain.fluents.len()).then(|| FluentId::from_raw(variable.id))
    }

    pub(crate) fn spell_at(&self, instant: Instant) -> Option<&Spell> {
        self.spells
            .get(self.spells.partition_point(|spell| spell.last < instant))
            .filter(|spell| spell.first <= instant)
    }

    pub(crate) fn shape_at(&self, instant: Instant) -> Option<&Shape> {
        self.spell_at(instant).map(|spell| &*self.shapes[spell.shape])
    }

    fn causes(&self) -> impl Iterator<Item = std::ops::Range<Instant>> {
        let causing = self.spells.iter().filter(|spell| !self.shapes[spell.shape].rules.is_empty());
        causing.map(|spell| spell.first..self.horizon.min(spell.last + 1))
    }

    /// The minimum, and the instants at which a fluent may differ from the instant before.
    pub fn changes(&self) -> impl Iterator<Item = Instant> {
        std::iter::once(self.minimum).chain(self.causes().flatten().map(|cause| cause + 1))
    }

    pub fn change_count(&self) -> u64 {
        1 + self.causes().map(|causes| causes.end - causes.start).sum::<u64>()
    }

    /// How many instants are not idle.
    pub fn active_instants(&self) -> u64 {
        self.spells.iter().map(|spell| spell.last - spell.first + 1).sum()
    }

    /// A bound on the number of traces that costs nothing to find. It may be infinite.
    pub fn trace_bound(&self) -> f64 {
        let branching: Vec<_> = self.shapes.iter().map(|shape| shape.branching(self.domain)).collect();
        let each = self.spells.iter().map(|spell| {
            let (before_effects, effects) = branching[spell.shape];
            let count = (spell.last - spell.first + 1) as f64;
            before_effects.powf(count) * effects.powf(count - f64::from(spell.last == self.horizon))
        });
        self.domain.starts.iter().map(|start| start.outcomes.len() as f64).chain(each).product()
    }

    /// Fluents, and after them actions, in groups that no statement ties together.
    pub(crate) fn components(&self) -> &Groups {
        self.components.get_or_init(|| {
            let domain = self.domain;
            let fluents = domain.fluents.len();
            let mut is_uncertain = vec![false; domain.actions.len()];
            let mut groups = Groups::new(fluents + domain.actions.len());
            for slot in
                self.shapes.iter().flat_map(|shape| &shape.slots).filter(|slot| slot.action < domain.actions.len())
            {
                is_uncertain[slot.action.index()] |= !slot.certain || slot.condition.is_some();
                let read =
                    slot.condition.iter().flat_map(|condition| condition.holds.atoms()).filter_map(Literal::fluent);
                groups.join(read.map(usize::from).chain([fluents + slot.action.index()]));
            }
            let member = |literal: &Literal| match *literal {
                Literal::Action(action) => is_uncertain[action.index()].then_some(fluents + action.index()),
                _ => literal.fluent().map(usize::from),
            };
            for rule in &domain.rules {
                let written =
                    rule.outcomes.iter().flat_map(|outcome| &outcome.changes).map(|(fluent, _)| fluent.index());
                groups.join(rule.body.atoms().filter_map(member).chain(written));
            }
            for sensor in &domain.sensors {
                groups.join(sensor.body.atoms().filter_map(member).chain([sensor.fluent.index()]));
            }
            domain.starts.iter().for_each(|start| groups.join(start.varying().map(usize::from)));
            groups
        })
    }
}
