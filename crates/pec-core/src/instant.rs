//! Instants, which count ticks, and the ways of writing them.

use jiff::SignedDuration;
use jiff::civil::date;

pub type Instant = u64;

/// A second, or 1 where instants are numbers. Lengths of time are in billionths of it.
pub const UNIT: u64 = 1_000_000_000;
pub const MINUTE: u64 = 60 * UNIT;
pub const DAY: u64 = 24 * 60 * MINUTE;
pub const DAY_SECONDS: i64 = (DAY / UNIT) as i64;
/// The instant at which 1970 starts. It leaves room on either side.
const EPOCH: i128 = 1 << 62;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Numbers,
    Clock,
    Dates,
    ZonedDates,
}

impl Style {
    pub fn is_dated(self) -> bool {
        matches!(self, Style::Dates | Style::ZonedDates)
    }

    pub fn plural(self) -> &'static str {
        match self {
            Style::Numbers => "numbers",
            Style::Clock => "clock times",
            Style::Dates => "dates without a zone",
            Style::ZonedDates => "dates with a zone",
        }
    }
}

/// The last part that a stamp spells out, from the finest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    #[default]
    Unit,
    Minute,
    Day,
}

/// A time as it is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// The whole number, or the seconds since midnight, or those since 1970 began: in UTC, if there is a zone.
    pub whole: i64,
    pub billionths: u32,
    /// In minutes east of UTC.
    pub zone: i16,
    pub style: Style,
    pub precision: Precision,
}

impl Stamp {
    pub fn number(whole: i64) -> Self {
        Self { whole, ..Self::default() }
    }

    pub fn order(self) -> (i64, u32) {
        (self.whole, self.billionths)
    }

    /// The finest unit in it.
    #[inline]
    pub fn unit(self) -> u64 {
        match (self.billionths, self.precision) {
            (0, Precision::Unit) => UNIT,
            (0, Precision::Minute) => MINUTE,
            (0, Precision::Day) => DAY,
            (part, _) => (0..9).rev().map(|power| 10u32.pow(power)).find(|unit| part % unit == 0).unwrap_or(1).into(),
        }
    }
}

/// `tick: 40ms`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tick {
    pub length: u64,
    /// Whether it is a length of time, rather than a bare number.
    pub has_unit: bool,
}

/// How a domain's instants are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Notation {
    pub style: Style,
    pub tick: u64,
    /// That of the first stamp. Dates are shown in it, and ticks count from its midnight.
    pub zone: i16,
    /// The day since 1970 that a bare clock time means, if all dates fall on one.
    pub day: Option<i64>,
}

impl Default for Notation {
    fn default() -> Self {
        Self { style: Style::Numbers, tick: UNIT, zone: 0, day: None }
    }
}

/// The tick that holds a stamp.
#[derive(Clone, Copy)]
pub struct Placed {
    pub instant: Instant,
    /// Whether the stamp is the very start of it.
    pub is_exact: bool,
}

impl Notation {
    /// Whether each instant is written as itself.
    #[inline]
    pub fn is_plain(self) -> bool {
        self.style == Style::Numbers && self.tick == UNIT
    }

    /// Whether it needs no tick to be stated, even where rules need no action.
    pub fn is_customary(self) -> bool {
        self.is_plain() || self.style == Style::Clock && self.tick == MINUTE
    }

    fn origin(self) -> i128 {
        if self.style.is_dated() { EPOCH } else { 0 }
    }

    /// `None` if the stamp is of another style, or out of range.
    #[inline]
    pub fn place(self, stamp: Stamp) -> Option<Placed> {
        let whole = match stamp.style {
            style if style == self.style => stamp.whole + 60 * i64::from(self.zone),
            Style::Clock => stamp.whole + self.day? * DAY_SECONDS,
            _ => return None,
        };
        let (ticks, is_exact) = match self.tick {
            UNIT => (i128::from(whole), stamp.billionths == 0),
            tick => {
                let time = i128::from(whole) * i128::from(UNIT) + i128::from(stamp.billionths);
                let short = i64::try_from(time)
                    .ok()
                    .zip(i64::try_from(tick).ok())
                    .map(|(time, tick)| time.div_euclid(tick).into());
                let ticks = short.unwrap_or_else(|| time.div_euclid(tick.into()));
                (ticks, ticks * i128::from(tick) == time)
            }
        };
        let instant = u64::try_from(i64::try_from(ticks + self.origin()).ok()?).ok()?;
        Some(Placed { instant, is_exact })
    }

    /// When an instant starts, in billionths. For dates, that is since 1970 began in the notation's zone.
    pub fn start(self, instant: Instant) -> i128 {
        (i128::from(instant) - self.origin()).saturating_mul(self.tick.into())
    }

    /// The first instant that starts no earlier than `time`.
    pub fn first_from(self, time: i128) -> Instant {
        (-(-time).div_euclid(self.tick.into()) + self.origin()).clamp(0, u64::MAX.into()) as Instant
    }

    pub fn show(self, instant: Instant) -> String {
        if self.is_plain() {
            return instant.to_string();
        }
        let time = self.start(instant);
        match self.style {
            Style::Numbers => format!("{}{}", time / i128::from(UNIT), fraction(time, self.tick)),
            Style::Clock => show_clock(time, self.tick),
            Style::Dates if self.tick.is_multiple_of(DAY) => show_date(time),
            _ => {
                let clock = show_clock(time.rem_euclid(DAY.into()), self.tick);
                let padding = if clock.find(':') == Some(1) { "0" } else { "" };
                let zone = match self.zone {
                    _ if self.style == Style::Dates => String::new(),
                    0 => "Z".to_owned(),
                    zone => {
                        format!("{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
                    }
                };
                format!("{}T{padding}{clock}{zone}", show_date(time))
            }
        }
    }
}

/// With as many places as `step` has.
fn fraction(time: i128, step: u64) -> String {
    let places = (0..9).find(|&places| step.is_multiple_of(UNIT / 10u64.pow(places))).unwrap_or(9) as usize;
    if places == 0 { String::new() } else { format!(".{:09}", time.rem_euclid(UNIT.into()))[..=places].to_owned() }
}

/// A time since midnight, as finely as `step` needs.
pub fn show_clock(time: i128, step: u64) -> String {
    let seconds = time / i128::from(UNIT);
    let rest = if step.is_multiple_of(MINUTE) {
        String::new()
    } else {
        format!(":{:02}{}", seconds % 60, fraction(time, step))
    };
    format!("{}:{:02}{rest}", seconds / 3600, seconds / 60 % 60)
}

pub fn show_date(time: i128) -> String {
    let days = time.div_euclid(DAY.into()).clamp(-(1 << 40), 1 << 40) as i64;
    date(1970, 1, 1).saturating_add(SignedDuration::from_hours(24 * days)).to_string()
}
