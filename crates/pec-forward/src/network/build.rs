//! The nodes of one instant that matter to a goal.

use std::sync::Arc;

use pec_core::{ActionId, ChannelId, FluentId, Formula, Literal, Observable, Stage, StartId};
use smallvec::SmallVec;

use super::automaton::{Transition, learning, selector};
use super::effects::{Group, groups};
use super::model::Model;
use super::node::{Kind, Node, Port};
use super::query::{Asked, Watch};
use super::scene::{Role, Scene};
use crate::IndexMap;
use crate::factor::Variable;

/// Bodies that read more than this are followed by an automaton, one variable at a time.
const MOST_DRAWN_AT_ONCE: usize = 3;
const MOST_READ_AT_ONCE: usize = 8;

/// What must be known after an instant.
#[derive(Clone, Copy)]
pub(crate) struct Demand<'a> {
    /// For each fluent, whether anything later reads it.
    pub needed: &'a [bool],
    pub watches: &'a [&'a Watch],
    pub monitor: Variable,
    /// Whether rules apply: they do not at the horizon.
    pub effects: bool,
    /// Whether every choice matters, as it does to a trace.
    pub everything: bool,
    pub clashes: bool,
    /// The agent's stage, where its belief state is to be moved on.
    pub learning: Option<&'a Stage>,
}

impl<'a> Demand<'a> {
    /// Only the effects on the `needed` fluents.
    pub fn of_effects(model: &Model, needed: &'a [bool]) -> Self {
        Self {
            needed,
            watches: &[],
            monitor: model.monitor(1),
            effects: true,
            everything: false,
            clashes: false,
            learning: None,
        }
    }
}

pub(crate) struct Network {
    pub scene: Scene,
    /// These read only the state before the instant, and come first, in this order.
    pub looks: Vec<Node>,
    /// Each comes after the last that touches its scratch variables. All read the state before the instant.
    pub nodes: Vec<Node>,
    /// Evidence about one fluent at the next instant, each to follow the node that writes it.
    pub previews: Vec<Node>,
    /// The variables from this number up are scratch: they last no longer than the instant.
    pub first_scratch: u32,
    pub variables: u32,
    drawn: SmallVec<[(Role, Variable); 4]>,
}

type Ports = SmallVec<[Port; 3]>;

impl Network {
    fn empty(model: &Model, scene: Scene) -> Self {
        let first_scratch = model.belief().id + 1;
        Self {
            scene,
            looks: vec![],
            nodes: vec![],
            previews: vec![],
            first_scratch,
            variables: first_scratch,
            drawn: SmallVec::new(),
        }
    }

    /// The initial choices that have more than one outcome, as far as they are `needed`. With `everything`, all.
    pub fn of_starts(model: &Model, needed: &[bool], everything: bool) -> Self {
        let mut network = Self::empty(model, Scene::new(&Arc::default(), None));
        let node = |(id, start): (StartId, &pec_core::Start)| {
            let varying = start.varying().filter(|fluent| needed[fluent.index()]);
            let outputs: Ports = varying.map(|fluent| Port::new(Role::Fluent(fluent), model.fluent(fluent))).collect();
            (everything || !outputs.is_empty()).then_some(Node::new(Kind::Start(id), [], outputs))
        };
        network.looks.extend(model.domain.starts.iter_enumerated().filter_map(node));
        network
    }

    pub fn new(model: &Model, scene: Scene, demand: &Demand) -> Self {
        let shape = scene.shape.clone();
        let mut network = Self::empty(model, scene);
        let is_look = |watch: &&&Watch| !watch.asked.roles().any(Role::is_drawn);
        demand.watches.iter().filter(is_look).for_each(|watch| network.watch(model, watch, demand.monitor));
        for (position, check) in demand.clashes.then(|| shape.checks(model.domain)).into_iter().flatten().enumerate() {
            if demand.effects
                || !matches!(check, super::shape::Check::Rules(_) | super::shape::Check::Disagreement { .. })
            {
                let inputs = network.ports(model, check.reads(&network.scene));
                network.looks.push(Node::new(Kind::Check(position), inputs, []));
            }
        }
        demand
            .watches
            .iter()
            .filter(|watch| !is_look(watch))
            .for_each(|watch| network.watch(model, watch, demand.monitor));
        if demand.effects {
            network.effects(model, groups(model.domain, &shape, demand.needed, demand.everything));
        }
        if let Some(stage) = demand.learning {
            network.learn(model, stage);
        }
        if demand.everything {
            let actions = shape.attempts.iter().map(|attempt| Role::Action(attempt.action));
            network.ports(model, actions.chain(shape.sensing.iter().map(|sensing| Role::Reading(sensing.channel))));
        }
        network
    }

    pub fn scratch(&mut self, size: usize) -> Variable {
        self.variables += 1;
        Variable { id: self.variables - 1, size: size as u32 }
    }

    /// The variable for a role, with the node that draws it. `None` for what cannot happen at this instant.
    pub fn variable(&mut self, model: &Model, role: Role) -> Option<Variable> {
        let drawn = match role {
            Role::Fluent(fluent) => return Some(model.fluent(fluent)),
            Role::Seen(action) => Role::Action(action),
            Role::Action(_) | Role::Reading(_) => role,
            _ => return Some(model.belief()),
        };
        if let Ok(found) = self.drawn.binary_search_by_key(&drawn, |&(known, _)| known) {
            return Some(self.drawn[found].1);
        }
        let node = match drawn {
            Role::Action(action) => self.draw(model, action),
            Role::Reading(channel) => self.reading(model, channel),
            _ => None,
        }?;
        let variable = node.outputs[0].variable;
        self.nodes.push(node);
        self.drawn.insert(self.drawn.partition_point(|&(known, _)| known < drawn), (drawn, variable));
        Some(variable)
    }

    fn draw(&mut self, model: &Model, action: ActionId) -> Option<Node> {
        let attempt = self.scene.shape.attempt_of(action)?;
        let slots = &self.scene.shape.slots[self.scene.shape.attempts[attempt].slots.clone()];
        let size = if slots.iter().all(|slot| slot.seen == slots[0].seen) { 2 } else { 3 };
        let conditions: SmallVec<[_; 4]> = self.scene.conditions(attempt).collect();
        let inputs = self.ports(model, conditions);
        let output = Port::new(Role::Action(action), self.scratch(size));
        Some(Node::new(Kind::Draw { attempt }, inputs, [output]))
    }

    fn reading(&mut self, model: &Model, channel: ChannelId) -> Option<Node> {
        let shape = self.scene.shape.clone();
        let sensing = shape.sensing_of(channel)?;
        let sensors = &shape.sensing[sensing].sensors;
        let mut inputs = self.selecting(model, &sensors.iter().map(|sensor| &sensor.body).collect::<Vec<_>>());
        let fluent = model.domain.sensors[sensors[0].id].fluent;
        inputs.push(Port::new(Role::Fluent(fluent), model.fluent(fluent)));
        let output = Port::new(Role::Reading(channel), self.scratch(Role::Reading(channel).size(model.domain)));
        Some(Node::new(Kind::Reading { sensing }, inputs, [output]))
    }

    fn ports(&mut self, model: &Model, roles: impl IntoIterator<Item = Role>) -> Ports {
        roles.into_iter().filter_map(|role| Some(Port::new(role, self.variable(model, role)?))).collect()
    }

    /// The inputs by which a node tells which of `bodies` holds.
    fn selecting(&mut self, model: &Model, bodies: &[&Formula<Literal>]) -> Ports {
        let mut roles: SmallVec<[_; 8]> =
            bodies.iter().flat_map(|body| body.atoms()).map(|literal| Role::of(*literal).0).collect();
        roles.sort_unstable();
        roles.dedup();
        let is_long =
            roles.len() > MOST_READ_AT_ONCE || roles.iter().filter(|role| role.is_drawn()).count() > MOST_DRAWN_AT_ONCE;
        match is_long.then(|| selector(model.domain, bodies, &roles, model.budget.nodes() / 8)) {
            Some(Ok(transitions)) => {
                Ports::from_elem(Port::new(Role::Choice, self.chain(model, &roles, transitions, None)), 1)
            }
            _ => self.ports(model, roles),
        }
    }

    /// Runs an automaton over `roles`, from the value of `start` or else from 0. Returns the variable of its state.
    fn chain(
        &mut self,
        model: &Model,
        roles: &[Role],
        transitions: Vec<Transition>,
        start: Option<Variable>,
    ) -> Variable {
        let size = transitions.iter().map(|own| own.states_after.max(own.states_before())).max().unwrap_or(1);
        let state = self.scratch(size);
        let mut previous = start;
        for (&subject, transition) in roles.iter().zip(transitions) {
            let mut inputs = self.ports(model, [subject]);
            inputs.extend(previous.replace(state).map(|variable| Port::new(Role::State, variable)));
            let kind = Kind::Advance { subject, transition: Arc::new(transition) };
            self.nodes.push(Node::new(kind, inputs, [Port::new(Role::State, state)]));
        }
        state
    }

    fn watch(&mut self, model: &Model, watch: &Watch, monitor: Variable) {
        let transition = watch.transition.clone();
        let is_look = !watch.asked.roles().any(Role::is_drawn);
        let (kind, mut inputs) = match &watch.asked {
            Asked::Value(subject) => (Kind::Advance { subject: *subject, transition }, self.ports(model, [*subject])),
            &Asked::Fit(subject, column) => {
                (Kind::Observe { subject, column, lead: u64::from(watch.is_preview) }, self.ports(model, [subject]))
            }
            Asked::Truth(formula) if is_look => (
                Kind::Test { formula: formula.clone(), transition, is_sieve: watch.is_sieve },
                self.ports(model, watch.asked.roles()),
            ),
            Asked::Truth(formula) => {
                let formula = Arc::new(formula.assuming(|literal| self.scene.shape.foregone(literal.action()?)));
                let inputs = self.selecting(model, &[&formula]);
                (Kind::Test { formula, transition, is_sieve: false }, inputs)
            }
        };
        // While the monitor has one state it is no variable, so plain evidence couples nothing.
        let state = Port::new(Role::State, monitor);
        inputs.extend((watch.transition.states_before() > 1).then_some(state));
        let outputs = (watch.transition.states_after > 1).then_some(state);
        let list = match is_look {
            true if watch.is_preview => &mut self.previews,
            true => &mut self.looks,
            false => &mut self.nodes,
        };
        list.push(Node::new(kind, inputs, outputs));
    }

    /// A fluent that several groups write goes through a chain of what wins so far.
    fn effects(&mut self, model: &Model, groups: Vec<Group>) {
        let shape = self.scene.shape.clone();
        let mut winners = IndexMap::<FluentId, Option<Variable>>::default();
        if groups.len() > 1 && model.domain.rules_are_independent {
            for &fluent in groups.iter().flat_map(|group| &group.writes) {
                let is_contested = winners.contains_key(&fluent);
                let winner = winners.entry(fluent).or_default();
                if is_contested && winner.is_none() {
                    *winner = Some(self.scratch(model.domain.fluents[fluent].values.len() + 1));
                }
            }
        }
        for Group { rules, writes } in groups {
            let bodies: SmallVec<[_; 4]> = rules.iter().map(|&rule| &shape.rules[rule].body).collect();
            let mut inputs = self.selecting(model, &bodies);
            let target = |&fluent: &FluentId| match winners.get(&fluent) {
                Some(&Some(winner)) => Port::new(Role::Winner(fluent), winner),
                _ => Port::new(Role::Fluent(fluent), model.fluent(fluent)),
            };
            let outputs: Ports = writes.iter().map(target).collect();
            inputs.extend(outputs.iter().copied().filter(|port| matches!(port.role, Role::Winner(_))));
            self.nodes.push(Node::new(Kind::Effect { rules }, inputs, outputs));
        }
        for (fluent, winner) in winners.into_iter().filter_map(|(fluent, winner)| Some((fluent, winner?))) {
            let input = Port::new(Role::Winner(fluent), winner);
            let output = Port::new(Role::Fluent(fluent), model.fluent(fluent));
            self.nodes.push(Node::new(Kind::Commit(fluent), [input], [output]));
        }
    }

    fn learn(&mut self, model: &Model, stage: &Stage) {
        let mut roles: Vec<_> = stage.observed.iter().map(|&observable| role_of(observable)).collect();
        // With nothing to observe there is still one move to make, on a value that is always 0.
        roles.extend(roles.is_empty().then_some(Role::Seen(ActionId::from_raw(u32::MAX))));
        let sizes: Vec<_> = roles.iter().map(|role| role.size(model.domain)).collect();
        let belief = model.belief();
        let start = (stage.belief_states.len() > 1).then_some(belief);
        let state = self.chain(model, &roles, learning(stage, &sizes, belief.size as usize), start);
        // The chain's variable may have values that it never ends in. They too must lead to a belief state.
        let next = (0..state.size).map(|value| Some(value.min(belief.size - 1))).collect();
        let transition = Arc::new(Transition { values: 1, next, states_after: belief.size as usize });
        let kind = Kind::Advance { subject: Role::Choice, transition };
        self.nodes.push(Node::new(kind, [Port::new(Role::State, state)], [Port::new(Role::Belief, belief)]));
    }

    /// The actions and readings that it draws and that the agent can see, in order.
    pub fn observables(&self) -> impl Iterator<Item = (Observable, Variable)> {
        let shape = &self.scene.shape;
        self.drawn.iter().filter_map(|&(role, variable)| match role {
            Role::Reading(channel) => Some((Observable::Reading(channel), variable)),
            Role::Action(action) => {
                let slots = &shape.slots[shape.attempts[shape.attempt_of(action)?].slots.clone()];
                slots.iter().any(|slot| slot.seen).then_some((Observable::Action(action), variable))
            }
            _ => None,
        })
    }
}

fn role_of(observable: Observable) -> Role {
    match observable {
        Observable::Action(action) => Role::Seen(action),
        Observable::Reading(channel) => Role::Reading(channel),
    }
}
