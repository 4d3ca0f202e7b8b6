//! What can happen at an instant, whatever the probabilities of its performances.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use pec_core::{ActionId, BodyIndex, Condition, Domain, FluentId, Formula, Literal, Performance};
use rustc_hash::FxHashMap;

use crate::diagram::{Diagrams, Test, bits};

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

    pub fn is_believed(&self) -> bool {
        self.condition.as_ref().is_some_and(|condition| condition.believes.is_some())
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

/// The sensors of one fluent.
pub(crate) struct Sensing {
    pub fluent: FluentId,
    pub sensors: Vec<Guard>,
}

/// Which groups of statements might have two members apply at once.
pub(crate) struct Risks {
    pub rules: bool,
    pub attempts: Vec<bool>,
    pub sensing: Vec<bool>,
}

impl Risks {
    pub fn is_none(&self) -> bool {
        !self.rules && !self.attempts.contains(&true) && !self.sensing.contains(&true)
    }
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
    /// Sorted by fluent.
    pub sensing: Vec<Sensing>,
    pub rules: Vec<Guard>,
    risks: OnceLock<Risks>,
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
            sensing.entry(domain.sensors[sensor.id].fluent).or_default().push(sensor);
        }
        Self {
            rules,
            sensing: sensing.into_iter().map(|(fluent, sensors)| Sensing { fluent, sensors }).collect(),
            ..shape
        }
    }

    pub fn attempt_of(&self, action: ActionId) -> Option<usize> {
        self.attempts.binary_search_by_key(&action, |attempt| attempt.action).ok()
    }

    pub fn sensing_of(&self, fluent: FluentId) -> Option<usize> {
        self.sensing.binary_search_by_key(&fluent, |sensing| sensing.fluent).ok()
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

    pub fn risks(&self, domain: &Domain) -> &Risks {
        let guards_overlap = |guards: &[Guard]| may_overlap(domain, guards.iter().map(|guard| &guard.body).collect());
        self.risks.get_or_init(|| Risks {
            rules: guards_overlap(&self.rules),
            attempts: (0..self.attempts.len())
                .map(|attempt| may_overlap(domain, self.conditions(attempt).collect()))
                .collect(),
            sensing: self.sensing.iter().map(|sensing| guards_overlap(&sensing.sensors)).collect(),
        })
    }

    /// Bounds on the ways that the actions and readings can go, and then the effect.
    pub fn branching(&self, domain: &Domain) -> (f64, f64) {
        let uncertain =
            self.attempts.iter().filter(|attempt| self.slots[attempt.slots.clone()].iter().any(|slot| !slot.certain));
        let readings = self.sensing.iter().map(|sensing| domain.fluents[sensing.fluent].values.len() as f64);
        let outcomes = self.rules.iter().map(|rule| domain.rules[rule.id].outcomes.len()).max().unwrap_or(1);
        ((uncertain.count() as f64).exp2() * readings.product::<f64>(), outcomes as f64)
    }
}

/// Whether the first few conjuncts of two bodies contradict each other, as they do in most domains.
fn plainly_exclusive(first: &Formula<Literal>, second: &Formula<Literal>) -> bool {
    const LOOKED_AT: usize = 6;
    let contradict = |one: &Formula<Literal>, other: &Formula<Literal>| match (one, other) {
        (Formula::Atom(Literal::Fluent(f, v)), Formula::Atom(Literal::Fluent(g, w))) => f == g && v != w,
        (Formula::Not(negated), plain) | (plain, Formula::Not(negated)) => **negated == *plain,
        _ => false,
    };
    let others = || second.conjuncts().iter().take(LOOKED_AT);
    first.conjuncts().iter().take(LOOKED_AT).any(|one| others().any(|other| contradict(one, other)))
}

/// Whether some state satisfies two of `bodies`. If that is too hard to tell, it may.
fn may_overlap(domain: &Domain, bodies: Vec<&Formula<Literal>>) -> bool {
    const FEW: usize = 4;
    let excludes_later = |(position, body): (usize, &&Formula<Literal>)| {
        bodies[position + 1..].iter().all(|other| plainly_exclusive(body, other))
    };
    if bodies.len() <= FEW && bodies.iter().enumerate().all(excludes_later) {
        return false;
    }
    let subject = |literal: &Literal| literal.fluent().map_or(*literal, |fluent| Literal::Fluent(fluent, 0.into()));
    let size = |literal: &Literal| literal.fluent().map_or(2, |fluent| domain.fluents[fluent].values.len());
    let (mut levels, mut next, mut atoms) = (FxHashMap::default(), 0, 0);
    for literal in bodies.iter().flat_map(|body| body.atoms()) {
        atoms += 1;
        levels.entry(subject(literal)).or_insert_with(|| {
            next += bits(size(literal));
            next - bits(size(literal))
        });
    }
    let test = |literal: &Literal| {
        let value = if let Literal::Fluent(_, value) = *literal { value.index() } else { 1 };
        Test { level: levels[&subject(literal)], size: size(literal), value }
    };
    !matches!(Diagrams::new(10_000 + 200 * atoms).overlap(bodies, &test), Ok(None))
}
