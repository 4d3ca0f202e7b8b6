//! How the outcomes of statements that apply at once are put together.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Contenders, Domain, Event, FluentId, Outcome, Probability, RuleId, ValueId};

/// What several rules do together, in all the ways that come to the same.
#[derive(Clone)]
pub struct JointOutcome {
    /// Sorted by fluent.
    pub changes: Vec<(FluentId, ValueId)>,
    pub weight: Probability,
    /// The first of those ways: an outcome for each rule.
    pub outcomes: Vec<usize>,
    /// The fluents that were given two values, neither of which beats the other.
    disputed: BTreeSet<FluentId>,
}

impl JointOutcome {
    /// Whether it holds a disagreement that no preference settles.
    pub fn is_unsettled(&self) -> bool {
        !self.disputed.is_empty()
    }
}

impl Domain {
    /// Of the values given to each fluent, the one that wins. Sorted by fluent.
    pub fn united<'c>(&self, changes: impl IntoIterator<Item = &'c (FluentId, ValueId)>) -> Vec<(FluentId, ValueId)> {
        let mut united: Vec<_> = changes.into_iter().copied().collect();
        united.sort_by_key(|&(fluent, _)| fluent);
        united.dedup_by(|(fluent, value), (same, kept)| {
            if fluent == same && self.fluents[*fluent].beats(*value, *kept) {
                *kept = *value;
            }
            fluent == same
        });
        united
    }

    /// The distinct things that `rules` can do when all are active, in order of their first ways. `None` past `most`.
    pub fn joint_outcomes(&self, rules: &[RuleId], most: usize) -> Option<Vec<JointOutcome>> {
        let nothing =
            JointOutcome { changes: vec![], weight: Probability::ONE, outcomes: vec![], disputed: BTreeSet::new() };
        rules.iter().try_fold(vec![nothing], |so_far, &rule| {
            let mut joint = Vec::<JointOutcome>::new();
            let mut positions = BTreeMap::new();
            for before in &so_far {
                for (number, outcome) in self.rules[rule].outcomes.iter().enumerate() {
                    let changes = self.united(before.changes.iter().chain(&outcome.changes));
                    let winner = |fluent: FluentId| changes[changes.partition_point(|&(own, _)| own < fluent)].1;
                    let losers = outcome
                        .changes
                        .iter()
                        .filter(|&&(fluent, value)| winner(fluent) != value)
                        .map(|&(fluent, _)| fluent);
                    let is_open = |&fluent: &FluentId| !self.fluents[fluent].prefers.contains(&winner(fluent));
                    let disputed: BTreeSet<_> = before.disputed.iter().copied().chain(losers).filter(is_open).collect();
                    let weight = before.weight.times(&outcome.weight);
                    let position = *positions.entry((changes.clone(), disputed.clone())).or_insert(joint.len());
                    match joint.get_mut(position) {
                        Some(same) => same.weight = Probability::sum(&[same.weight.clone(), weight]),
                        None => joint.push(JointOutcome {
                            changes,
                            weight,
                            outcomes: [&before.outcomes[..], &[number]].concat(),
                            disputed,
                        }),
                    }
                }
                (joint.len() <= most).then_some(())?;
            }
            Some(joint)
        })
    }

    /// Two of the outcomes drawn at one instant that disagree, where no preference settles it.
    pub fn disagreement(&self, events: &[Event]) -> Option<Contenders> {
        let united = self.united(events.iter().flat_map(|event| event.changes(self)));
        let giver = |fluent: FluentId, is_wanted: &dyn Fn(ValueId) -> bool| {
            events.iter().find_map(|event| match *event {
                Event::Effect { rule, .. } => {
                    event.changes(self).iter().any(|&(own, value)| own == fluent && is_wanted(value)).then_some(rule)
                }
                _ => None,
            })
        };
        let mut open = united.into_iter().filter(|(fluent, winner)| !self.fluents[*fluent].prefers.contains(winner));
        open.find_map(|(fluent, winner)| {
            Some(Contenders::Outcomes(
                fluent,
                giver(fluent, &|value| value == winner)?,
                giver(fluent, &|value| value != winner)?,
            ))
        })
    }

    /// Every whole state that things can start in. `None` if there are more than `most`.
    pub fn initial_states(&self, most: usize) -> Option<Vec<Outcome>> {
        let mut states =
            vec![Outcome { changes: self.first_state().into_iter_enumerated().collect(), weight: Probability::ONE }];
        for start in self.starts.iter().filter(|start| start.outcomes.len() > 1) {
            (states.len().saturating_mul(start.outcomes.len()) <= most).then_some(())?;
            let with = |state: &Outcome, outcome: &Outcome| {
                let mut changes = state.changes.clone();
                outcome.changes.iter().for_each(|&change| changes[change.0.index()] = change);
                Outcome { changes, weight: state.weight.times(&outcome.weight) }
            };
            states =
                states.iter().flat_map(|state| start.outcomes.iter().map(|outcome| with(state, outcome))).collect();
        }
        Some(states)
    }
}
