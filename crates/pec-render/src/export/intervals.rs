//! Spreads each instant over several steps, so that a bounded list is drawn in a command of its own. A product of
//! intervals is no interval, so there may be one such list among the performances, and one among the rules and sensors.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use pec_core::{
    Diagnostic, DiagnosticKind, Domain, Fluent, FluentId, Formula, Instant, Literal, OpenWeights, Outcome, Probability,
    Remedy, Rule, RuleId, Span, Start, Subject, ValueId,
};

use super::branches::Kind;

/// A statement, and a row if it is a sensor.
type Origin = (Span, usize);
/// A body, its outcomes, and where their bounds come from.
type RuleParts = (Formula<Literal>, Vec<Outcome>, Option<Origin>);

pub(super) struct Sequence<'a> {
    original: &'a Domain,
    /// It has a further fluent for each action and reading, and one for the outcome that a bounded rule drew.
    pub domain: Domain,
    open: OpenWeights,
    /// `None` for the outcome.
    variables: IndexMap<Option<Subject>, FluentId>,
    rules: IndexMap<RuleParts, RuleId>,
    pub steps: Vec<(Instant, Kind)>,
}

pub(super) fn picked_together(domain: &Domain, instant: Instant, statements: [Span; 2]) -> Diagnostic {
    let message = format!(
        "two lists of bounded weights are picked together at instant {}, which no interval chain can say",
        domain.show_instant(instant)
    );
    Diagnostic::error(DiagnosticKind::Unsupported, message)
        .at(statements[0])
        .at(statements[1])
        .hint(Remedy::SolveBounds)
}

fn setting(fluent: FluentId, value: usize, weight: &Probability) -> Outcome {
    Outcome { changes: vec![(fluent, value.into())], weight: weight.clone() }
}

impl<'a> Sequence<'a> {
    /// `asked` are the fluents that are read at the end.
    pub fn new(
        original: &'a Domain,
        steps: Vec<(Instant, Kind)>,
        mut asked: BTreeSet<FluentId>,
    ) -> Result<Self, Diagnostic> {
        let domain = Domain {
            fluents: original.fluents.clone(),
            rules_are_independent: true,
            notation: original.notation,
            tick: original.tick,
            ..Domain::default()
        };
        let mut sequence = Self {
            original,
            domain,
            open: OpenWeights::default(),
            variables: IndexMap::new(),
            rules: IndexMap::new(),
            steps: vec![],
        };
        asked.extend(steps.iter().flat_map(|(_, kind)| kind.reads(original)));
        let starts = original.starts.iter().filter(|start| start.varying().any(|fluent| asked.contains(&fluent)));
        let draws = starts
            .map(|start| vec![sequence.rule(Formula::TRUE, start.outcomes.clone(), Some((start.span, 0)))])
            .collect();
        sequence.one_by_one(original.minimum, draws)?;
        steps.into_iter().try_for_each(|(instant, kind)| sequence.instant(instant, kind))?;
        let first = original.first_state();
        let values =
            sequence.domain.fluents.indices().map(|fluent| (fluent, first.get(fluent).copied().unwrap_or_default()));
        let outcomes = vec![Outcome { changes: values.collect(), weight: Probability::ONE }];
        sequence.domain.starts.push(Start { outcomes, span: Span::default() });
        sequence.domain.open = std::mem::take(&mut sequence.open).into();
        Ok(sequence)
    }

    fn variable(&mut self, subject: Option<Subject>) -> FluentId {
        let original = self.original;
        *self.variables.entry(subject).or_insert_with(|| {
            let (name, values) = match subject {
                Some(Subject::Action(action)) => {
                    (original.actions[action].name.clone(), vec!["false".to_owned(), "true".to_owned()])
                }
                Some(Subject::Reading(channel)) => (
                    format!("sensed {}", original.channel_name(channel)),
                    [&["none".to_owned()], &original.readings_of(channel).raw[..]].concat(),
                ),
                _ => ("the outcome drawn".to_owned(), vec!["none".to_owned()]),
            };
            self.domain.fluents.push(Fluent { name, values: values.into(), prefers: vec![], span: Span::default() })
        })
    }

    /// Its outcomes have the bounds of those of `origin`, if that has any.
    fn rule(&mut self, body: Formula<Literal>, outcomes: Vec<Outcome>, origin: Option<Origin>) -> RuleId {
        let origin = origin.filter(|&(statement, row)| self.original.open.list(statement, row).is_some());
        *self.rules.entry((body.clone(), outcomes.clone(), origin)).or_insert_with(|| {
            let span = origin.map(|(statement, _)| statement).unwrap_or_default();
            let id = self.domain.rules.push(Rule { body, outcomes, span, body_span: span, mentioned: vec![] });
            origin.into_iter().for_each(|(statement, row)| {
                self.open.add(span, id.index(), self.original.open.entries(statement, row).to_vec())
            });
            id
        })
    }

    fn bounded(&self, rule: RuleId) -> Option<Span> {
        self.open.list(self.domain.rules[rule].span, rule.index()).map(|list| list.span)
    }

    fn step(&mut self, instant: Instant, rules: Vec<RuleId>) {
        self.steps.extend((!rules.is_empty()).then(|| (instant, Kind { rules, ..Kind::default() })));
    }

    /// A step for each of `draws`. The bounded one comes first, as it is picked before any is known.
    fn one_by_one(&mut self, instant: Instant, mut draws: Vec<Vec<RuleId>>) -> Result<(), Diagnostic> {
        let bounded = |rules: &Vec<RuleId>| rules.iter().find_map(|&rule| self.bounded(rule));
        draws.sort_by_key(|rules| bounded(rules).is_none());
        if let [first, second, ..] = draws.iter().filter_map(bounded).collect::<Vec<_>>()[..] {
            return Err(picked_together(self.original, instant, [first, second]));
        }
        draws.into_iter().for_each(|rules| self.step(instant, rules));
        Ok(())
    }

    fn instant(&mut self, instant: Instant, kind: Kind) -> Result<(), Diagnostic> {
        let original = self.original;
        let mut drawn = IndexMap::<Subject, FluentId>::new();
        let mut draws = Vec::new();
        for group in original.performances_at(instant).chunk_by(|a, b| a.action == b.action) {
            if kind.performances.iter().any(|(action, ..)| *action == group[0].action) {
                let subject = Subject::Action(group[0].action);
                let variable = *drawn.entry(subject).or_insert(self.variable(Some(subject)));
                let rule = |own: &pec_core::Performance| {
                    let mut outcomes =
                        vec![setting(variable, 1, &own.evaluation(true)), setting(variable, 0, &own.evaluation(false))];
                    outcomes.retain(|outcome| !outcome.weight.is_zero());
                    self.rule(own.if_holds().clone(), outcomes, Some((own.span, 0)))
                };
                draws.push(group.iter().map(rule).collect());
            }
        }
        self.one_by_one(instant, draws)?;
        let sensors = kind.sensors.iter().map(|&sensor| &original.sensors[sensor]);
        drawn.extend(
            sensors
                .clone()
                .map(|own| Subject::Reading(own.channel))
                .map(|subject| (subject, self.variable(Some(subject)))),
        );
        let over_variables = |formula: &Formula<Literal>| {
            formula.substitute(&mut |literal| match (*literal, drawn.get(&Subject::of(literal))) {
                (Literal::Fluent(..), _) => Formula::Atom(*literal),
                (_, None) => Formula::FALSE,
                (Literal::Action(_), Some(&variable)) => Formula::Atom(Literal::Fluent(variable, 1.into())),
                (Literal::Sensed(_, reading), Some(&variable)) => Formula::Atom(Literal::Fluent(variable, reading + 1)),
            })
        };
        let mut readings = Vec::new();
        for sensor in sensors {
            for (actual, row) in sensor.accuracies.iter_enumerated() {
                let body =
                    Formula::all([over_variables(&sensor.body), Formula::Atom(Literal::Fluent(sensor.fluent, actual))]);
                let variable = drawn[&Subject::Reading(sensor.channel)];
                let outcomes =
                    row.iter().map(|(reading, weight)| setting(variable, reading.index() + 1, weight)).collect();
                readings.push(self.rule(body, outcomes, Some((sensor.span, actual.index()))));
            }
        }
        let (mut picks, readings): (Vec<_>, Vec<_>) =
            readings.into_iter().partition(|&rule| self.bounded(rule).is_some());
        let mut forgotten = [kind.forgotten, drawn.values().copied().collect()].concat();
        let mut effects = Vec::new();
        let mut earlier = Vec::new();
        let mut values = 1;
        for rule in kind.rules.iter().map(|&rule| &original.rules[rule]) {
            let body = over_variables(&rule.body);
            if original.open.list(rule.span, 0).is_none() {
                effects.push(self.rule(body, rule.outcomes.clone(), None));
                continue;
            }
            let variable = self.variable(None);
            forgotten.push(variable);
            let outcomes =
                rule.outcomes.iter().zip(values..).map(|(outcome, value)| setting(variable, value, &outcome.weight));
            picks.push(self.rule(
                Formula::all([body.clone(), Formula::any(earlier.clone()).negated()]),
                outcomes.collect(),
                Some((rule.span, 0)),
            ));
            // Under the paper's reading, two are active only in states that are never reached.
            earlier.extend((!original.rules_are_independent).then_some(body));
            for outcome in &rule.outcomes {
                let certain = Outcome { changes: outcome.changes.clone(), weight: Probability::ONE };
                effects.push(self.rule(
                    Formula::Atom(Literal::Fluent(variable, ValueId::new(values))),
                    vec![certain],
                    None,
                ));
                let known = &mut self.domain.fluents[variable].values;
                known.extend((known.len() == values).then(|| format!("outcome {values}")));
                values += 1;
            }
        }
        self.step(instant, picks);
        self.step(instant, readings);
        forgotten.sort_unstable();
        forgotten.dedup();
        let watches = kind.watches.iter().map(|(number, watch)| (*number, over_variables(watch))).collect();
        self.steps.push((instant, Kind { rules: effects, watches, forgotten, ..Kind::default() }));
        Ok(())
    }
}
