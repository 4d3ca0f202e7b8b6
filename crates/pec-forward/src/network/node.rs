//! One node of a network: given the values that it reads, its options, each with a weight and the values that it sets.

use std::sync::Arc;

use pec_core::{Cells, Domain, Event, FluentId, Formula, Instant, Literal, Probability, StartId, ValueId};
use smallvec::SmallVec;

use super::automaton::Transition;
use super::check::Witness;
use super::model::Model;
use super::scene::{Role, Scene, holds};
use super::shape::Guard;
use crate::factor::Variable;

/// The value of a variable that is written and never read, until it is.
pub(crate) const UNSET: u32 = u32::MAX;
/// Enough for the rules of one instant, with their actions known or free.
const MOST_NODES_IN_A_CHECK: usize = 2_000_000;

/// Slots, each with its new value.
type Assignments = [(u32, u32)];

/// An instant, with the position in the narrative of its first performance.
#[derive(Clone, Copy)]
pub(crate) struct When {
    pub instant: Instant,
    pub performance: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Port {
    pub role: Role,
    pub variable: Variable,
    /// Where the step that holds the node keeps the variable's value.
    pub slot: u32,
}

impl Port {
    pub fn new(role: Role, variable: Variable) -> Self {
        Self { role, variable, slot: 0 }
    }
}

/// Numbers are positions in the lists of the instant's shape.
pub(crate) enum Kind {
    Start(StartId),
    /// Whether an action happens: 0 if not, 1 if the agent sees it, and 2 if it does not.
    Draw {
        attempt: usize,
    },
    Reading {
        sensing: usize,
    },
    /// The outcome of whichever of these rules is active. No two are.
    Effect {
        rules: SmallVec<[usize; 4]>,
    },
    /// Gives a fluent the value that has won.
    Commit(FluentId),
    /// Keeps a value that is about to be overwritten.
    Copy,
    /// Moves an automaton on a value.
    Advance {
        subject: Role,
        transition: Arc<Transition>,
    },
    /// Moves an automaton on whether a formula holds. A sieve reports what it drops.
    Test {
        formula: Arc<Formula<Literal>>,
        transition: Arc<Transition>,
        is_sieve: bool,
    },
    /// Weighs a value by the cell of a column, `lead` instants ahead. With no cell, every value weighs 1.
    Observe {
        subject: Role,
        column: usize,
        lead: u64,
    },
    Check(usize),
}

pub(crate) struct Node {
    pub kind: Kind,
    /// Sorted by role, as the outputs are.
    pub inputs: SmallVec<[Port; 3]>,
    pub outputs: SmallVec<[Port; 1]>,
}

/// Why a node has no options to give.
pub(crate) enum Stop {
    Clash(Witness),
    TooLarge,
}

impl Node {
    /// Ports are found by bisection, so every node is made here.
    pub fn new(kind: Kind, inputs: impl IntoIterator<Item = Port>, outputs: impl IntoIterator<Item = Port>) -> Self {
        let mut node = Self { kind, inputs: inputs.into_iter().collect(), outputs: outputs.into_iter().collect() };
        node.inputs.sort_by_key(|port| port.role);
        node.inputs.dedup_by_key(|port| port.role);
        node.outputs.sort_by_key(|port| port.role);
        node
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.inputs.iter().chain(&self.outputs).map(|port| port.variable)
    }

    pub fn can_fail(&self) -> bool {
        match &self.kind {
            Kind::Advance { transition, .. } | Kind::Test { transition, .. } => transition.can_fail(),
            Kind::Observe { .. } => true,
            _ => false,
        }
    }

    /// Whether its weights may differ from instant to instant.
    pub fn varies(&self, scene: &Scene) -> bool {
        let Kind::Draw { attempt } = self.kind else { return matches!(self.kind, Kind::Observe { .. }) };
        scene.shape.slots[scene.shape.attempts[attempt].slots.clone()].iter().any(|slot| !slot.certain)
    }

    /// What a node does not read is an action that cannot happen, a reading that is not taken, or a first state.
    fn value(&self, role: Role, slots: &[u32]) -> u32 {
        let Ok(position) = self.inputs.binary_search_by_key(&role, |port| port.role) else { return 0 };
        let value = slots[self.inputs[position].slot as usize];
        match role {
            Role::Action(_) => value.min(1),
            Role::Seen(_) => u32::from(value == 1),
            _ => value,
        }
    }

    /// The position of the first of `bodies` that holds.
    fn chosen<'b>(&self, mut bodies: impl Iterator<Item = &'b Formula<Literal>>, slots: &[u32]) -> Option<usize> {
        if self.inputs.iter().any(|port| port.role == Role::Choice) {
            let choice = (self.value(Role::Choice, slots) as usize).checked_sub(1)?;
            return bodies.nth(choice).map(|_| choice);
        }
        bodies.position(|body| body.holds(&|literal| holds(literal, |role| self.value(role, slots))))
    }

    fn guards<'s>(&'s self, scene: &'s Scene) -> impl Iterator<Item = &'s Guard> + Clone {
        let (rules, sensors) = match &self.kind {
            Kind::Effect { rules } => (&rules[..], &[][..]),
            Kind::Reading { sensing } => (&[][..], &scene.shape.sensing[*sensing].sensors[..]),
            _ => (&[][..], &[][..]),
        };
        rules.iter().map(|&rule| &scene.shape.rules[rule]).chain(sensors)
    }

    /// The weights that its options name.
    pub fn weights(&self, model: &Model, scene: &Scene, when: When, into: &mut Vec<Probability>) {
        let domain = model.domain;
        match self.kind {
            Kind::Observe { subject, column, lead } => {
                let column = &model.columns[column];
                let values = 0..subject.size(domain);
                match (column.row_at(when.instant + lead), &column.cells) {
                    (None, _) => into.extend(values.map(|_| Probability::ONE)),
                    (Some(row), Cells::Likelihoods(_)) => into.extend_from_slice(column.likelihoods(row)),
                    (Some(row), Cells::Values(seen)) => {
                        let seen = seen[row].index() + usize::from(matches!(subject, Role::Reading(_)));
                        into.extend(
                            values.map(|value| if value == seen { Probability::ONE } else { Probability::ZERO }),
                        );
                    }
                }
            }
            Kind::Start(start) => into.extend(domain.starts[start].outcomes.iter().map(|own| own.weight.clone())),
            Kind::Draw { attempt } => {
                for performance in &model.narrative[when.performance..][scene.shape.attempts[attempt].slots.clone()] {
                    into.extend([performance.evaluation(true), performance.evaluation(false)]);
                }
            }
            Kind::Reading { .. } => {
                let cells = self.guards(scene).flat_map(|sensor| domain.sensors[sensor.id].accuracies.iter().flatten());
                into.extend(cells.map(|(_, weight)| weight.clone()));
            }
            Kind::Effect { .. } => {
                into.extend(
                    self.guards(scene).flat_map(|rule| &domain.rules[rule.id].outcomes).map(|own| own.weight.clone()),
                );
            }
            _ => {}
        }
    }

    /// For each of its weights that is in an open list, its number there, and otherwise `None`.
    pub fn open_weights(&self, model: &Model, scene: &Scene, when: When) -> Vec<Option<usize>> {
        let domain = model.domain;
        let mut numbers = Vec::new();
        let mut list = |statement, row, count| {
            let list = domain.open.list(statement, row);
            numbers.extend((0..count).map(|position| list.map(|list| list.offset + position)));
        };
        match self.kind {
            Kind::Start(start) => list(domain.starts[start].span, 0, domain.starts[start].outcomes.len()),
            Kind::Draw { attempt } => {
                let performances = &model.narrative[when.performance..][scene.shape.attempts[attempt].slots.clone()];
                performances.iter().for_each(|own| list(own.span, 0, 2));
            }
            Kind::Reading { .. } => {
                for sensor in self.guards(scene).map(|own| &domain.sensors[own.id]) {
                    sensor.accuracies.iter().enumerate().for_each(|(row, own)| list(sensor.span, row, own.len()));
                }
            }
            Kind::Effect { .. } => {
                let rules = self.guards(scene).map(|own| &domain.rules[own.id]);
                rules.for_each(|rule| list(rule.span, 0, rule.outcomes.len()));
            }
            _ => {}
        }
        numbers
    }

    /// The event that one of its weights is the weight of.
    pub fn event(&self, mut weight: usize, domain: &Domain, scene: &Scene, when: When) -> Option<Event> {
        let instant = when.instant;
        let mut is_among = |count: usize| {
            weight < count || {
                weight -= count;
                false
            }
        };
        match self.kind {
            Kind::Observe { column, .. } => {
                let row = domain.columns[column]
                    .row_at(instant)
                    .filter(|_| matches!(domain.columns[column].cells, Cells::Likelihoods(_)))?;
                Some(Event::Weighed { column: column as u32, row: row as u32, value: weight.into() })
            }
            Kind::Start(start) => Some(Event::Initial { start, outcome: weight }),
            Kind::Draw { attempt } => {
                let performance = when.performance + scene.shape.attempts[attempt].slots.start + weight / 2;
                Some(Event::Attempt { performance, happened: weight.is_multiple_of(2) })
            }
            Kind::Reading { .. } => {
                let mut rows = self
                    .guards(scene)
                    .flat_map(|own| domain.sensors[own.id].accuracies.iter_enumerated().map(|row| (own.id, row)));
                let (sensor, (actual, row)) = rows.find(|(_, (_, row))| is_among(row.len()))?;
                Some(Event::Reading { instant, sensor: sensor.into(), actual, reading: row[weight].0 })
            }
            Kind::Effect { .. } => {
                let rule = self.guards(scene).find(|rule| is_among(domain.rules[rule.id].outcomes.len()))?;
                Some(Event::Effect { instant, rule: rule.id.into(), outcome: weight })
            }
            _ => None,
        }
    }

    /// Offers each option: the position of its weight, or `None` for certainty, and the slots that it sets.
    pub fn options(
        &self,
        domain: &Domain,
        scene: &Scene,
        slots: &[u32],
        offer: &mut dyn FnMut(Option<usize>, &Assignments),
    ) -> Result<(), Stop> {
        let value = |role| self.value(role, slots);
        let mut set = |weight, own: u32| offer(weight, self.outputs.first().map(|port| (port.slot, own)).as_slice());
        let chosen = || self.chosen(self.guards(scene).map(|guard| &guard.body), slots);
        match &self.kind {
            Kind::Draw { attempt } => {
                let Some(slot) = scene.applicable(*attempt, value).next() else {
                    set(None, 0);
                    return Ok(());
                };
                let weight = 2 * (slot - scene.shape.attempts[*attempt].slots.start);
                let declared = &scene.shape.slots[slot];
                set(Some(weight), if declared.seen { 1 } else { self.outputs[0].variable.size - 1 });
                if !declared.certain {
                    set(Some(weight + 1), 0);
                }
            }
            Kind::Reading { .. } => {
                let Some(chosen) = chosen() else {
                    set(None, 0);
                    return Ok(());
                };
                let sensors: SmallVec<[_; 2]> = self.guards(scene).map(|own| &domain.sensors[own.id]).collect();
                let (earlier, own) =
                    sensors[chosen].accuracies.raw.split_at(value(Role::Fluent(sensors[chosen].fluent)) as usize);
                let before: usize =
                    sensors[..chosen].iter().flat_map(|other| &other.accuracies).chain(earlier).map(Vec::len).sum();
                own[0].iter().zip(before..).for_each(|((reading, _), weight)| set(Some(weight), reading.raw() + 1));
            }
            Kind::Start(start) => {
                for (weight, outcome) in domain.starts[*start].outcomes.iter().enumerate() {
                    offer(Some(weight), &self.assignments(domain, &outcome.changes, slots));
                }
            }
            Kind::Effect { .. } => {
                let Some(chosen) = chosen() else {
                    offer(None, &[]);
                    return Ok(());
                };
                let mut lists = self.guards(scene).map(|rule| &domain.rules[rule.id].outcomes);
                let before: usize = lists.by_ref().take(chosen).map(Vec::len).sum();
                for (outcome, weight) in lists.take(1).flatten().zip(before..) {
                    offer(Some(weight), &self.assignments(domain, &outcome.changes, slots));
                }
            }
            Kind::Commit(fluent) => match value(Role::Winner(*fluent)).checked_sub(1) {
                Some(winner) => set(None, winner),
                None => offer(None, &[]),
            },
            Kind::Observe { subject, .. } => offer(Some(value(*subject) as usize), &[]),
            Kind::Copy => set(None, slots[self.inputs[0].slot as usize]),
            Kind::Advance { subject, transition } => {
                transition.advance(value(Role::State), value(*subject)).into_iter().for_each(|next| set(None, next));
            }
            Kind::Test { formula, transition, .. } => {
                let truth = u32::from(self.chosen(std::iter::once(&**formula), slots).is_some());
                transition.advance(value(Role::State), truth).into_iter().for_each(|next| set(None, next));
            }
            Kind::Check(check) => match scene.shape.checks(domain)[*check].witness(scene, value, MOST_NODES_IN_A_CHECK)
            {
                Ok(None) => offer(None, &[]),
                Ok(Some(witness)) => return Err(Stop::Clash(witness)),
                Err(_) => return Err(Stop::TooLarge),
            },
        }
        Ok(())
    }

    /// The changes that matter, each made outright or entered in its fluent's contest. The outputs are sorted by role.
    fn assignments(
        &self,
        domain: &Domain,
        changes: &[(FluentId, ValueId)],
        slots: &[u32],
    ) -> SmallVec<[(u32, u32); 4]> {
        let slot = |role| {
            self.outputs.binary_search_by_key(&role, |port| port.role).ok().map(|found| self.outputs[found].slot)
        };
        let assignment = |&(fluent, value): &(FluentId, ValueId)| {
            slot(Role::Fluent(fluent)).map(|slot| (slot, value.raw())).or_else(|| {
                let slot = slot(Role::Winner(fluent))?;
                let leader = slots[slot as usize].checked_sub(1).map(ValueId::from_raw);
                leader
                    .is_none_or(|leader| domain.fluents[fluent].beats(value, leader))
                    .then_some((slot, value.raw() + 1))
            })
        };
        changes.iter().filter_map(assignment).collect()
    }
}
