//! Numbers from their text, for statements and table cells alike.

use num_bigint::BigUint;
use num_traits::Pow;
use pec_core::{Diagnostic, DiagnosticKind, Probability, limits, quoted};

/// A decimal as written: `digits` times ten to the `exponent`.
pub(crate) struct Decimal {
    pub value: Probability,
    pub exponent: i64,
    pub significant_digits: usize,
}

/// Reads `12`, `0.49`, `.5`, `8e-4` or `49%`.
#[inline]
pub(crate) fn decimal(text: &str, exponent_limit: u64) -> Result<Decimal, Diagnostic> {
    short_decimal(text).map_or_else(|| any_decimal(text, exponent_limit), Ok)
}

/// Plain digits, perhaps with a point, that fit in a word: nearly every number of a long narrative.
#[inline]
pub(super) fn short_decimal(text: &str) -> Option<Decimal> {
    let mut numerator = 0u64;
    let mut places = None;
    for (position, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' if position < 19 => numerator = numerator * 10 + u64::from(byte - b'0'),
            b'.' if places.is_none() && text.len() > 1 => places = Some((text.len() - position - 1) as u32),
            _ => return None,
        }
    }
    let places = places.or((!text.is_empty()).then_some(0))?;
    let significant_digits = numerator.checked_ilog10().map_or(0, |power| power as usize + 1);
    Some(Decimal {
        value: Probability::new(numerator, 10u64.pow(places)),
        exponent: -i64::from(places),
        significant_digits,
    })
}

fn any_decimal(text: &str, exponent_limit: u64) -> Result<Decimal, Diagnostic> {
    let malformed = || {
        Diagnostic::error(DiagnosticKind::Weight, format!("{} is not a probability", quoted(text)))
            .hint("write a number from 0 to 1, such as `0.25`, `1/4` or `25%`")
    };
    let (number, per_cent) = text.strip_suffix('%').map_or((text, false), |number| (number, true));
    let digits_from = |start: usize| number[start..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = &number[..digits_from(0)];
    let (fraction, rest) = match number[whole.len()..].strip_prefix('.') {
        Some(rest) => rest.split_at(digits_from(whole.len() + 1)),
        None => ("", &number[whole.len()..]),
    };
    let count = whole.len() + fraction.len();
    if count == 0 {
        return Err(malformed());
    }
    if count > limits::DIGITS {
        return Err(Diagnostic::error(
            DiagnosticKind::Limit,
            format!("this number is past the limit of {} digits", limits::DIGITS),
        ));
    }
    let written = match rest.strip_prefix(['e', 'E']) {
        None if rest.is_empty() => 0,
        Some(power) if is_digits(power.strip_prefix(['-', '+']).unwrap_or(power)) => {
            power.parse().ok().filter(|power: &i64| power.unsigned_abs() <= exponent_limit).ok_or_else(|| {
                Diagnostic::error(DiagnosticKind::Limit, format!("this exponent is past the limit of {exponent_limit}"))
                    .hint("write `0` for what cannot happen")
            })?
        }
        _ => return Err(malformed()),
    };
    let exponent = written - fraction.len() as i64 - if per_cent { 2 } else { 0 };
    let digits = || whole.bytes().chain(fraction.bytes()).map(|digit| digit - b'0');
    let numerator = BigUint::from_radix_be(&digits().collect::<Vec<_>>(), 10).ok_or_else(malformed)?;
    let value = match (u64::try_from(&numerator), exponent) {
        (Ok(word), -19..=0) => Probability::new(word, 10u64.pow(-exponent as u32)),
        _ => {
            let power = |exponent: i64| BigUint::from(10u8).pow(exponent.max(0) as u64);
            Probability::from_ratio(numerator * power(exponent), power(-exponent))
        }
    };
    Ok(Decimal { value, exponent, significant_digits: digits().skip_while(|&digit| digit == 0).count() })
}

pub(crate) fn quotient(numerator: &Probability, denominator: &Probability) -> Result<Probability, Diagnostic> {
    let refusal = || {
        Diagnostic::error(DiagnosticKind::Weight, "this fraction divides by zero")
            .hint("write a fraction such as `1/4`")
    };
    numerator.divided_by(denominator).ok_or_else(refusal)
}

/// Refuses a value above 1.
pub(crate) fn at_most_one(value: Probability, text: &str) -> Result<Probability, Diagnostic> {
    if value <= Probability::ONE {
        return Ok(value);
    }
    let error = Diagnostic::error(
        DiagnosticKind::Weight,
        format!("{} is more than 1, so it is not a probability", quoted(text)),
    );
    Err(if value <= Probability::new(100, 1) && !text.contains(['/', '%']) {
        error.hint(format!("for per cent, write {} with no space", quoted(&format!("{text}%"))))
    } else {
        error.hint("write a number from 0 to 1")
    })
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
