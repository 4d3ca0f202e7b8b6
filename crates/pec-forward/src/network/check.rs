//! Finds the statements of an instant that might clash, and whether they do in a given state.

use std::collections::BTreeMap;

use pec_core::{ActionId, Contenders, Domain, FluentId, Formula, Literal, ValueId};

use super::diagram::{Diagrams, Test, TooLarge};
use super::overlap::may_overlap;
use super::scene::{Role, Scene, holds};
use super::shape::{Check, Guard, Shape};

/// Two statements, with performances as slots of the instant, and actions that make both apply.
pub(crate) struct Witness {
    pub contenders: Contenders,
    pub actions: Vec<ActionId>,
}

fn bodies_of(guards: &[Guard]) -> Vec<&Formula<Literal>> {
    guards.iter().map(|guard| &guard.body).collect()
}

impl Shape {
    pub fn checks(&self, domain: &Domain) -> &[Check] {
        self.checks.get_or_init(|| {
            let is_risky = |&attempt: &usize| {
                self.attempts[attempt].slots.len() > 1
                    && may_overlap(domain, &self.conditions(attempt).collect::<Vec<_>>())
            };
            let performances = (0..self.attempts.len()).filter(is_risky).map(|attempt| Check::Performances { attempt });
            let is_risky = |&sensing: &usize| may_overlap(domain, &bodies_of(&self.sensing[sensing].sensors));
            let sensors = (0..self.sensing.len()).filter(is_risky).map(|sensing| Check::Sensors { sensing });
            let rules = if domain.rules_are_independent { self.disagreements(domain) } else { self.rivals(domain) };
            performances.chain(sensors).chain(rules).collect()
        })
    }

    /// A few rules are checked in pairs, which couples fewer fluents.
    fn rivals(&self, domain: &Domain) -> Vec<Check> {
        const FEW: usize = 32;
        let bodies = bodies_of(&self.rules);
        if !may_overlap(domain, &bodies) {
            return vec![];
        }
        if bodies.len() > FEW {
            return vec![Check::Rules((0..bodies.len()).collect())];
        }
        let pairs = (0..bodies.len()).flat_map(|first| (first + 1..bodies.len()).map(move |second| [first, second]));
        pairs
            .filter(|pair| may_overlap(domain, &pair.map(|rule| bodies[rule])))
            .map(|pair| Check::Rules(pair.into()))
            .collect()
    }

    fn disagreements(&self, domain: &Domain) -> Vec<Check> {
        // For each fluent, the rules that can give it each value that it does not prefer.
        let mut givers = BTreeMap::<FluentId, BTreeMap<ValueId, Vec<usize>>>::new();
        for (position, guard) in self.rules.iter().enumerate() {
            for &(fluent, value) in domain.rules[guard.id].outcomes.iter().flat_map(|outcome| &outcome.changes) {
                if !domain.fluents[fluent].prefers.contains(&value) {
                    givers.entry(fluent).or_default().entry(value).or_default().push(position);
                }
            }
        }
        let mut checks = Vec::new();
        for (fluent, by_value) in givers.into_iter().filter(|(_, by_value)| by_value.len() > 1) {
            let mut rules: Vec<_> = by_value.values().flatten().copied().collect();
            rules.sort_unstable();
            rules.dedup();
            if !may_overlap(domain, &rules.iter().map(|&rule| &self.rules[rule].body).collect::<Vec<_>>()) {
                continue;
            }
            let is_preferred =
                |&(own, value): &(FluentId, ValueId)| own == fluent && domain.fluents[fluent].prefers.contains(&value);
            let settles = |guard: &&Guard| {
                domain.rules[guard.id].outcomes.iter().all(|outcome| outcome.changes.iter().any(is_preferred))
            };
            let unless = Formula::any(self.rules.iter().filter(settles).map(|guard| guard.body.clone()));
            let mut pairs = std::collections::BTreeSet::new();
            for (position, firsts) in by_value.values().enumerate() {
                for &second in by_value.values().skip(position + 1).flatten() {
                    pairs.extend(
                        firsts
                            .iter()
                            .filter(|&&first| first != second)
                            .map(|&first| [first.min(second), first.max(second)]),
                    );
                }
            }
            pairs.retain(|pair| may_overlap(domain, &pair.map(|rule| &self.rules[rule].body)));
            checks.extend(pairs.into_iter().map(|rules| Check::Disagreement { fluent, rules, unless: unless.clone() }));
        }
        checks
    }
}

impl Check {
    fn guards<'s>(&self, shape: &'s Shape) -> Vec<&'s Guard> {
        match self {
            Check::Performances { .. } => vec![],
            Check::Sensors { sensing } => shape.sensing[*sensing].sensors.iter().collect(),
            Check::Rules(rules) => rules.iter().map(|&rule| &shape.rules[rule]).collect(),
            Check::Disagreement { rules, .. } => rules.iter().map(|&rule| &shape.rules[rule]).collect(),
        }
    }

    fn exception(&self) -> &Formula<Literal> {
        static NEVER: Formula<Literal> = Formula::FALSE;
        if let Check::Disagreement { unless, .. } = self { unless } else { &NEVER }
    }

    /// It reads no action: it reads what decides whether each can happen.
    pub(super) fn reads(&self, scene: &Scene) -> Vec<Role> {
        if let Check::Performances { attempt } = self {
            return scene.conditions(*attempt).collect();
        }
        let mut roles = Vec::new();
        let bodies = self.guards(&scene.shape).into_iter().map(|guard| &guard.body);
        for literal in bodies.chain([self.exception()]).flat_map(Formula::atoms) {
            match literal.action() {
                Some(action) => {
                    roles.extend(scene.shape.attempt_of(action).into_iter().flat_map(|own| scene.conditions(own)))
                }
                None => roles.push(Role::of(*literal).0),
            }
        }
        roles
    }

    pub fn witness(
        &self,
        scene: &Scene,
        value: impl Fn(Role) -> u32,
        most_nodes: usize,
    ) -> Result<Option<Witness>, TooLarge> {
        let shape = &scene.shape;
        let mut sure = Vec::new();
        let mut atom = |literal: &Literal| {
            let Some(attempt) = literal.action().and_then(|action| shape.attempt_of(action)) else {
                return Formula::Const(holds(literal, &value));
            };
            match scene.applicable(attempt, &value).next() {
                Some(slot) if !shape.slots[slot].certain => Formula::Atom(attempt),
                slot => {
                    sure.extend(slot.map(|_| attempt));
                    Formula::Const(slot.is_some())
                }
            }
        };
        let guards = self.guards(shape);
        let unsettled = self.exception().substitute(&mut atom).negated();
        let bodies: Vec<_> =
            guards.iter().map(|guard| Formula::all([guard.body.substitute(&mut atom), unsettled.clone()])).collect();
        let mut ones = Vec::new();
        let contenders = if let Check::Performances { attempt } = *self {
            let slots: Vec<_> = scene.applicable(attempt, &value).collect();
            let [first, second, ..] = slots[..] else { return Ok(None) };
            sure.extend(slots.iter().any(|&slot| shape.slots[slot].certain).then_some(attempt));
            Contenders::Performances(first, second)
        } else {
            let Some(found) = Diagrams::new(most_nodes).overlap(&bodies, &|&level| Test::boolean(level))? else {
                return Ok(None);
            };
            ones = found;
            let active =
                guards.iter().zip(&bodies).filter(|(_, body)| body.holds(&|&level| ones.contains(&(level as u32))));
            let ids: Vec<_> = active.map(|(guard, _)| guard.id).collect();
            match *self {
                Check::Sensors { .. } => Contenders::Sensors(ids[0].into(), ids[1].into()),
                Check::Disagreement { fluent, .. } => Contenders::Outcomes(fluent, ids[0].into(), ids[1].into()),
                _ => Contenders::Rules(ids[0].into(), ids[1].into()),
            }
        };
        let happens = |&attempt: &usize| {
            ones.contains(&(attempt as u32))
                || sure.contains(&attempt)
                || shape.foregone(shape.attempts[attempt].action) == Some(true)
        };
        let actions = (0..shape.attempts.len()).filter(happens).map(|attempt| shape.attempts[attempt].action).collect();
        Ok(Some(Witness { contenders, actions }))
    }
}
