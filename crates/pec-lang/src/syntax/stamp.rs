//! Times from their text, for statements and table cells alike.

use jiff::civil::{Date, date};
use num_traits::ToPrimitive;
use pec_core::{
    DAY_SECONDS, Diagnostic, DiagnosticKind, Precision, Probability, Remedy, Stamp, Style, UNIT, limits, quoted,
};

use super::number::decimal;

/// Which of a date's first two numbers is the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spelling {
    /// Dates are written `2025-03-01`, and a comma ends a stamp.
    Standard,
    /// As spreadsheets save them, in this order if that is known.
    Any(Option<DateOrder>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    Ambiguous,
    Date,
    Time,
}

impl Fault {
    pub fn about(self, text: &str) -> Diagnostic {
        let error = |what: &str| Diagnostic::error(DiagnosticKind::Instant, format!("{} {what}", quoted(text)));
        match self {
            Fault::Ambiguous => error("could have the day or the month first").hint(Remedy::OrderDates),
            Fault::Date => error("is not a date").hint("write one such as `2025-03-01`, and all in the same order"),
            Fault::Time => {
                error("is not a clock time").hint("write a time from `0:00` to `24:00`, or one such as `7:30:10 AM`")
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Scanner<'t> {
    bytes: &'t [u8],
    position: usize,
}

/// The year, the month and the day; and the order that they show, if they show one.
type WrittenDate = ([u32; 3], Option<DateOrder>);

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

impl Scanner<'_> {
    #[inline]
    fn peek(&self, ahead: usize) -> u8 {
        self.bytes.get(self.position + ahead).copied().unwrap_or(0)
    }

    #[inline]
    fn skip(&mut self, any_of: &[u8]) -> bool {
        let found = any_of.contains(&self.peek(0));
        // Not `+= usize::from(found)`, which rustc 1.95 miscompiles in release builds (SimplifyComparisonIntegral).
        if found {
            self.position += 1;
        }
        found
    }

    /// The value and the number of up to nine digits.
    #[inline]
    fn digits(&mut self) -> (u32, usize) {
        let start = self.position;
        let mut value = 0;
        while self.peek(0).is_ascii_digit() && self.position - start < 9 {
            value = 10 * value + u32::from(self.peek(0) - b'0');
            self.position += 1;
        }
        (value, self.position - start)
    }

    /// Takes a word in any case, perhaps after a space.
    #[inline]
    fn skip_word(&mut self, word: &str) -> bool {
        let start = self.position + usize::from(self.peek(0) == b' ');
        let is_whole = || {
            self.bytes
                .get(start + word.len())
                .is_none_or(|&next| !next.is_ascii_alphanumeric() && next != b'_' && next.is_ascii())
        };
        let found =
            self.bytes.get(start..start + word.len()).is_some_and(|own| own.eq_ignore_ascii_case(word.as_bytes()))
                && is_whole();
        self.position = if found { start + word.len() } else { self.position };
        found
    }

    fn month_name(&mut self) -> Option<u32> {
        self.peek(0).is_ascii_alphabetic().then_some(())?;
        (1..).zip(MONTHS).find(|(_, name)| self.skip_word(name) || self.skip_word(&name[..3])).map(|(month, _)| month)
    }

    /// A date, if one starts here.
    #[inline]
    fn date(&mut self, spelling: Spelling) -> Option<Result<WrittenDate, Fault>> {
        let (first, length) = self.digits();
        let separators: &[u8] = if spelling == Spelling::Standard { b"-" } else { b"-/." };
        if length == 4 {
            let month = self.skip(separators).then(|| self.digits()).filter(|own| matches!(own.1, 1 | 2))?;
            let day = self.skip(separators).then(|| self.digits()).filter(|own| matches!(own.1, 1 | 2))?;
            return Some(Ok(([first, month.0, day.0], None)));
        }
        let Spelling::Any(order) = spelling else { return None };
        let named_first = (length == 0).then(|| self.month_name()).flatten();
        (named_first.is_some() || matches!(length, 1 | 2)).then_some(())?;
        self.skip(b"-/. ").then_some(())?;
        let named_second = named_first.is_none().then(|| self.month_name()).flatten();
        let second =
            named_second.or_else(|| Some(self.digits()).filter(|own| matches!(own.1, 1 | 2)).map(|own| own.0))?;
        (self.skip(b"-/.,") | self.skip(b" ")).then_some(())?;
        let year = match self.digits() {
            (year, 4) => year,
            (year, 2) => year + if year < 69 { 2000 } else { 1900 },
            _ => return None,
        };
        let shown = (first > 12).then_some(DateOrder::DayFirst).or((second > 12).then_some(DateOrder::MonthFirst));
        Some(match (named_first, order.or(shown)) {
            (Some(month), _) => Ok(([year, month, second], None)),
            _ if named_second.is_some() || first == second => Ok(([year, second, first], None)),
            (_, Some(DateOrder::DayFirst)) => Ok(([year, second, first], shown)),
            (_, Some(DateOrder::MonthFirst)) => Ok(([year, first, second], shown)),
            (_, None) => Err(Fault::Ambiguous),
        })
    }

    /// A time of day, if one starts here.
    #[inline]
    fn time(&mut self, spelling: Spelling) -> Option<Result<Stamp, Fault>> {
        let (mut hour, length) = self.digits();
        let mut stamp = Stamp { style: Style::Clock, precision: Precision::Minute, ..Stamp::default() };
        let mut fields = [0; 2];
        let mut count = 0;
        let mut is_sound = matches!(length, 1 | 2);
        while length > 0 && self.peek(1).is_ascii_digit() && self.skip(b":") {
            let (field, length) = self.digits();
            is_sound &= length == 2 && field < 60 && count < 2;
            fields[count.min(1)] = field;
            count += 1;
        }
        if count == 2
            && self.peek(1).is_ascii_digit()
            && self.skip(if spelling == Spelling::Standard { b"." } else { b".," })
        {
            let (part, length) = self.digits();
            stamp.billionths = part * 10u32.pow(9 - length as u32);
            while self.skip(b"0123456789") {}
        }
        let may_be_half = length > 0 && matches!(self.peek(usize::from(self.peek(0) == b' ')) | 32, b'a' | b'p');
        let half = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)]
            .into_iter()
            .find(|(word, _)| may_be_half && self.skip_word(word));
        (count > 0 || half.is_some()).then_some(())?;
        if let Some((_, offset)) = half {
            is_sound &= (1..=12).contains(&hour);
            hour = hour % 12 + offset;
        }
        stamp.whole = 3600 * i64::from(hour) + 60 * i64::from(fields[0]) + i64::from(fields[1]);
        if count == 2 {
            stamp.precision = Precision::Unit;
        }
        Some(if is_sound && stamp.order() <= (DAY_SECONDS, 0) { Ok(stamp) } else { Err(Fault::Time) })
    }

    /// In minutes east of UTC.
    #[inline]
    fn zone(&mut self, spelling: Spelling) -> Option<i16> {
        if self.skip(b"Zz") {
            return Some(0);
        }
        let is_named = self.peek(0) == b' ' && (self.skip_word("UTC") || self.skip_word("GMT"));
        let mut ahead = *self;
        let _ = spelling != Spelling::Standard && ahead.skip(b" ");
        let sign = if ahead.peek(0) == b'-' { -1 } else { 1 };
        let minutes = match ahead.skip(b"+-").then(|| ahead.digits()) {
            Some((both, 4)) => both / 100 * 60 + both % 100,
            Some((hours, 2)) => 60 * hours + if ahead.skip(b":") { ahead.digits().0 } else { 0 },
            _ => u32::MAX,
        };
        if minutes > 18 * 60 {
            return is_named.then_some(0);
        }
        *self = ahead;
        Some(sign * minutes as i16)
    }
}

/// The date or the clock time that `bytes` start with, if they start with one, and how many it takes.
#[inline]
pub(crate) fn leading(bytes: &[u8], spelling: Spelling) -> Option<(Result<Stamp, Fault>, usize)> {
    let start = Scanner { bytes, position: 0 };
    let mut scanner = start;
    let Some(parts) = scanner.date(spelling) else {
        scanner = start;
        // Clock times go by the minute unless they need more.
        let coarse = |own: Stamp| if own.whole % 60 == 0 { Stamp { precision: Precision::Minute, ..own } } else { own };
        return scanner.time(spelling).map(|time| (time.map(coarse), scanner.position));
    };
    let day = parts
        .and_then(|([year, month, day], _)| Date::new(year as i16, month as i8, day as i8).map_err(|_| Fault::Date));
    let midnight = day.map(|day| day.duration_since(date(1970, 1, 1)).as_secs());
    let mut ahead = scanner;
    let is_joined = (spelling != Spelling::Standard && ahead.skip(b",")) | ahead.skip(b"Tt ");
    while spelling != Spelling::Standard && ahead.skip(b" ") {}
    let Some(time) = is_joined.then(|| ahead.time(spelling)).flatten() else {
        let stamp =
            midnight.map(|whole| Stamp { whole, style: Style::Dates, precision: Precision::Day, ..Stamp::default() });
        return Some((stamp, scanner.position));
    };
    let zone = ahead.zone(spelling);
    let style = if zone.is_some() { Style::ZonedDates } else { Style::Dates };
    let zone = zone.unwrap_or(0);
    let stamp = midnight.and_then(|midnight| {
        time.map(|time| Stamp { whole: midnight + time.whole - 60 * i64::from(zone), zone, style, ..time })
    });
    Some((stamp, ahead.position))
}

/// The order that a date can only be in.
pub(crate) fn order_shown(text: &str) -> Option<DateOrder> {
    Scanner { bytes: text.as_bytes(), position: 0 }.date(Spelling::Any(None))?.ok()?.1
}

/// A number, to nine places.
pub(crate) fn of_number(value: &Probability) -> Result<Stamp, Diagnostic> {
    let billionths = (value.to_rational() * num_bigint::BigUint::from(UNIT)).round().to_integer();
    let whole = (&billionths / UNIT).to_i64();
    let too_late =
        || Diagnostic::error(DiagnosticKind::Limit, format!("this instant is past the limit of {}", limits::INSTANT));
    Ok(Stamp { billionths: (billionths % UNIT).to_u32().unwrap_or(0), ..Stamp::number(whole.ok_or_else(too_late)?) })
}

/// Reads `3`, `0.04` or `1e+05`.
#[inline]
pub(crate) fn number(text: &str) -> Result<Stamp, Diagnostic> {
    let (whole, part) = text.split_once('.').unwrap_or((text, "0"));
    let is_short =
        |digits: &str, most| (1..=most).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    if is_short(whole, 18)
        && is_short(part, 9)
        && let (Ok(whole), Ok(digits)) = (whole.parse(), part.parse::<u32>())
    {
        return Ok(Stamp { billionths: digits * 10u32.pow(9 - part.len() as u32), ..Stamp::number(whole) });
    }
    match decimal(text, limits::EXPONENT) {
        Ok(read) if !text.ends_with('%') => of_number(&read.value),
        Err(error) if error.kind == DiagnosticKind::Limit => Err(error),
        _ => Err(Diagnostic::error(DiagnosticKind::Instant, format!("{} is not an instant", quoted(text))).hint(
            "an instant is a number from 0 up, a clock time such as `7:30`, or a date such as `2025-03-01 7:30`",
        )),
    }
}
