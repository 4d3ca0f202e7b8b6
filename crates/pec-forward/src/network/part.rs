//! A cone of influence as a small domain of its own.

use std::sync::Arc;

use pec_core::{
    ActionId, Channel, ChannelId, Column, Condition, Contenders, Domain, FluentId, Formula, Literal, Outcome,
    Performance, Probability, Rule, RuleId, Sensor, SensorId, Start, Subject,
};

use super::cones::{Cone, Influences};
use crate::{IndexMap, Refusal};

/// For each id in a part, the id in the whole. All are sorted.
pub(crate) struct Part {
    pub cone: Cone,
    pub fluents: Vec<FluentId>,
    pub actions: Vec<ActionId>,
    /// The named ones.
    channels: Vec<ChannelId>,
    rules: Vec<RuleId>,
    sensors: Vec<SensorId>,
    starts: Vec<usize>,
}

/// The position of one that is there.
fn local<Id: Ord + From<usize>>(ids: &[Id], id: Id) -> Id {
    ids.partition_point(|own| *own < id).into()
}

impl Part {
    pub fn new(cone: Cone, influences: &Influences, domain: &Domain) -> Self {
        fn among<Id: From<usize>>(cone: &Cone, first: usize, end: usize) -> Vec<Id> {
            cone.members
                .iter()
                .filter(|member| (first..end).contains(*member))
                .map(|member| (member - first).into())
                .collect()
        }
        let [actions, channels, rules, starts] = influences.bounds;
        let mut read: Vec<ChannelId> = among(&cone, channels, rules);
        let sensors = domain
            .sensors
            .indices()
            .filter(|&id| !read.is_empty() && read.binary_search(&domain.sensors[id].channel).is_ok())
            .collect();
        read.retain(|&channel| channel >= domain.fluents.len());
        Self {
            fluents: among(&cone, 0, actions),
            actions: among(&cone, actions, channels),
            channels: read,
            rules: among(&cone, rules, starts),
            sensors,
            starts: among(&cone, starts, usize::MAX),
            cone,
        }
    }

    pub fn fluent(&self, fluent: FluentId) -> FluentId {
        local(&self.fluents, fluent)
    }

    fn channel(&self, channel: ChannelId) -> ChannelId {
        match self.channels.binary_search(&channel) {
            Ok(position) => (self.fluents.len() + position).into(),
            Err(_) => self.fluent(channel.index().into()).index().into(),
        }
    }

    pub fn literal(&self, literal: Literal) -> Literal {
        match literal {
            Literal::Fluent(fluent, value) => Literal::Fluent(self.fluent(fluent), value),
            Literal::Action(action) => Literal::Action(local(&self.actions, action)),
            Literal::Sensed(channel, reading) => Literal::Sensed(self.channel(channel), reading),
        }
    }

    pub fn formula(&self, formula: &Formula<Literal>) -> Formula<Literal> {
        formula.substitute(&mut |&literal| Formula::Atom(self.literal(literal)))
    }

    /// Outcomes that differ only outside the part are one.
    fn outcomes(&self, outcomes: &[Outcome]) -> Vec<Outcome> {
        let mut weights = IndexMap::<Vec<_>, Vec<_>>::default();
        for outcome in outcomes {
            let changes = outcome
                .changes
                .iter()
                .filter_map(|(fluent, value)| Some((self.fluents.binary_search(fluent).ok()?.into(), *value)));
            weights.entry(changes.collect()).or_default().push(outcome.weight.clone());
        }
        let sum = |own: &[Probability]| Probability::short_sum(own).unwrap_or_else(|| Probability::sum(own));
        weights.into_iter().map(|(changes, own)| Outcome { changes, weight: sum(&own) }).collect()
    }

    /// Its action must be in the part.
    pub fn performance(&self, own: &Performance) -> Performance {
        let condition =
            own.condition.as_ref().map(|own| Arc::new(Condition { holds: self.formula(&own.holds), believes: vec![] }));
        Performance {
            action: local(&self.actions, own.action),
            condition,
            probability: own.probability.clone(),
            ..*own
        }
    }

    /// With no narrative. `first_state` is that of the `whole`.
    pub fn domain(&self, whole: &Domain, first_state: &pec_core::State) -> Domain {
        let mut starts: Vec<_> = self
            .starts
            .iter()
            .map(|&own| Start { outcomes: self.outcomes(&whole.starts[own].outcomes), span: whole.starts[own].span })
            .collect();
        let started: crate::IndexSet<_> = starts.iter().flat_map(Start::fluents).collect();
        let fixed = self.fluents.iter().enumerate().map(|(own, &fluent)| (own.into(), first_state[fluent]));
        let changes = fixed.filter(|(own, _)| !started.contains(own)).collect();
        starts.push(Start { outcomes: vec![Outcome { changes, weight: Probability::ONE }], span: Default::default() });
        let rule = |own: &Rule| Rule {
            body: self.formula(&own.body),
            outcomes: self.outcomes(&own.outcomes),
            mentioned: vec![],
            ..*own
        };
        let sensor = |own: &Sensor| Sensor {
            body: self.formula(&own.body),
            fluent: self.fluent(own.fluent),
            channel: self.channel(own.channel),
            ..own.clone()
        };
        let channel = |own: &Channel| Channel { fluent: self.fluent(own.fluent), ..own.clone() };
        Domain {
            fluents: self.fluents.iter().map(|&own| whole.fluents[own].clone()).collect(),
            actions: self.actions.iter().map(|&own| whole.actions[own].clone()).collect(),
            starts: starts.into(),
            rules: self.rules.iter().map(|&own| rule(&whole.rules[own])).collect(),
            sensors: self.sensors.iter().map(|&own| sensor(&whole.sensors[own])).collect(),
            channels: self
                .channels
                .iter()
                .map(|own| channel(&whole.channels[own.index() - whole.fluents.len()]))
                .collect(),
            rules_are_independent: true,
            minimum: whole.minimum,
            maximum: whole.maximum,
            notation: whole.notation,
            ..Domain::default()
        }
    }

    pub fn column(&self, column: &Column) -> Column {
        let subject = match column.subject {
            Subject::Fluent(fluent) => Subject::Fluent(self.fluent(fluent)),
            Subject::Action(action) => Subject::Action(local(&self.actions, action)),
            Subject::Reading(channel) => Subject::Reading(self.channel(channel)),
        };
        Column { subject, ..column.clone() }
    }

    /// In the ids of the whole. `positions` are those there of the part's performances.
    pub fn restore(&self, mut refusal: Refusal, positions: &[usize]) -> Refusal {
        let restore_actions =
            |actions: &mut Vec<ActionId>| actions.iter_mut().for_each(|own| *own = self.actions[own.index()]);
        match &mut refusal {
            Refusal::Entangled(fluents) => fluents.iter_mut().for_each(|own| *own = self.fluents[own.index()]),
            Refusal::Actions(_, actions) => restore_actions(actions),
            Refusal::Clash(clash) => {
                restore_actions(&mut clash.actions);
                clash.state.iter_mut().for_each(|(own, _)| *own = self.fluents[own.index()]);
                clash.story = None;
                let rule = |own: RuleId| self.rules[own.index()];
                clash.contenders = match clash.contenders {
                    Contenders::Rules(first, second) => Contenders::Rules(rule(first), rule(second)),
                    Contenders::Outcomes(own, first, second) => {
                        Contenders::Outcomes(self.fluents[own.index()], rule(first), rule(second))
                    }
                    Contenders::Performances(first, second) => {
                        Contenders::Performances(positions[first], positions[second])
                    }
                    Contenders::Sensors(first, second) => {
                        Contenders::Sensors(self.sensors[first.index()], self.sensors[second.index()])
                    }
                };
            }
            _ => {}
        }
        refusal
    }
}
