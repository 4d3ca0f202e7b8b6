//! The notation that a domain's stamps call for.

use pec_core::{DAY_SECONDS, Notation, Span, Stamp, Style, Tick};

use crate::syntax::tree::Instants;

/// What the stamps met so far have in common.
#[derive(Clone, Default)]
pub(crate) struct Survey {
    /// The first with a date, or else the first.
    first: Option<(Stamp, Span)>,
    finest: u64,
    /// The earliest and the latest second of those with a date.
    dated: Option<(i64, i64)>,
    has_clock_times: bool,
}

impl Survey {
    #[inline]
    pub fn note(&mut self, stamp: Stamp, span: Span) {
        self.finest = if self.first.is_some() { self.finest.min(stamp.unit()) } else { stamp.unit() };
        if self.first.is_none_or(|(first, _)| first.style == Style::Clock && stamp.style.is_dated()) {
            self.first = Some((stamp, span));
        }
        self.has_clock_times |= stamp.style == Style::Clock;
        if stamp.style.is_dated() {
            let (earliest, latest) = self.dated.unwrap_or((stamp.whole, stamp.whole));
            self.dated = Some((earliest.min(stamp.whole), latest.max(stamp.whole)));
        }
    }

    pub fn add(&mut self, instants: &Instants) {
        self.note(instants.first, instants.span);
        if instants.last != instants.first {
            self.note(instants.last, instants.span);
        }
    }

    pub fn notation(&self, tick: Option<Tick>) -> Option<(Notation, Span)> {
        let (Stamp { style, zone, .. }, span) = self.first?;
        let day = |second: i64| (second + 60 * i64::from(zone)).div_euclid(DAY_SECONDS);
        let day =
            self.dated.filter(|&(earliest, latest)| day(earliest) == day(latest)).map(|(earliest, _)| day(earliest));
        Some((Notation { style, tick: tick.map_or(self.finest, |tick| tick.length), zone, day }, span))
    }

    /// Whether stamps that were placed by `notation` would still get the same instants.
    pub fn agrees_with(&self, notation: Option<(Notation, Span)>, tick: Option<Tick>) -> bool {
        let telling = |(own, _): (Notation, Span)| Notation { day: own.day.filter(|_| self.has_clock_times), ..own };
        self.notation(tick).map(telling) == notation.map(telling)
    }
}
