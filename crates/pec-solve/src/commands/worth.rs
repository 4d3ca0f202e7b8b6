//! The expected total worth, and each statement's share of it.

use std::collections::BTreeMap;

use pec_aggregate::{Amount, Wide, significant};
use pec_core::{Choice, Diagnostic, DiagnosticKind, Formula, Literal, Quantifier, Query, Remedy, Timed};
use pec_forward::{Arithmetic, Model};

use crate::error::Failure;
use crate::job::Job;
use crate::{Error, Options, Outcome, Session};

/// What one statement earns, with all its copies.
#[derive(Debug)]
pub struct Share {
    pub statement: String,
    pub file: String,
    pub line: usize,
    pub worth: Amount,
}

#[derive(Debug)]
pub struct Earnings {
    pub case: Option<String>,
    pub total: Amount,
    /// In the order of the text.
    pub shares: Vec<Share>,
    /// The probability of the evidence, if there is any.
    pub evidence: Option<Wide>,
}

impl Session {
    /// One for each case.
    pub fn worth(&self, given: &[String], options: &Options) -> Result<Outcome<Vec<Earnings>>, Error> {
        self.asked_about(given)?.each_case(|case| case.run(options, |job| job.earnings(given)))
    }
}

impl Job<'_> {
    pub(crate) fn check_has_worth(&self) -> Result<(), Diagnostic> {
        let error = Diagnostic::error(DiagnosticKind::Request, "the domain does not say what anything is worth");
        if self.domain.worths.is_empty() {
            Err(error.hint("add a statement such as `Lamp=On is-worth 1`"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn check_finite(amount: &Amount) -> Result<(), Diagnostic> {
        let error = Diagnostic::error(DiagnosticKind::Limit, "the worth is past the limit of a double");
        if amount.to_f64().is_finite() { Ok(()) } else { Err(error.hint("use a larger unit")) }
    }

    fn earnings(&mut self, given: &[String]) -> Result<Earnings, Failure> {
        let given = self.read_given(given)?;
        self.check_has_worth()?;
        self.with_model(self.domain.listing_end().max(given.query.last_instant), |model| {
            self.explained(model.check_clashes(u64::MAX), model)?;
            self.domain.choices.iter().try_for_each(|choice| self.check_made(choice, model))?;
            let explain = |refusal| self.explain_for(&given, refusal, model);
            let evidence = given
                .has_evidence()
                .then(|| model.probability(&given.query, Arithmetic::Float))
                .transpose()
                .map_err(explain)?;
            let amounts = model.worths(&given.query, self.options.arithmetic).map_err(explain)?;
            let mut statements = BTreeMap::<_, Vec<_>>::new();
            for (worth, amount) in self.domain.worths.iter().zip(amounts) {
                statements.entry(self.sources.instances.origin(worth.span)).or_default().push(amount);
            }
            let share = |(span, amounts): (_, Vec<Amount>)| {
                let place = self.sources.place(span);
                let statement = self.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
                Share { statement, file: place.name.to_owned(), line: place.line, worth: amounts.into_iter().sum() }
            };
            let shares: Vec<_> = statements.into_iter().map(share).collect();
            let total = shares.iter().map(|share| share.worth.clone()).sum();
            shares.iter().map(|share| &share.worth).chain([&total]).try_for_each(Self::check_finite)?;
            Ok(Earnings {
                case: self.domain.case.clone(),
                total,
                shares,
                evidence: evidence.map(|own| own.evidence.wide()),
            })
        })
    }

    /// Warns if some world has none of a choice's actions, or several, though each instant has a statement for it.
    fn check_made(&self, choice: &Choice, model: &Model) -> Result<(), Failure> {
        if choice.is_optional || self.domain.first_unmade(choice).is_some() {
            return Ok(());
        }
        let actions = choice.actions.iter().map(|&action| Formula::Atom(Literal::Action(action)));
        let Choice { first, last, .. } = *choice;
        let made =
            Timed { formula: Formula::count(actions, 1..=1).into(), first, last, quantifier: Quantifier::Always };
        let query = Query { formula: Formula::Atom(made).negated(), ..Query::certain(last) };
        let unmade = self.explained(model.probability(&query, Arithmetic::Float), model)?.value;
        if !unmade.is_zero() {
            let message = format!(
                "with probability {}, this choice is at some instant left unmade, or made twice",
                significant(&unmade, 3)
            );
            self.warn(Diagnostic::warning(DiagnosticKind::UnmadeChoice, message).at(choice.span).hint(Remedy::Plan));
        }
        Ok(())
    }
}
