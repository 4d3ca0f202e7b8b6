//! One instant as a Markov chain sees it: cases of the state, each with its branches. Actions and
//! readings are summed out, so that they need no variables.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use num_traits::{One, Zero};
use pec_core::{ActionId, Domain, FluentId, Formula, Literal, Probability, Rational, RuleId, SensorId, ValueId};

type Condition = Formula<Literal>;

const MOST_BRANCHES: usize = 200_000;

/// All that makes one instant differ from another.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Kind {
    pub performances: Vec<(ActionId, Probability, Condition)>,
    pub rules: Vec<RuleId>,
    /// The sensors whose readings a query asks about.
    pub sensors: Vec<SensorId>,
    pub watches: Vec<(usize, Condition)>,
    /// The fluents here that nothing reads later.
    pub forgotten: Vec<FluentId>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Branch {
    pub changes: Vec<(FluentId, ValueId)>,
    /// For each watch, what remains of it: a formula over fluents.
    pub watched: Vec<Condition>,
}

pub(super) struct Case {
    pub guard: Vec<Condition>,
    /// The rules that are active whatever the actions.
    pub active: Vec<RuleId>,
    pub branches: IndexMap<Branch, Rational>,
}

/// The formulas of an instant, as far as they are still undecided.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Residue {
    conditions: Vec<Condition>,
    bodies: Vec<Condition>,
    /// For each sensor and each true value, whether it reads that.
    readings: Vec<Condition>,
    watched: Vec<Condition>,
}

impl Residue {
    fn assuming(&self, known: impl Fn(&Literal) -> Option<bool>) -> Self {
        let each = |formulas: &[Condition]| formulas.iter().map(|formula| formula.assuming(&known)).collect();
        let conditions = each(&self.conditions);
        let bodies = each(&self.bodies);
        let readings = each(&self.readings);
        Self { conditions, bodies, readings, watched: each(&self.watched) }
    }

    /// The literals that decide the weights of branches.
    fn tests(&self) -> impl Iterator<Item = &Literal> {
        self.conditions.iter().chain(&self.bodies).chain(&self.readings).flat_map(Formula::atoms)
    }
}

impl Kind {
    fn start(&self, domain: &Domain) -> Residue {
        let readings = self.sensors.iter().map(|&sensor| &domain.sensors[sensor]).flat_map(|sensor| {
            let reads =
                |actual| Formula::all([sensor.body.clone(), Formula::Atom(Literal::Fluent(sensor.fluent, actual))]);
            sensor.accuracies.indices().map(reads)
        });
        let residue = Residue {
            conditions: self.performances.iter().map(|(.., condition)| condition.clone()).collect(),
            bodies: self.rules.iter().map(|&rule| domain.rules[rule].body.clone()).collect(),
            readings: readings.collect(),
            watched: self.watches.iter().map(|(_, watch)| watch.clone()).collect(),
        };
        residue.assuming(|literal| match *literal {
            Literal::Action(action) => {
                self.performances.binary_search_by_key(&action, |own| own.0).is_err().then_some(false)
            }
            Literal::Sensed(channel, _) => {
                self.sensors.iter().all(|&own| domain.sensors[own].channel != channel).then_some(false)
            }
            Literal::Fluent(..) => None,
        })
    }

    /// Leaves out the rules that change none of the `needed` fluents, and the actions that then matter to nothing.
    pub fn slice(&mut self, domain: &Domain, needed: &BTreeSet<FluentId>) {
        self.rules.retain(|&rule| {
            domain.rules[rule].outcomes.iter().flat_map(|own| &own.changes).any(|(own, _)| needed.contains(own))
        });
        let rules = self.rules.iter().map(|&rule| &domain.rules[rule].body);
        let formulas = rules
            .chain(self.sensors.iter().map(|&own| &domain.sensors[own].body))
            .chain(self.watches.iter().map(|(_, own)| own));
        let read: BTreeSet<_> = formulas.flat_map(Formula::atoms).filter_map(Literal::action).collect();
        self.performances.retain(|(action, ..)| read.contains(action));
    }

    pub fn reads(&self, domain: &Domain) -> BTreeSet<FluentId> {
        let start = self.start(domain);
        start.tests().chain(start.watched.iter().flat_map(Formula::atoms)).filter_map(Literal::fluent).collect()
    }

    /// `None` if there are too many.
    pub fn cases(&self, domain: &Domain) -> Option<Vec<Case>> {
        let mut cases = Vec::new();
        let mut pending = vec![(vec![], self.start(domain))];
        let mut size = 0;
        while let Some((guard, residue)) = pending.pop() {
            let Some(&test) = residue.tests().find(|literal| literal.fluent().is_some()) else {
                let active = self.rules.iter().zip(&residue.bodies).filter(|(_, body)| body.is_true());
                let active = active.map(|(&rule, _)| rule).collect();
                let branches = self.branches(domain, residue)?;
                size = Some(size + branches.len() + guard.len()).filter(|&size| size <= MOST_BRANCHES)?;
                cases.push(Case { guard, active, branches });
                continue;
            };
            let fluent = test.fluent()?;
            let mentioned: BTreeSet<_> =
                residue.tests().filter(|other| other.fluent() == Some(fluent)).copied().collect();
            if mentioned.len() < domain.fluents[fluent].values.len() {
                let others = mentioned.iter().map(|&literal| Formula::signed(literal, false));
                let residue = residue.assuming(|literal| mentioned.contains(literal).then_some(false));
                pending.push((guard.iter().cloned().chain(others).collect(), residue));
            }
            for &chosen in mentioned.iter().rev() {
                let residue =
                    residue.assuming(|literal| (literal.fluent() == Some(fluent)).then_some(*literal == chosen));
                pending.push(([&guard[..], &[Formula::Atom(chosen)]].concat(), residue));
            }
        }
        Some(cases)
    }

    fn branches(&self, domain: &Domain, residue: Residue) -> Option<IndexMap<Branch, Rational>> {
        let applying =
            self.performances.iter().zip(residue.conditions.clone()).filter(|(_, condition)| condition.is_true());
        let chances: IndexMap<_, _> = applying.map(|((action, probability, _), _)| (*action, probability)).collect();
        let residue = residue.assuming(|literal| (!chances.contains_key(&literal.action()?)).then_some(false));
        let mut layer = IndexMap::from([(residue, Rational::one())]);
        for (&action, &probability) in &chances {
            layer = spread(layer, |residue| {
                let option =
                    |happens| residue.assuming(|literal| (*literal == Literal::Action(action)).then_some(happens));
                vec![(option(true), probability.clone()), (option(false), probability.complement())]
            })?;
        }
        let sensors = self.sensors.iter().map(|&sensor| &domain.sensors[sensor]);
        let rows = sensors.flat_map(|sensor| sensor.accuracies.iter().map(|row| (sensor.channel, row)));
        for (position, (channel, row)) in rows.enumerate() {
            layer = spread(layer, |residue| {
                let reading = |(reading, weight): &(ValueId, Probability)| {
                    let known = |literal: &Literal| match *literal {
                        Literal::Sensed(subject, value) if subject == channel => Some(value == *reading),
                        _ => None,
                    };
                    (residue.assuming(known), weight.clone())
                };
                if residue.readings[position].is_true() {
                    row.iter().map(reading).collect()
                } else {
                    vec![(residue, Probability::ONE)]
                }
            })?;
        }
        let is_too_large = std::cell::Cell::new(false);
        spread(layer, |residue| {
            let Residue { bodies, watched, .. } =
                residue.assuming(|literal| literal.fluent().is_none().then_some(false));
            let branch = |changes: &[(FluentId, ValueId)]| {
                let kept = changes.iter().copied().filter(|(fluent, _)| self.forgotten.binary_search(fluent).is_err());
                Branch { changes: kept.collect(), watched: watched.clone() }
            };
            let active = self.rules.iter().zip(&bodies).filter(|(_, body)| body.is_true()).map(|(&rule, _)| rule);
            // Under the paper's reading, two are active only in states that are never reached.
            let active: Vec<_> = active.take(if domain.rules_are_independent { usize::MAX } else { 1 }).collect();
            let joint = domain.joint_outcomes(&active, MOST_BRANCHES / 10);
            is_too_large.set(is_too_large.get() || joint.is_none());
            joint.into_iter().flatten().map(|outcome| (branch(&outcome.changes), outcome.weight)).collect()
        })
        .filter(|_| !is_too_large.get())
    }
}

/// One more random choice, with equal results merged.
fn spread<T: Eq + std::hash::Hash>(
    layer: IndexMap<Residue, Rational>,
    options: impl Fn(Residue) -> Vec<(T, Probability)>,
) -> Option<IndexMap<T, Rational>> {
    let mut next = IndexMap::new();
    for (residue, weight) in layer {
        for (result, chance) in options(residue).into_iter().filter(|(_, chance)| !chance.is_zero()) {
            *next.entry(result).or_insert_with(Rational::zero) += &weight * chance.to_rational();
        }
        (next.len() <= MOST_BRANCHES / 10).then_some(())?;
    }
    Some(next)
}
