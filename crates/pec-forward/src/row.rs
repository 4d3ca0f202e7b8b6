//! What a step does from one state: a layered graph of its choices, a layer for each action, each
//! reading and the effect. Paths merge wherever nothing later tells them apart, so many uncertain
//! actions cost what the rules distinguish.

use pec_core::{ActionId, Contenders, Event, FluentId, Observable, Stage, ValueId};
use smallvec::SmallVec;

use crate::diagram::{Diagrams, Node, Test, TooLarge};
use crate::plan::{Op, Step, Subject};
use crate::situation::{Residuals, Situation};
use crate::{IndexMap, IndexSet, Model};

/// A weight of the step, by what it is the weight of. Positions are within the step's part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Choice {
    Attempt {
        attempt: usize,
        slot: usize,
        happened: bool,
    },
    /// No performance of the action has its condition met.
    NoAttempt {
        attempt: usize,
    },
    Reading {
        sensing: usize,
        sensor: usize,
        actual: ValueId,
        entry: usize,
    },
    NoReading {
        sensing: usize,
    },
    Effect {
        rule: usize,
        outcome: usize,
    },
    NoEffect,
}

impl Choice {
    pub fn event(self, model: &Model, step: &Step, op: &Op) -> Option<Event> {
        let (part, instant) = (&step.part, op.instant);
        match self {
            Choice::Attempt { slot, happened, .. } => Some(Event::Attempt { performance: op.first + slot, happened }),
            Choice::Reading { sensing, sensor, actual, entry } => {
                let sensor = part.shape.sensing[part.sensing[sensing]].sensors[sensor].id;
                Some(Event::Reading {
                    instant,
                    sensor: sensor.into(),
                    actual,
                    reading: model.domain.sensors[sensor].accuracies[actual][entry].0,
                })
            }
            Choice::Effect { rule, outcome } => {
                Some(Event::Effect { instant, rule: part.shape.rules[part.rules[rule]].id.into(), outcome })
            }
            _ => None,
        }
    }
}

/// Which outcomes of a rule share an edge.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Merging {
    /// Those with the same effect on the variables written.
    Effects,
    /// Those that lead to the same state.
    Worlds,
    None,
}

/// Values for some of a step's writes, by position.
pub(crate) type Effect = SmallVec<[(u32, u32); 2]>;

pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    /// Its weight is their sum; the first stands for them all.
    pub choices: SmallVec<[Choice; 1]>,
}

#[derive(Default)]
pub(crate) struct Row {
    /// In an order in which weight can flow from node 0.
    pub edges: Vec<Edge>,
    pub nodes: usize,
    /// What the last nodes do.
    pub effects: Vec<Effect>,
    /// Two statements, with performances as slots of the instant, and actions that make both apply.
    pub clash: Option<(Contenders, Vec<ActionId>)>,
}

/// What distinguishes the paths to a node.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Progress {
    /// What remains of the selector of the rules, then of each fluent's sensors.
    selectors: SmallVec<[Node; 4]>,
    monitor: u32,
    /// The mind's transitions that fit what has been observed, or the observation's place among those recorded.
    observed: (usize, usize),
}

/// Observations as a tree: each is an earlier one (0 for the empty one) and one more value.
pub(crate) type Recorded = IndexSet<(usize, u32)>;

pub(crate) struct RowBuilder<'a> {
    pub model: &'a Model<'a>,
    pub step: &'a Step,
    pub situation: &'a Situation,
    pub merging: Merging,
    /// If set, the mind becomes the number of the observation made, in place of following the agent.
    pub recorded: Option<&'a mut Recorded>,
}

impl RowBuilder<'_> {
    pub fn build(mut self) -> Result<Row, TooLarge> {
        let (situation, part) = (self.situation, &self.step.part);
        let mut diagrams = Diagrams::new(self.model.budget.nodes());
        if let Some(clash) = self.clash(&mut diagrams)? {
            return Ok(Row { clash: Some(clash), ..Row::default() });
        }
        let groups = std::iter::once(&situation.rules).chain(situation.sensing.iter().map(|(_, sensors)| sensors));
        let selector = |group: &Residuals| {
            diagrams.selector(group.iter().map(|(_, body)| body), true, &|&level| Test::boolean(level))
        };
        let selectors = groups.map(selector).collect::<Result<_, _>>()?;
        let transitions =
            self.stage().zip(situation.mind).map_or(0, |(stage, mind)| stage.belief_states[mind].next.len());
        let mut layer =
            IndexSet::from_iter([Progress { selectors, monitor: situation.monitor, observed: (0, transitions) }]);

        let mut row = Row { edges: Vec::with_capacity(8), ..Row::default() };
        let mut probes = self.step.during.iter().peekable();
        for (position, observable) in part.observables().enumerate() {
            let probe = probes.next_if(|probe| probe.subject == Subject::Drawn(observable));
            let mut next = IndexSet::default();
            for (from, progress) in layer.iter().enumerate() {
                for (choice, value, seen) in self.options(position, progress) {
                    let mut progress = progress.clone();
                    match position.checked_sub(part.attempts.len()) {
                        None => progress
                            .selectors
                            .iter_mut()
                            .for_each(|node| *node = diagrams.child(*node, position as u32, value == 1)),
                        Some(sensing) => progress.selectors[sensing + 1] = Node::FALSE,
                    }
                    let monitor = probe.map_or(Some(progress.monitor), |probe| probe.advance(progress.monitor, value));
                    if let Some((monitor, observed)) = monitor.zip(self.observe(progress.observed, observable, seen)) {
                        let to =
                            row.nodes + layer.len() + next.insert_full(Progress { monitor, observed, ..progress }).0;
                        row.edges.push(Edge {
                            from: (row.nodes + from) as u32,
                            to: to as u32,
                            choices: SmallVec::from_elem(choice, 1),
                        });
                    }
                }
            }
            row.nodes += std::mem::replace(&mut layer, next).len();
            if row.edges.len() > self.model.budget.nodes() / 2 {
                return Err(TooLarge);
            }
        }
        self.add_effects(&mut row, &layer);
        Ok(row)
    }

    fn stage(&self) -> Option<&Stage> {
        self.step.part.stage.filter(|_| self.step.part.moves_mind).map(|stage| &self.model.agent.stages[stage])
    }

    fn clash(&self, diagrams: &mut Diagrams) -> Result<Option<(Contenders, Vec<ActionId>)>, TooLarge> {
        let (situation, part, shape) = (self.situation, &self.step.part, &self.step.part.shape);
        let happening = |ones: &[u32]| {
            let is_sure =
                |position: usize| situation.applicable[position].iter().any(|&slot| shape.slots[slot as usize].certain);
            let drawn =
                (0..part.attempts.len()).filter(|&position| ones.contains(&(position as u32)) || is_sure(position));
            let drawn: Vec<_> = drawn.map(|position| shape.attempts[part.attempts[position]].action).collect();
            let all = shape.attempts.iter().map(|attempt| attempt.action);
            all.filter(|action| drawn.binary_search(action).is_ok() || shape.foregone(*action) == Some(true)).collect()
        };
        if let Some(slots) = situation.applicable.iter().find(|slots| slots.len() > 1) {
            return Ok(Some((Contenders::Performances(slots[0] as usize, slots[1] as usize), happening(&[]))));
        }
        let sensors =
            situation.sensing.iter().zip(&part.sensing).map(|((_, sensors), &sensing)| (sensors, Some(sensing)));
        for (group, sensing) in sensors.chain([(&situation.rules, None)]).filter(|(group, _)| group.len() > 1) {
            let Some(ones) = diagrams.overlap(group.iter().map(|(_, body)| body), &|&level| Test::boolean(level))?
            else {
                continue;
            };
            let active = group.iter().filter(|(_, body)| body.holds(&|&level| ones.contains(&(level as u32))));
            let id = |position: usize| {
                sensing.map_or_else(
                    || shape.rules[part.rules[position]].id,
                    |sensing| shape.sensing[sensing].sensors[position].id,
                )
            };
            let ids: Vec<_> = active.take(2).map(|(position, _)| id(*position)).collect();
            let contenders = |first: usize, second: usize| match sensing {
                Some(_) => Contenders::Sensors(first.into(), second.into()),
                None => Contenders::Rules(first.into(), second.into()),
            };
            return Ok(Some((contenders(ids[0], ids[1]), happening(&ones))));
        }
        Ok(None)
    }

    /// The ways that an action or reading can go: the choice, the value for the query, and the value that the agent sees.
    fn options(&self, position: usize, progress: &Progress) -> SmallVec<[(Choice, usize, u32); 2]> {
        let (situation, part) = (self.situation, &self.step.part);
        let Some(sensing) = position.checked_sub(part.attempts.len()) else {
            let Some(slot) = situation.applicable[position].first().map(|&slot| slot as usize) else {
                return SmallVec::from_elem((Choice::NoAttempt { attempt: position }, 0, 0), 1);
            };
            let declared = &part.shape.slots[slot];
            let option = |happened| {
                (
                    Choice::Attempt { attempt: position, slot, happened },
                    usize::from(happened),
                    u32::from(happened && declared.seen),
                )
            };
            return [true, false].into_iter().filter(|&happened| happened || !declared.certain).map(option).collect();
        };
        let (actual, sensors) = (situation.sensing[sensing].0, &situation.sensing[sensing].1);
        let Some(sensor) = progress.selectors[sensing + 1].chosen().map(|chosen| sensors[chosen].0) else {
            return SmallVec::from_elem((Choice::NoReading { sensing }, 0, 0), 1);
        };
        let accuracies =
            &self.model.domain.sensors[part.shape.sensing[part.sensing[sensing]].sensors[sensor].id].accuracies[actual];
        let option = |(entry, (reading, _)): (usize, &(ValueId, _))| {
            (Choice::Reading { sensing, sensor, actual, entry }, reading.index() + 1, reading.raw() + 1)
        };
        accuracies.iter().enumerate().map(option).collect()
    }

    /// `None` if the agent can make no such observation, which is so only in states without weight.
    fn observe(&mut self, (low, high): (usize, usize), observable: Observable, seen: u32) -> Option<(usize, usize)> {
        if let Some(recorded) = &mut self.recorded {
            return Some((recorded.insert_full((low, seen)).0 + 1, 0));
        }
        let watched = self.stage().and_then(|stage| Some((stage, stage.observed.binary_search(&observable).ok()?)));
        let Some(((stage, index), mind)) = watched.zip(self.situation.mind) else { return Some((low, high)) };
        let fitting = &stage.belief_states[mind].next[low..high];
        let start = fitting.partition_point(|(observation, _)| observation[index] < seen);
        let end = fitting.partition_point(|(observation, _)| observation[index] <= seen);
        (start < end).then_some((low + start, low + end))
    }

    fn add_effects(&self, row: &mut Row, layer: &IndexSet<Progress>) {
        let (situation, part) = (self.situation, &self.step.part);
        let (mut effects, mut edges) = (IndexSet::default(), IndexMap::<_, Edge>::default());
        for (from, progress) in layer.iter().enumerate() {
            let rule = progress.selectors[0].chosen().map(|chosen| situation.rules[chosen].0);
            let outcomes =
                rule.map_or(&[][..], |rule| &self.model.domain.rules[part.shape.rules[part.rules[rule]].id].outcomes);
            edges.clear();
            for outcome in 0..outcomes.len().max(1) {
                let changes = outcomes.get(outcome).map_or(&[][..], |outcome| &outcome.changes);
                let Some(effect) = self.effect(changes, progress) else { continue };
                let to = (row.nodes + layer.len() + effects.insert_full(effect).0) as u32;
                let likeness = match self.merging {
                    Merging::Effects => (to as usize, vec![]),
                    Merging::Worlds => (
                        0,
                        outcomes
                            .get(outcome)
                            .map_or(vec![], |outcome| outcome.effective_changes(|fluent| situation.current(fluent))),
                    ),
                    Merging::None => (outcome, vec![]),
                };
                let edge = edges.entry(likeness).or_insert(Edge {
                    from: (row.nodes + from) as u32,
                    to,
                    choices: SmallVec::new(),
                });
                edge.choices.push(rule.map_or(Choice::NoEffect, |rule| Choice::Effect { rule, outcome }));
            }
            row.edges.extend(edges.drain(..).map(|(_, edge)| edge));
        }
        row.nodes += layer.len() + effects.len();
        row.effects = effects.into_iter().collect();
    }

    /// `None` where the evidence fails.
    fn effect(&self, changes: &[(FluentId, ValueId)], progress: &Progress) -> Option<Effect> {
        let monitor = self.step.after.iter().try_fold(progress.monitor, |monitor, probe| {
            let Subject::Fluent(fluent) = probe.subject else { return Some(monitor) };
            let changed = changes.iter().find(|(other, _)| *other == fluent);
            probe
                .advance(monitor, (changed.map_or_else(|| self.situation.current(fluent), |(_, value)| *value)).index())
        })?;
        let mind = match self.stage().zip(self.situation.mind) {
            Some((stage, mind)) => stage.belief_states[mind].next.get(progress.observed.0)?.1,
            None => progress.observed.0,
        };
        let all = changes
            .iter()
            .map(|(fluent, value)| (fluent.index(), value.index()))
            .chain([(self.model.monitor(), monitor as usize), (self.model.mind(), mind)]);
        Some(
            all.filter_map(|(variable, value)| {
                Some((self.step.writes.binary_search(&variable).ok()? as u32, value as u32))
            })
            .collect(),
        )
    }
}
