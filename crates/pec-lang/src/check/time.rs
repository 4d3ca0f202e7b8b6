//! From stamps to instants: the tick that holds each, within the domain's bounds.

use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Notation, Remedy, Span, Stamp, Style};

use super::formulas::Resolver;
use super::lints;
use super::survey::Survey;
use crate::syntax::tree::Instants;

/// Refuses a notation that does not go with the domain's tick, or that needs one.
pub(crate) fn check_tick(domain: &Domain, (notation, first): (Notation, Span)) -> Result<(), Diagnostic> {
    let error = |message: &str| Diagnostic::error(DiagnosticKind::Instant, message).at(first);
    match domain.tick {
        Some(tick) if tick.has_unit && notation.style == Style::Numbers => {
            Err(error("the tick is a length of time, but the instants are numbers")
                .hint("write the tick as a bare number, such as `0.04`"))
        }
        Some(tick) if !tick.has_unit && notation.style != Style::Numbers => {
            Err(error("the tick is a bare number, but the instants are times")
                .hint("give the tick a unit: `ms`, `s`, `min`, `h` or `d`"))
        }
        None if !notation.is_customary()
            && let Some(span) = domain.needs_tick() =>
        {
            Err(error("with instants like this, the tick must be stated")
                .label(span, "this needs no action, so it is tried at every tick")
                .hint(Remedy::StateTick))
        }
        _ => Ok(()),
    }
}

/// What a stamp is the time of.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Timing {
    /// Something that happens, or is observed.
    Event,
    /// A question about fluents alone, which are as the last event left them until the next.
    State,
}

/// Inclusive.
#[derive(Clone, Copy)]
pub(crate) struct Ticks {
    pub first: Instant,
    pub last: Instant,
}

impl Resolver<'_> {
    /// The notation so far, or else the one that these instants start.
    fn notation_for(&mut self, instants: &Instants) -> Option<Notation> {
        if self.notation.is_none() {
            let mut survey = Survey::default();
            survey.add(instants);
            let (notation, span) = survey.notation(self.domain.tick)?;
            if self.survey.is_none() {
                if let Err(error) = check_tick(self.domain, (notation, span)) {
                    return self.fault_once(" notation", span, || error);
                }
                if notation.style.is_dated() && !self.may_start_time {
                    let error =
                        Diagnostic::error(DiagnosticKind::Instant, "this has a date, but nothing in the domain has")
                            .at(span);
                    return self.fault(error.hint("say when the domain starts, with `minimum instant: ...`"));
                }
            }
            self.notation = Some((Notation { day: None, ..notation }, span));
        }
        self.notation.map(|(notation, _)| notation)
    }

    fn misfit(&mut self, stamp: Stamp, span: Span, notation: Notation) -> Option<Instant> {
        let error = |message: String| Diagnostic::error(DiagnosticKind::Instant, message).at(span);
        let known = notation.style.plural();
        let error = match stamp.style {
            style if style == notation.style => {
                error("this is out of range for so short a tick".to_owned()).hint(Remedy::StateTick)
            }
            Style::Clock if notation.style.is_dated() => {
                error("this clock time could be on several days".to_owned()).hint("write its date before it")
            }
            style => {
                let error = error(format!("{known} and {} are mixed as instants", style.plural()));
                let first = self
                    .notation
                    .map(|(_, first)| first)
                    .filter(|_| !self.may_start_time || self.domain.notation.is_some());
                first
                    .into_iter()
                    .fold(error, |error, first| error.label(first, format!("this makes the instants {known}")))
                    .hint(format!("write all instants as {known}"))
            }
        };
        self.fault_once(" notation", span, || error)
    }

    #[inline]
    fn instant(&mut self, stamp: Stamp, span: Span, notation: Notation, timing: Timing) -> Option<Instant> {
        let Some(placed) = notation.place(stamp) else { return self.misfit(stamp, span, notation) };
        let domain = self.domain;
        let is_still = || timing == Timing::State && domain.unprompted().is_none();
        if placed.instant < domain.minimum && domain.starts_with_data && is_still() {
            Some(domain.minimum)
        } else if placed.is_exact || domain.tick.is_some() || self.survey.is_some() {
            Some(placed.instant)
        } else if is_still() {
            Some(placed.instant + 1)
        } else {
            let message = format!(
                "this falls between the instants {} and {}",
                notation.show(placed.instant),
                notation.show(placed.instant + 1)
            );
            self.fault(Diagnostic::error(DiagnosticKind::Instant, message).at(span).hint(Remedy::StateTick))
        }
    }

    /// `None` unless the instants are written in the domain's way, and are not before its start.
    #[inline]
    pub(crate) fn ticks(&mut self, instants: &Instants, timing: Timing) -> Option<Ticks> {
        let span = instants.span;
        self.survey.iter_mut().for_each(|survey| survey.add(instants));
        let notation = self.notation_for(instants)?;
        let first = self.instant(instants.first, span, notation, timing)?;
        let mut last = first;
        let fault = |message: String| Diagnostic::error(DiagnosticKind::Instant, message).at(span);
        if instants.last != instants.first {
            last = self.instant(instants.last, span, notation, timing)?;
            if last < first {
                return self.fault(fault("this range ends before it starts".into()).hint(format!(
                    "write `{}..{}`",
                    notation.show(last),
                    notation.show(first)
                )));
            }
            let is_finer = notation.tick < instants.first.unit().min(instants.last.unit());
            if is_finer && timing == Timing::Event && self.domain.tick.is_none() {
                return self.fault(
                    fault("other instants are finer than this range, so it is unclear how many it has".into())
                        .hint(Remedy::StateTick),
                );
            }
        }
        if first < self.domain.minimum {
            let error = fault(format!("this is before the minimum instant, {}", notation.show(self.domain.minimum)));
            return self.fault(error.hint("use a later instant, or lower `minimum instant`"));
        }
        Some(Ticks { first, last })
    }

    /// As `ticks`, and not past the domain's end.
    pub(crate) fn ticks_within(&mut self, instants: &Instants, timing: Timing) -> Option<Ticks> {
        let ticks = self.ticks(instants, timing)?;
        let Some(maximum) = self.domain.maximum.filter(|&maximum| ticks.last > maximum) else { return Some(ticks) };
        let message = format!("this is past the maximum instant, {}", self.domain.show_instant(maximum));
        self.fault(
            Diagnostic::error(DiagnosticKind::Instant, message)
                .at(instants.span)
                .hint("ask about an earlier instant, or raise `maximum instant`"),
        )
    }

    /// The minimum and the maximum that are stated. The domain must have none yet.
    pub(super) fn bounds(&mut self, minimums: &[Instants], maximums: &[Instants]) -> [Option<Instant>; 2] {
        let [minimum, maximum] = [(minimums, "minimum"), (maximums, "maximum")].map(|(bounds, which)| {
            let (first, others) = bounds.split_first()?;
            for other in others {
                if other.first == first.first {
                    lints::repeated(other.span, first.span, self.report);
                } else {
                    let error =
                        Diagnostic::error(DiagnosticKind::Declaration, format!("the {which} instant is given twice"));
                    self.report.error(error.at(other.span).label(first.span, "first given here").hint("keep one"));
                }
            }
            Some(self.ticks(first, Timing::Event)?.first)
        });
        if maximum.is_some() && maximum < minimum {
            let error = Diagnostic::error(DiagnosticKind::Declaration, "the maximum instant comes before the minimum");
            self.report.error(error.at(maximums[0].span).label(minimums[0].span, "the minimum").hint("swap them"));
            return [None; 2];
        }
        [minimum, maximum]
    }
}
