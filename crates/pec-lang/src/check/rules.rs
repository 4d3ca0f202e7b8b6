//! Rules and sensors.

use pec_core::{
    Diagnostic, DiagnosticKind, FluentId, Formula, IndexVec, Literal, Outcome, Probability, Rule, RuleId, Sensor,
    SensorId, Span, ValueId, quoted,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::formulas::Resolver;
use super::formulas::Setting;
use super::lints;
use super::open::Unlisted;
use super::repeats::{repeats, without};
use crate::syntax::tree::{Expression, Form, Head, Name, Open, OutcomeSyntax, RuleSyntax, SensorSyntax, Statements};

pub(super) type Changes = Vec<(FluentId, ValueId)>;

/// What the outcomes of a list are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    States,
    Effects,
    /// Effects of which one is unknown and changes nothing. No data could tell it from an unlisted "no change".
    EffectsWithStay,
}

struct Assignment {
    fluent: FluentId,
    value: ValueId,
    span: Span,
}

impl Resolver<'_> {
    pub(super) fn rules(&mut self, statements: &Statements) -> IndexVec<RuleId, Rule> {
        let rules: Vec<_> = statements.rules.iter().filter_map(|rule| self.rule(rule, statements)).collect();
        // Bodies that differ as typed differ under `--closed-actions`.
        let meanings = rules
            .iter()
            .map(|rule| ((&rule.body, &rule.mentioned, &rule.outcomes, self.open.entries(rule.span, 0)), rule.span));
        without(repeats(meanings, self.report), rules).into()
    }

    fn rule(&mut self, RuleSyntax { body: syntax, head }: &RuleSyntax, statements: &Statements) -> Option<Rule> {
        let faults = self.faults;
        let body = self.formula(syntax, Setting::Body);
        let changes: Vec<_> = head.outcomes.iter().map(|outcome| self.changes(outcome)).collect();
        let span = syntax.span.to(head.span);
        let is_so = |&(fluent, value): &(FluentId, ValueId)| {
            let other = self.domain.fluents[fluent].other_value(value);
            let spellings = [Some((value, true)), other.map(|other| (other, false))];
            let mut literals =
                spellings.into_iter().flatten().map(|(own, sign)| Formula::signed(Literal::Fluent(fluent, own), sign));
            literals.any(|literal| body.conjuncts().contains(&literal))
        };
        let stays = |(outcome, changes): (&OutcomeSyntax, &Option<Changes>)| {
            matches!(outcome.weight.open(), Some(Open::Unknown { start: None, .. }))
                && changes.iter().flatten().all(is_so)
        };
        let has_stay = statements.preferences.is_empty() && head.outcomes.iter().zip(&changes).any(stays);
        let listing = if has_stay { Listing::EffectsWithStay } else { Listing::Effects };
        let outcomes = self.outcomes(head, &changes, listing, span)?;
        if head.outcomes.iter().all(|outcome| !outcome.changes.is_empty() && outcome.weight.open().is_none()) {
            lints::short_row(self.domain, &body, &outcomes, head.span, self.report);
        }
        let mut mentioned = Vec::new();
        syntax.walk(&mut |part| {
            if let Form::Literal(literal) = &part.form {
                mentioned.extend(self.domain.names.action(literal.subject.text));
                if let Some(id) =
                    self.domain.names.definitions.find(literal.subject.text).found().filter(|_| self.faults == faults)
                {
                    mentioned.extend(self.domain.definitions[id].formula.atoms().filter_map(Literal::action));
                }
            }
        });
        let body_span = syntax.span;
        (self.faults == faults).then_some(Rule { body, outcomes, span, body_span, mentioned })
    }

    /// Merges equal outcomes, drops weightless ones and makes the weights sum to 1.
    pub(super) fn outcomes(
        &mut self,
        head: &Head,
        changes: &[Option<Changes>],
        listing: Listing,
        statement: Span,
    ) -> Option<Vec<Outcome>> {
        let lists_no_change = head.outcomes.iter().any(|outcome| outcome.changes.is_empty());
        let unlisted =
            if listing == Listing::Effects && !lists_no_change { Unlisted::TakesTheRest } else { Unlisted::Nothing };
        let (mut weights, mut entries) =
            self.numbers(head.outcomes.iter().map(|outcome| &outcome.weight), unlisted, head.span)?;
        let sum = self.total(&weights, head.span)?;
        let mut remainder = None;
        if listing == Listing::States {
            let advice = ("the weights of the initial states", "change the weights, or add the missing state");
            self.make_whole(&mut weights, &sum, advice, head.span)?;
        } else if lists_no_change || sum >= Probability::ONE {
            let hint = "change the weights; if you leave out `({}, P)`, no change takes the weight that remains";
            self.make_whole(&mut weights, &sum, ("the weights of these outcomes", hint), head.span)?;
        } else {
            remainder = Some(Outcome { changes: vec![], weight: sum.complement() });
        }

        let mut outcomes = Vec::<Outcome>::with_capacity(changes.len() + usize::from(remainder.is_some()));
        let mut positions = FxHashMap::<&Changes, usize>::default();
        for ((changes, weight), syntax) in changes.iter().zip(weights).zip(&head.outcomes) {
            let changes = changes.as_ref()?;
            if weight.is_zero() {
                self.liberty(|| {
                    Diagnostic::error(DiagnosticKind::Strict, "an outcome has weight 0")
                        .at(syntax.span)
                        .hint("remove it")
                });
            } else if let Some(&earlier) = positions.get(changes) {
                self.liberty(|| {
                    Diagnostic::error(DiagnosticKind::Strict, "an outcome is listed twice")
                        .at(syntax.span)
                        .hint("add the weights")
                });
                outcomes[earlier].weight = Probability::sum(&[outcomes[earlier].weight.clone(), weight]);
            } else {
                positions.insert(changes, outcomes.len());
                outcomes.push(Outcome { changes: changes.clone(), weight });
            }
        }
        if !entries.is_empty() {
            for (entry, changes) in entries.iter_mut().zip(changes.iter().flatten()) {
                entry.position = positions.get(changes).copied();
            }
            entries[changes.len()..]
                .iter_mut()
                .for_each(|rest| rest.position = remainder.is_some().then_some(outcomes.len()));
            self.open.add(statement, 0, entries);
        }
        outcomes.extend(remainder);
        Some(outcomes)
    }

    pub(super) fn changes(&mut self, outcome: &OutcomeSyntax) -> Option<Changes> {
        let faults = self.faults;
        let mut pending: SmallVec<[_; 4]> = outcome.changes.iter().rev().collect();
        let parts = std::iter::from_fn(|| {
            loop {
                match pending.pop()? {
                    Expression { form: Form::And(parts), .. } => pending.extend(parts.iter().rev()),
                    part => return Some(part),
                }
            }
        });
        let assigned = |part: &Expression| {
            self.assignment(part).map(|(fluent, value)| Assignment { fluent, value, span: part.span })
        };
        let mut placed: SmallVec<[_; 4]> = parts.filter_map(assigned).collect();
        placed.sort_by_key(|own| own.fluent);
        placed.dedup_by_key(|own| (own.fluent, own.value));
        for [first, second] in placed.array_windows().filter(|[first, second]| first.fluent == second.fluent) {
            let message = format!("{} gets two values at once", quoted(&self.domain.fluents[first.fluent].name));
            let error =
                Diagnostic::error(DiagnosticKind::Declaration, message).at(second.span).label(first.span, "the other");
            self.fault::<()>(error.hint("keep one, or make them two outcomes"));
        }
        let changes: Changes = placed.iter().map(|own| (own.fluent, own.value)).collect();
        (self.faults == faults).then_some(changes)
    }

    /// `F=V`, `F`, `not F`, or the negation of one of two values.
    fn assignment(&mut self, expression: &Expression) -> Option<(FluentId, ValueId)> {
        let (inner, negated) = match &expression.form {
            Form::Not(inner) => (&inner.form, true),
            form => (form, false),
        };
        let refusal = || {
            let error = Diagnostic::error(DiagnosticKind::Syntax, "this does not give one fluent one value")
                .at(expression.span);
            error.hint("write `F=V`, with commas between fluents; alternatives are separate outcomes")
        };
        let literal = match inner {
            Form::Literal(literal) if !literal.sensed => literal,
            _ => return self.fault(refusal()),
        };
        let fluent = self.fluent(literal.subject)?;
        if negated && literal.value.is_none() {
            let falsity = Name { text: "false", span: expression.span };
            return Some((fluent, self.value(fluent, literal.subject, Some(falsity))?));
        }
        let value = self.value(fluent, literal.subject, literal.value)?;
        match self.domain.fluents[fluent].other_value(value) {
            _ if literal.equal != negated => Some((fluent, value)),
            Some(other) => Some((fluent, other)),
            None => self.fault(refusal()),
        }
    }

    pub(super) fn sensors(&mut self, sensors: &[SensorSyntax]) -> IndexVec<SensorId, Sensor> {
        let sensors: Vec<_> = sensors.iter().filter_map(|sensor| self.sensor(sensor)).collect();
        let meanings = sensors.iter().map(|sensor| {
            let open: Vec<_> = (0..sensor.accuracies.len()).map(|row| self.open.entries(sensor.span, row)).collect();
            ((&sensor.body, sensor.channel, &sensor.accuracies, open), sensor.span)
        });
        without(repeats(meanings, self.report), sensors).into()
    }

    fn sensor(&mut self, syntax: &SensorSyntax) -> Option<Sensor> {
        let faults = self.faults;
        let body = self.formula(&syntax.body, Setting::Body);
        let fluent = self.fluent(syntax.fluent)?;
        let channel = syntax
            .channel
            .as_ref()
            .map_or(Some(fluent.index().into()), |own| self.domain.channel_named(own.name.text))?;
        let readings = self.domain.readings_of(channel);
        let declared = &self.domain.fluents[fluent];
        let size = declared.values.len();
        let Some(rows) = &syntax.accuracies else {
            if readings.len() != size {
                let message = format!(
                    "{} has {size} values, but its sensor has {} readings",
                    quoted(&declared.name),
                    readings.len()
                );
                return self.fault(
                    Diagnostic::error(DiagnosticKind::Weight, message)
                        .at(syntax.span)
                        .hint("say how they relate, with `with-accuracies`"),
                );
            }
            let accuracies = declared.values.indices().map(|value| vec![(value, Probability::ONE)]).collect();
            return (self.faults == faults).then_some(Sensor { body, fluent, channel, accuracies, span: syntax.span });
        };
        let misfit = rows.iter().find(|(row, _)| row.len() != readings.len()).map(|(_, span)| *span);
        if misfit.is_some() || rows.len() != size {
            let message =
                format!("the accuracies for {} need {size} rows of {} numbers", quoted(&declared.name), readings.len());
            let error = Diagnostic::error(DiagnosticKind::Weight, message)
                .at(misfit.unwrap_or(syntax.span))
                .label(declared.span, "its values");
            return self.fault(error.hint("give a row for each true value, and in it a weight for each reading"));
        }
        let mut accuracies = IndexVec::new();
        for (row, span) in rows {
            let (mut row, mut entries) = self.numbers(row.iter(), Unlisted::Nothing, *span)?;
            if !entries.is_empty() {
                let possible = entries.iter_mut().filter(|entry| !entry.weight.is_zero());
                possible.zip(0..).for_each(|(entry, position)| entry.position = Some(position));
                self.open.add(syntax.span, accuracies.len(), entries);
            }
            let sum = self.total(&row, *span)?;
            let advice = ("the accuracies in this row", "a row is one true value, with the chance of each reading");
            self.make_whole(&mut row, &sum, advice, *span);
            accuracies.push(readings.indices().zip(row).filter(|(_, weight)| !weight.is_zero()).collect());
        }
        (self.faults == faults).then_some(Sensor { body, fluent, channel, accuracies, span: syntax.span })
    }
}
