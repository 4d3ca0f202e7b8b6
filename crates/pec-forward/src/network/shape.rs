//! What can happen at an instant, whatever the probabilities of its performances.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use pec_core::{ActionId, Belief, BodyIndex, ChannelId, Condition, Domain, FluentId, Formula, Literal, Performance};
use rustc_hash::FxHashMap;

/// A performance without its instant and its probability.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub action: ActionId,
    pub certain: bool,
    pub seen: bool,
    pub condition: Option<Arc<Condition>>,
}

impl Slot {
    pub fn of(performance: &Performance) -> Self {
        let Performance { action, seen, .. } = *performance;
        Self { action, certain: performance.probability.is_one(), seen, condition: performance.condition.clone() }
    }

    pub fn beliefs(&self) -> &[Belief] {
        self.condition.as_ref().map_or(&[], |condition| &condition.believes)
    }

    pub fn is_believed(&self) -> bool {
        !self.beliefs().is_empty()
    }
}

/// The slots of one action.
pub(crate) struct Attempt {
    pub action: ActionId,
    pub slots: Range<usize>,
}

/// A rule or sensor, with the actions that surely do or do not happen taken out of its body.
pub(crate) struct Guard {
    pub id: usize,
    pub body: Formula<Literal>,
}

/// The sensors of one channel.
pub(crate) struct Sensing {
    pub channel: ChannelId,
    pub sensors: Vec<Guard>,
}

/// Statements that must not apply at once, though some state would let them. Numbers are positions in a shape's lists.
pub(crate) enum Check {
    Performances {
        attempt: usize,
    },
    Sensors {
        sensing: usize,
    },
    Rules(Vec<usize>),
    /// The rules can give a fluent two values that it does not prefer, `unless` another gives it one that it does.
    Disagreement {
        fluent: FluentId,
        rules: [usize; 2],
        unless: Formula<Literal>,
    },
}

pub(crate) struct Bodies {
    rules: BodyIndex<usize>,
    sensors: BodyIndex<usize>,
    /// For each rule whose body is a long `or`, so that an instant need not look at all its alternatives.
    alternatives: FxHashMap<usize, BodyIndex<usize>>,
}

impl Bodies {
    pub fn new(domain: &Domain) -> Self {
        const LONG: usize = 32;
        let alternatives = domain.rules.iter().enumerate().filter_map(|(id, rule)| match &rule.body {
            Formula::Or(parts) if parts.len() >= LONG => Some((id, BodyIndex::new(parts.iter().collect()))),
            _ => None,
        });
        Self {
            rules: BodyIndex::new(domain.rules.iter().map(|rule| &rule.body).collect()),
            sensors: BodyIndex::new(domain.sensors.iter().map(|sensor| &sensor.body).collect()),
            alternatives: alternatives.collect(),
        }
    }
}

#[derive(Default)]
pub(crate) struct Shape {
    pub slots: Vec<Slot>,
    /// Sorted by action.
    pub attempts: Vec<Attempt>,
    /// Sorted by channel.
    pub sensing: Vec<Sensing>,
    pub rules: Vec<Guard>,
    /// Found when they are first asked for.
    pub checks: OnceLock<Vec<Check>>,
}

impl Shape {
    /// `slots` are sorted by action.
    pub fn new(domain: &Domain, bodies: &Bodies, slots: &[Slot]) -> Self {
        let mut shape = Self { slots: slots.to_vec(), ..Self::default() };
        for group in slots.chunk_by(|a, b| a.action == b.action) {
            let start = shape.attempts.last().map_or(0, |attempt| attempt.slots.end);
            shape.attempts.push(Attempt { action: group[0].action, slots: start..start + group.len() });
        }
        let actions = || shape.attempts.iter().map(|attempt| attempt.action);
        let guard = |id: usize, body: &Formula<Literal>| {
            let body = body.assuming(|literal| shape.foregone(literal.action()?));
            (!body.is_false()).then_some(Guard { id, body })
        };
        // A stream may perform actions that the domain lacks, and so that its closed bodies do not exclude.
        let strangers = actions().filter(|&action| domain.closed_actions && action >= domain.actions.len());
        let no_stranger = Formula::all(strangers.map(|action| Formula::signed(Literal::Action(action), false)));
        let rule = |id: usize| match (&domain.rules[id].body, bodies.alternatives.get(&id)) {
            (body, _) if !no_stranger.is_true() => guard(id, &Formula::all([body.clone(), no_stranger.clone()])),
            (Formula::Or(parts), Some(index)) => {
                guard(id, &Formula::any(index.candidates(actions()).into_iter().map(|part| parts[part].clone())))
            }
            (body, _) => guard(id, body),
        };
        let rules = bodies.rules.candidates(actions()).into_iter().filter_map(rule).collect();
        let mut sensing = BTreeMap::<_, Vec<_>>::new();
        for sensor in
            bodies.sensors.candidates(actions()).into_iter().filter_map(|id| guard(id, &domain.sensors[id].body))
        {
            sensing.entry(domain.sensors[sensor.id].channel).or_default().push(sensor);
        }
        Self {
            rules,
            sensing: sensing.into_iter().map(|(channel, sensors)| Sensing { channel, sensors }).collect(),
            ..shape
        }
    }

    pub fn attempt_of(&self, action: ActionId) -> Option<usize> {
        self.attempts.binary_search_by_key(&action, |attempt| attempt.action).ok()
    }

    pub fn sensing_of(&self, channel: ChannelId) -> Option<usize> {
        self.sensing.binary_search_by_key(&channel, |sensing| sensing.channel).ok()
    }

    /// Whether an action happens, if that is the same in every world.
    pub fn foregone(&self, action: ActionId) -> Option<bool> {
        let Some(attempt) = self.attempt_of(action) else { return Some(false) };
        matches!(&self.slots[self.attempts[attempt].slots.clone()], [Slot { certain: true, condition: None, .. }])
            .then_some(true)
    }

    /// The `if-holds` conditions of an attempt's slots.
    pub fn conditions(&self, attempt: usize) -> impl Iterator<Item = &Formula<Literal>> {
        static ALWAYS: Formula<Literal> = Formula::TRUE;
        let slots = &self.slots[self.attempts[attempt].slots.clone()];
        slots.iter().map(|slot| slot.condition.as_ref().map_or(&ALWAYS, |condition| &condition.holds))
    }

    /// Bounds on the ways that the actions and readings can go, and then the effect.
    pub fn branching(&self, domain: &Domain) -> (f64, f64) {
        let uncertain =
            self.attempts.iter().filter(|attempt| self.slots[attempt.slots.clone()].iter().any(|slot| !slot.certain));
        let readings = self.sensing.iter().map(|sensing| domain.readings_of(sensing.channel).len() as f64);
        let outcomes = self.rules.iter().map(|rule| domain.rules[rule.id].outcomes.len() as f64);
        let outcomes = if domain.rules_are_independent { outcomes.product() } else { outcomes.fold(1.0, f64::max) };
        ((uncertain.count() as f64).exp2() * readings.product::<f64>(), outcomes)
    }
}
