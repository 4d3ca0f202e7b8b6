//! The program as the clingo engine runs it, with the atoms that tell which trace a model is.

use std::collections::BTreeMap;

use pec_core::{
    ActionId, ActiveInstant, BodyIndex, ChannelId, Contenders, Event, Instant, Outcome, Query, RuleId, SensorId, Start,
    StartId, Subject,
};

use crate::program::Writer;
use crate::vocabulary::{outcome_id, state_id, weight};
use crate::{Term, Translation, axioms};

/// An event, which is in the trace of a model where all its atoms hold.
pub struct Alternative {
    pub event: Event,
    pub atoms: Vec<Term>,
}

pub struct Probes {
    pub program: String,
    /// A trace has at most one event from each.
    pub choice_points: Vec<Vec<Alternative>>,
    /// For each query, the atoms for its evidence and for its formula.
    pub queries: Vec<[Term; 2]>,
}

/// Statements of which at most one may apply, each with the atom that says it does. Independent rules may all apply,
/// and it is the trace that tells whether their outcomes disagree.
pub struct Contest {
    pub instant: Instant,
    pub members: Vec<(usize, Term)>,
    /// `None` for independent rules.
    pub contenders: Option<fn(usize, usize) -> Contenders>,
    /// The actions that may happen at the instant.
    pub actions: Vec<(ActionId, Term)>,
}

/// A program whose stable models are the traces with a clash.
pub struct ClashProbes {
    pub probes: Probes,
    /// In order of time.
    pub contests: Vec<Contest>,
}

impl Translation<'_> {
    /// The queries must all have the same observations.
    pub fn probes(&self, queries: &[Query]) -> Probes {
        let mut writer = self.writer();
        writer.domain();
        let mut define = |(number, query): (usize, &Query)| {
            [("pec_evidence", &query.evidence), ("pec_query", &query.formula)].map(|(name, formula)| {
                let atom = Term::function(name, [Term::index(number)]);
                writer.define(&atom, formula);
                atom
            })
        };
        let certain = queries.iter().map(|query| self.domain.with_certainties(query)).collect::<Vec<_>>();
        let mut probes = {
            let queries = certain.iter().enumerate().map(&mut define).collect();
            self.finish(writer, queries)
        };
        probes.choice_points.extend(queries.first().into_iter().flat_map(|query| self.soft_evidence(query)));
        probes
    }

    /// `None` if no two statements can apply at once.
    pub fn clash_probes(&self) -> Option<ClashProbes> {
        let mut writer = self.writer();
        writer.domain();
        let rules = BodyIndex::of_rules(self.domain);
        let sensors = BodyIndex::of_sensors(self.domain);
        let mut contests = Vec::new();
        for active in &self.active_instants {
            let time = self.numbering.term(active.instant);
            let mut add = |group: Term, members: &[usize], contenders: Option<fn(usize, usize) -> Contenders>| {
                let applying = |&member: &usize| {
                    (member, Term::function("pec_active", [group.clone(), Term::index(member + 1), time.clone()]))
                };
                if members.len() < 2 {
                    return vec![];
                }
                let actions =
                    self.actions_at(active).map(|action| (action, self.vocabulary.happens(action, true, &time)));
                let members: Vec<_> = members.iter().map(applying).collect();
                contests.push(Contest {
                    instant: active.instant,
                    members: members.clone(),
                    contenders,
                    actions: actions.collect(),
                });
                members
            };
            for positions in self.performances_by_action(active) {
                let action = self.vocabulary.actions[self.domain.narrative[positions[0]].action].clone();
                for (position, atom) in
                    add(Term::function("performances", [action]), &positions, Some(Contenders::Performances))
                {
                    let bodies = writer.conditions_of(position);
                    writer.listing.rules(&atom, &bodies);
                }
            }
            for (channel, members) in self.sensors_by_channel(&sensors, active) {
                add(
                    Term::function("sensors", [self.vocabulary.channels[channel].clone()]),
                    &members.iter().map(|sensor| sensor.index()).collect::<Vec<_>>(),
                    Some(|first, second| Contenders::Sensors(first.into(), second.into())),
                );
            }
            let members: Vec<_> = self.rules_at(&rules, active).iter().map(|rule| rule.index()).collect();
            let rivals: fn(usize, usize) -> Contenders = |first, second| Contenders::Rules(first.into(), second.into());
            add(Term::constant("rules"), &members, (!self.domain.rules_are_independent).then_some(rivals));
        }
        writer.listing.line(include_str!("../asp/clashes.lp"));
        (!contests.is_empty()).then(|| ClashProbes { probes: self.finish(writer, vec![]), contests })
    }

    fn finish(&self, writer: Writer, queries: Vec<[Term; 2]>) -> Probes {
        let program = writer.listing.text + &axioms(self.domain);
        Probes { program, choice_points: self.choice_points(), queries }
    }

    fn choice_points(&self) -> Vec<Vec<Alternative>> {
        let domain = self.domain;
        let states = |(start, own): (StartId, &Start)| {
            let state = |(outcome, state): (usize, &Outcome)| Alternative {
                event: Event::Initial { start, outcome },
                atoms: vec![Term::function(
                    "initialChoice",
                    [Term::pair(state_id(domain, start, outcome), weight(&state.weight))],
                )],
            };
            own.outcomes.iter().enumerate().map(state).collect()
        };
        let mut points: Vec<_> = domain.starts.iter_enumerated().map(states).collect();
        let rules = BodyIndex::of_rules(domain);
        let sensors = BodyIndex::of_sensors(domain);
        for active in &self.active_instants {
            for positions in self.performances_by_action(active) {
                points.push(positions.into_iter().flat_map(|position| self.attempts(position)).collect());
            }
            for members in self.sensors_by_channel(&sensors, active).into_values() {
                points.push(members.into_iter().flat_map(|sensor| self.readings(sensor, active.instant)).collect());
            }
            let effects = self.rules_at(&rules, active).into_iter().map(|rule| self.effects(rule, active.instant));
            if domain.rules_are_independent {
                points.extend(effects.map(Iterator::collect));
            } else {
                points.push(effects.flatten().collect());
            }
        }
        points.retain(|alternatives: &Vec<_>| !alternatives.is_empty());
        points
    }

    /// Each row weighs on a trace as a choice does.
    fn soft_evidence(&self, query: &Query) -> impl Iterator<Item = Vec<Alternative>> {
        self.domain.observed(query).filter_map(|(number, column, row)| {
            let Subject::Fluent(fluent) = column.subject else { return None };
            let alternative = |value: usize| Alternative {
                event: Event::Weighed { column: number as u32, row: row as u32, value: value.into() },
                atoms: vec![self.vocabulary.holds(fluent, value.into(), &self.numbering.term(column.instants[row]))],
            };
            Some((0..column.likelihoods(row).len()).map(alternative).collect::<Vec<_>>()).filter(|all| !all.is_empty())
        })
    }

    fn attempts(&self, position: usize) -> [Alternative; 2] {
        let performance = &self.domain.narrative[position];
        let time = self.numbering.term(performance.instant);
        [true, false].map(|happened| Alternative {
            event: Event::Attempt { performance: position, happened },
            atoms: vec![
                self.performed(performance, time.clone()),
                self.vocabulary.happens(performance.action, happened, &time),
            ],
        })
    }

    fn readings(&self, sensor: SensorId, instant: Instant) -> impl Iterator<Item = Alternative> {
        let declared = &self.domain.sensors[sensor];
        let values = &self.vocabulary.values[declared.fluent];
        let pairs = declared
            .accuracies
            .iter_enumerated()
            .flat_map(|(actual, row)| row.iter().map(move |cell| (actual, cell.0)));
        pairs.map(move |(actual, reading)| {
            let arguments = [
                Term::index(sensor.index() + 1),
                values[actual].clone(),
                self.vocabulary.readings[declared.channel][reading].clone(),
                self.numbering.term(instant),
            ];
            Alternative {
                event: Event::Reading { instant, sensor, actual, reading },
                atoms: vec![Term::function("readingChoice", arguments)],
            }
        })
    }

    fn effects(&self, rule: RuleId, instant: Instant) -> impl Iterator<Item = Alternative> {
        self.domain.rules[rule].outcomes.iter().enumerate().map(move |(outcome, declared)| {
            let choice = Term::pair(outcome_id(rule, outcome), weight(&declared.weight));
            let atom = Term::function("effectChoice", [choice, self.numbering.term(instant)]);
            Alternative { event: Event::Effect { instant, rule, outcome }, atoms: vec![atom] }
        })
    }

    fn actions_at(&self, active: &ActiveInstant) -> impl Iterator<Item = ActionId> {
        self.domain.narrative[active.performances.clone()]
            .chunk_by(|a, b| a.action == b.action)
            .map(|group| group[0].action)
    }

    fn performances_by_action(&self, active: &ActiveInstant) -> Vec<Vec<usize>> {
        let (positions, narrative): (Vec<_>, _) = (active.performances.clone().collect(), &self.domain.narrative);
        positions.chunk_by(|&a, &b| narrative[a].action == narrative[b].action).map(<[usize]>::to_vec).collect()
    }

    fn sensors_by_channel(
        &self,
        index: &BodyIndex<SensorId>,
        active: &ActiveInstant,
    ) -> BTreeMap<ChannelId, Vec<SensorId>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for sensor in index.candidates(self.actions_at(active)) {
            groups.entry(self.domain.sensors[sensor].channel).or_default().push(sensor);
        }
        groups
    }

    fn rules_at(&self, index: &BodyIndex<RuleId>, active: &ActiveInstant) -> Vec<RuleId> {
        if active.instant < self.horizon { index.candidates(self.actions_at(active)) } else { vec![] }
    }
}
