//! The parts of an instant that matter to a goal, split wherever they share no action.

use std::sync::Arc;

use pec_core::{Domain, FluentId, Literal, Observable};

use super::shape::Guard;
use super::{Groups, Shape};
use crate::IndexMap;
use crate::model::Variable;

/// What must be known after an instant.
pub(crate) struct Demand<'a> {
    /// For each fluent, whether anything later reads it.
    pub needed: &'a [bool],
    pub observed: &'a [Observable],
    /// Whether rules apply: they do not at the horizon.
    pub effects: bool,
    /// Whether every choice matters, as it does to a trace.
    pub everything: bool,
    pub clashes: bool,
    /// Whether outcomes that change nothing must be told from those that do.
    pub worlds: bool,
    /// Whether the instant must stay in one piece, as it must to move the agent's mind.
    pub whole: bool,
}

/// Positions in a shape's lists, each sorted.
#[derive(Clone, Default)]
pub(crate) struct Part {
    pub shape: Arc<Shape>,
    pub attempts: Vec<usize>,
    pub sensing: Vec<usize>,
    pub rules: Vec<usize>,
    pub reads: Vec<Variable>,
    pub writes: Vec<Variable>,
    /// The agent's stage, where the part consults its beliefs or moves its mind on.
    pub stage: Option<usize>,
    pub moves_mind: bool,
}

impl Part {
    /// A part that only reads a fluent, for the query.
    pub fn look(fluent: FluentId) -> Self {
        Self { reads: vec![fluent.index()], ..Self::default() }
    }

    pub fn guards(&self) -> impl Iterator<Item = &Guard> {
        self.rules.iter().map(|&rule| &self.shape.rules[rule])
    }

    /// Its actions and readings, in the order in which they are drawn.
    pub fn observables(&self) -> impl Iterator<Item = Observable> {
        let actions = self.attempts.iter().map(|&attempt| Observable::Action(self.shape.attempts[attempt].action));
        actions.chain(self.sensing.iter().map(|&sensing| Observable::Reading(self.shape.sensing[sensing].fluent)))
    }

    /// The positions in the instant of its performances, action by action.
    pub fn slots(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.attempts.iter().map(|&attempt| self.shape.attempts[attempt].slots.clone())
    }

    pub fn is_believed(&self) -> bool {
        self.slots().flatten().any(|slot| self.shape.slots[slot].is_believed())
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.reads.iter().chain(&self.writes).copied()
    }

    /// The part with rules comes last, since the others read the state before the effect.
    pub fn select(domain: &Domain, shape: &Arc<Shape>, demand: &Demand) -> Vec<Part> {
        let risks = demand.clashes.then(|| shape.risks(domain));
        let all_rules = demand.everything || risks.is_some_and(|risks| risks.rules);
        let matters = |rule: &Guard| all_rules || written(domain, rule).any(|fluent| demand.needed[fluent]);
        let rules: Vec<_> =
            (0..shape.rules.len()).filter(|&rule| demand.effects && matters(&shape.rules[rule])).collect();

        // Members are numbered: attempts, then sensed fluents, then the rules as one.
        let (first_sensing, effect) = (shape.attempts.len(), shape.attempts.len() + shape.sensing.len());
        let risky = risks.into_iter().flat_map(|risks| risks.attempts.iter().chain(&risks.sensing)).copied();
        let mut chosen: Vec<_> = risky.chain(std::iter::repeat(demand.everything)).take(effect).collect();
        chosen.iter_mut().for_each(|member| *member |= demand.everything);
        chosen.push(!rules.is_empty());
        for member in demand.observed.iter().filter_map(|observable| match *observable {
            Observable::Action(action) => shape.attempt_of(action),
            Observable::Reading(fluent) => Some(first_sensing + shape.sensing_of(fluent)?),
        }) {
            chosen[member] = true;
        }
        let mut groups = Groups::new(effect + 1);
        let sensors = shape.sensing.iter().zip(first_sensing..).filter(|(_, member)| chosen[*member]);
        let sensors: Vec<_> =
            sensors.flat_map(|(sensing, member)| sensing.sensors.iter().map(move |guard| (guard, member))).collect();
        for (guard, member) in sensors.into_iter().chain(rules.iter().map(|&rule| (&shape.rules[rule], effect))) {
            for attempt in guard.body.atoms().filter_map(|literal| shape.attempt_of(literal.action()?)) {
                chosen[attempt] = true;
                groups.join([member, attempt]);
            }
        }
        if demand.whole {
            chosen[effect] = true;
            groups.join(0..=effect);
        }

        let mut parts = IndexMap::<usize, Part>::default();
        for member in (0..=effect).filter(|&member| chosen[member]) {
            let part =
                parts.entry(groups.find(member)).or_insert_with(|| Part { shape: shape.clone(), ..Part::default() });
            match member {
                _ if member < first_sensing => part.attempts.push(member),
                _ if member < effect => part.sensing.push(member - first_sensing),
                _ => part.rules.clone_from(&rules),
            }
        }
        let mut parts: Vec<_> = parts.into_values().map(|part| part.with_variables(domain, demand)).collect();
        parts.sort_by_key(|part| !part.rules.is_empty());
        parts
    }

    fn with_variables(self, domain: &Domain, demand: &Demand) -> Self {
        let sensing = || self.sensing.iter().map(|&sensing| &self.shape.sensing[sensing]);
        let guards = self.guards().chain(sensing().flat_map(|sensing| &sensing.sensors));
        let conditions = self.attempts.iter().flat_map(|&attempt| self.shape.conditions(attempt));
        let formulas = guards.map(|guard| &guard.body).chain(conditions);
        let mut reads: Vec<_> =
            formulas.flat_map(|formula| formula.atoms().filter_map(Literal::fluent).map(usize::from)).collect();
        let mut writes: Vec<_> = self.guards().flat_map(|rule| written(domain, rule)).collect();
        reads.extend(
            sensing().map(|sensing| sensing.fluent.index()).chain(writes.iter().copied().filter(|_| demand.worlds)),
        );
        writes.retain(|&fluent| demand.needed[fluent]);
        for variables in [&mut reads, &mut writes] {
            variables.sort_unstable();
            variables.dedup();
        }
        Self { reads, writes, ..self }
    }
}

fn written<'a>(domain: &'a Domain, rule: &Guard) -> impl Iterator<Item = usize> + use<'a> {
    domain.rules[rule.id].outcomes.iter().flat_map(|outcome| outcome.changes.iter().map(|(fluent, _)| fluent.index()))
}
