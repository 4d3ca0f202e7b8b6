//! Lists in which some weights are no plain numbers, and the stand-ins for those.

use pec_core::{Diagnostic, DiagnosticKind, Entry, Probability, Span, Stated};

use super::formulas::Resolver;
use super::weights::show_sum;
use crate::syntax::tree::{Open, PerformanceSyntax, Weight};

/// Whether a list has an outcome that is not written: a rule's "no change", or an action's not happening.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unlisted {
    TakesTheRest,
    Nothing,
}

fn entry(stated: Stated, weight: Probability) -> Entry {
    Entry { stated, weight, position: None }
}

impl Resolver<'_> {
    /// The value or the stand-in for each of `weights`, and their entries if any is open.
    pub(super) fn numbers<'w>(
        &mut self,
        weights: impl Iterator<Item = &'w Weight> + Clone,
        unlisted: Unlisted,
        span: Span,
    ) -> Option<(Vec<Probability>, Vec<Entry>)> {
        if weights.clone().all(|weight| weight.open().is_none()) {
            return Some((weights.map(Weight::value).collect(), vec![]));
        }
        let weights: Vec<_> = weights.collect();
        let entries = self.open_entries(&weights, unlisted, span)?;
        Some((entries[..weights.len()].iter().map(|entry| entry.weight.clone()).collect(), entries))
    }

    /// An entry for each weight, and perhaps one for the rest. They sum to 1.
    fn open_entries(&mut self, weights: &[&Weight], unlisted: Unlisted, span: Span) -> Option<Vec<Entry>> {
        let written = |weight: &&Weight| match weight.open() {
            None => entry(Stated::Fixed, weight.value()),
            Some(Open::Between([low, high])) => entry(Stated::Between(low.value(), high.value()), low.value()),
            Some(&Open::Unknown { span, ref start }) => entry(
                Stated::Unknown { span, has_start: start.is_some() },
                start.as_ref().map_or(Probability::ZERO, Weight::value),
            ),
        };
        let entries: Vec<_> = weights.iter().map(written).collect();
        let has_unknowns = entries.iter().any(|own| matches!(own.stated, Stated::Unknown { .. }));
        match entries.iter().any(|own| matches!(own.stated, Stated::Between(..))) {
            false => self.with_unknowns(entries, unlisted, span),
            true if !has_unknowns => self.with_bounds(entries, unlisted, span),
            true => {
                let error = Diagnostic::error(DiagnosticKind::Weight, "this list has both a `?` and bounds").at(span);
                self.fault(error.hint("`learn` takes the one, and `solve` the other"))
            }
        }
    }

    /// Each stand-in is the same part of the way from its lower bound to its upper, so it is 0 only if the weight must be.
    fn with_bounds(&mut self, mut entries: Vec<Entry>, unlisted: Unlisted, span: Span) -> Option<Vec<Entry>> {
        self.addition("a weight known only within bounds", span);
        let error = |message: String| Diagnostic::error(DiagnosticKind::Weight, message).at(span);
        entries.extend((unlisted == Unlisted::TakesTheRest).then(|| entry(Stated::Rest, Probability::ZERO)));
        let high = |own: &Entry| match &own.stated {
            Stated::Between(_, high) => high.clone(),
            Stated::Rest => Probability::ONE,
            _ => own.weight.clone(),
        };
        if let Some(own) = entries.iter().find(|own| own.weight > high(own)) {
            let hint = format!("write `{}..{}`", high(own).readable(), own.weight.readable());
            return self.fault(error("a range of weights ends before it starts".to_owned()).hint(hint));
        }
        let least = self.sum_of(&entries, |_| true, span)?;
        let most = self.total(&entries.iter().map(high).collect::<Vec<_>>(), span)?;
        if least > Probability::ONE || most < Probability::ONE {
            let (extreme, sum) = if least > Probability::ONE { ("least", &least) } else { ("most", &most) };
            let message = format!("these weights sum to at {extreme} {}, so they cannot sum to 1", show_sum(sum));
            return self.fault(error(message).hint("widen the bounds"));
        }
        let part = least.complement().divided_by(&most.minus(&least)).unwrap_or(Probability::ZERO);
        for own in &mut entries {
            own.weight = Probability::sum(&[own.weight.clone(), high(own).minus(&own.weight).times(&part)]);
        }
        Some(entries)
    }

    fn sum_of(&mut self, entries: &[Entry], counts: impl Fn(&Stated) -> bool, span: Span) -> Option<Probability> {
        let weights: Vec<_> = entries.iter().filter(|own| counts(&own.stated)).map(|own| own.weight.clone()).collect();
        self.total(&weights, span)
    }

    /// The unknowns that have no starting value share equally what all else leaves.
    fn with_unknowns(&mut self, mut entries: Vec<Entry>, unlisted: Unlisted, span: Span) -> Option<Vec<Entry>> {
        let error = |message: String| Diagnostic::error(DiagnosticKind::Weight, message).at(span);
        let fixed = self.sum_of(&entries, |stated| *stated == Stated::Fixed, span)?;
        if fixed >= Probability::ONE {
            let message = format!("the fixed weights sum to {}, which leaves nothing to learn", show_sum(&fixed));
            return self.fault(error(message).hint("lower them, or write `?` for more of them"));
        }
        let free = fixed.complement();
        let started = self.sum_of(&entries, |stated| *stated != Stated::Fixed, span)?;
        let is_unstarted = |own: &Entry| matches!(own.stated, Stated::Unknown { has_start: false, .. } | Stated::Rest);
        entries.extend(
            (unlisted == Unlisted::TakesTheRest && started < free).then(|| entry(Stated::Rest, Probability::ZERO)),
        );
        let sharers = entries.iter().filter(|own| is_unstarted(own)).count() as u64;
        let sum = Probability::sum(&[fixed, started.clone()]);
        let is_nearly_whole = (Probability::new(999, 1000)..=Probability::new(1001, 1000)).contains(&sum);
        if sharers > 0 && started < free {
            let share = free.minus(&started).times(&Probability::new(1, sharers));
            entries.iter_mut().filter(|own| is_unstarted(own)).for_each(|own| own.weight = share.clone());
        } else if let Some(scale) = free.divided_by(&started).filter(|_| sharers == 0 && is_nearly_whole) {
            let unknowns = entries.iter_mut().filter(|own| own.stated != Stated::Fixed);
            unknowns.for_each(|own| own.weight = own.weight.times(&scale));
        } else {
            let fault = if sharers == 0 { "not 1" } else { "which leaves nothing for a bare `?`" };
            let message = format!("the fixed and the starting weights sum to {}, {fault}", show_sum(&sum));
            return self.fault(error(message).hint("change the starting values, or leave them out"));
        }
        Some(entries)
    }

    pub(super) fn open_performances(&mut self, performances: &[PerformanceSyntax]) {
        for own in performances.iter().filter(|own| own.probability.open().is_some()) {
            let entries = self.open_entries(&[&own.probability], Unlisted::TakesTheRest, own.span);
            let mut entries = entries.unwrap_or_else(|| vec![entry(Stated::Fixed, Probability::ONE)]);
            entries.iter_mut().zip(0..).for_each(|(entry, position)| entry.position = Some(position));
            self.open.add(own.span, 0, entries);
        }
    }

    /// The probability of a performance, or its stand-in.
    pub(super) fn chance(&mut self, syntax: &PerformanceSyntax) -> Option<Probability> {
        if syntax.probability.open().is_none() {
            return Some(syntax.probability.value());
        }
        self.domain.open.entries(syntax.span, 0).first().map(|entry| entry.weight.clone()).or_else(|| {
            let error = Diagnostic::error(DiagnosticKind::Unsupported, "here a probability must be a plain number");
            self.fault(error.at(syntax.span).hint("put the statement in the domain"))
        })
    }
}
