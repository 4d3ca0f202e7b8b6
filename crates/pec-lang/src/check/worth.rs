//! Worth, the discount, and choices.

use pec_core::{ActionId, Choice, Diagnostic, DiagnosticKind, IndexVec, Probability, Span, Worth, quoted};

use super::formulas::{Resolver, Setting};
use super::repeats::{repeats, without};
use super::time::{Ticks, Timing};
use crate::syntax::tree::{ChoiceSyntax, Expression, Form, LiteralSyntax, Name, Weight, WorthSyntax};

/// Each member of a choice: its name, or else the place of what is no name. A quantifier lists its instances.
pub(super) fn members<'a>(choice: &ChoiceSyntax<'a>) -> Vec<Result<Name<'a>, Span>> {
    let mut members = Vec::new();
    let mut pending = vec![&choice.actions];
    while let Some(Expression { form, span }) = pending.pop() {
        match form {
            Form::And(parts) | Form::Or(parts) if !choice.is_optional => pending.extend(parts.iter().rev()),
            Form::Literal(LiteralSyntax { subject, value: None, sensed: false, .. }) => members.push(Ok(*subject)),
            _ => members.push(Err(*span)),
        }
    }
    members
}

impl Resolver<'_> {
    pub(super) fn worths(&mut self, worths: &[WorthSyntax]) -> Vec<Worth> {
        let worth = |own: &WorthSyntax| {
            Some(Worth {
                formula: self.formula(&own.formula, Setting::Body),
                amount: own.amount.clone()?,
                span: own.span,
            })
        };
        let worths: Vec<_> = worths.iter().filter_map(worth).collect();
        // Formulas that have come to the same constant were written for different things.
        let meanings =
            worths.iter().map(|own| ((&own.formula, &own.amount, own.formula.constant().map(|_| own.span)), own.span));
        without(repeats(meanings, self.report), worths)
    }

    pub(super) fn discount(&mut self, discounts: &[(Weight, Span)]) -> Option<Probability> {
        let ((first, place), others) = discounts.split_first()?;
        // Economists give a rate of a few per cent.
        if self.sources.text(*place).ends_with('%') && first.value() < Probability::new(1, 2) {
            let warning = Diagnostic::warning(DiagnosticKind::Weight, "each instant keeps only this share of worth");
            let hint =
                "for a discount rate of 5%, write `discount: 1/1.05`; if the share is meant, write it without `%`";
            self.report.warn(DiagnosticKind::Weight, || warning.at(*place).hint(hint));
        }
        match others.iter().find(|(other, _)| other.value() != first.value()) {
            Some((_, span)) => {
                let error = Diagnostic::error(DiagnosticKind::Declaration, "the discount is given twice").at(*span);
                self.fault(error.label(*place, "first given here").hint("keep one"))
            }
            None => Some(first.value()),
        }
    }

    /// `performed` marks the actions that any statement performs.
    pub(super) fn choices(&mut self, choices: &[ChoiceSyntax], performed: &IndexVec<ActionId, bool>) -> Vec<Choice> {
        let choices: Vec<_> = choices.iter().filter_map(|own| self.choice(own, performed)).collect();
        let meanings = choices.iter().map(|own| ((&own.actions, own.is_optional, own.first, own.last), own.span));
        let choices = without(repeats(meanings, self.report), choices);
        let mut uses: Vec<_> =
            choices.iter().flat_map(|choice| choice.actions.iter().map(move |&action| (action, choice))).collect();
        uses.sort_by_key(|(action, choice)| (*action, choice.first));
        let overlap = uses
            .array_windows()
            .find(|[(action, earlier), (same, later)]| action == same && later.first <= earlier.last);
        if let Some([(action, earlier), (_, later)]) = overlap {
            let name = quoted(&self.domain.actions[*action].name);
            let message = format!("{name} is a choice twice at instant {}", self.domain.show_instant(later.first));
            let error = Diagnostic::error(DiagnosticKind::Declaration, message).at(later.span).at(earlier.span);
            self.fault::<()>(error.hint("list it once for each instant"));
        }
        choices
    }

    fn choice(&mut self, syntax: &ChoiceSyntax, performed: &IndexVec<ActionId, bool>) -> Option<Choice> {
        let error = |message: String, span| {
            Diagnostic::error(DiagnosticKind::Name, message).at(span).hint("write one action, or several as `{A, B}`")
        };
        let action =
            |member: Result<Name, Span>| match member {
                Ok(name) => self.domain.names.action(name.text).ok_or_else(|| {
                    error(format!("{} is no action, so it cannot be chosen", quoted(name.text)), name.span)
                }),
                Err(span) => Err(error("only an action can be chosen".to_owned(), span)),
            };
        let actions = match members(syntax).into_iter().map(action).collect::<Result<Vec<_>, _>>() {
            Ok(actions) if actions.is_empty() => {
                return self.fault(error("there is nothing to choose from".to_owned(), syntax.actions.span));
            }
            Ok(actions) => actions,
            Err(error) => return self.fault(error),
        };
        let Ticks { first, last } = self.ticks_within(&syntax.instants, Timing::Event)?;
        let is_answered = actions.iter().any(|&action| performed[action]);
        Some(Choice { actions, is_optional: syntax.is_optional, first, last, is_answered, span: syntax.span })
    }
}
