//! Probabilities and instants as the output formats spell them.

use std::fmt;

use pec_aggregate::{Amount, Value, significant};
use pec_core::{Instant, Notation, Style};
use serde::ser::Error;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

/// A probability as a number in JSON or CSV.
pub enum Decimal {
    Double(f64),
    /// Below the range of a double, which neither format is bound by.
    Tiny(String),
}

impl Decimal {
    pub fn of(value: &Value) -> Self {
        let double = value.to_f64();
        match value {
            _ if !double.is_normal() && !value.is_zero() => Decimal::Tiny(significant(value, 12)),
            Value::Exact(_) => Decimal::Double(double),
            Value::Rounded { .. } => Decimal::Double(without_noise(double)),
        }
    }
}

/// Rounds to 15 digits, so that floats print `0.51` and not `0.5100000000000001`; but never to 1.
fn without_noise(double: f64) -> f64 {
    // Division by these powers of ten is exact enough to give the double nearest the decimal.
    const SCALES: [f64; 8] = [1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22];
    let rounded = SCALES.iter().find(|&scale| double * scale >= 1e14).map(|scale| (double * scale).round() / scale);
    rounded.filter(|&rounded| rounded < 1.0).unwrap_or(double)
}

/// The digits of each number, a byte each, with the first in the lowest.
static FOUR_DIGITS: [u32; 10_000] = {
    let mut table = [0; 10_000];
    let mut number = 0;
    while number < 10_000 {
        table[number as usize] =
            (number / 1000) | (number / 100 % 10) << 8 | (number / 10 % 10) << 16 | (number % 10) << 24;
        number += 1;
    }
    table
};

/// Writes a float as its `Decimal` is written. Most take a short cut, since a timeline may have millions.
#[inline]
pub fn write_double(double: f64, text: &mut Vec<u8>) -> serde_json::Result<()> {
    let zeros = [0.1, 0.01, 0.001, 0.0001].into_iter().filter(|&power| double < power).count();
    let digits = (double * [1e15, 1e16, 1e17, 1e18, 1e19][zeros] + 0.5) as u64;
    if !(10u64.pow(14)..10u64.pow(15)).contains(&digits) {
        return serde_json::to_writer(text, &without_noise(double));
    }
    let quarter = |power: u32| u128::from(FOUR_DIGITS[(10 * digits / 10u64.pow(power) % 10_000) as usize]);
    let places = quarter(12) | quarter(8) << 32 | quarter(4) << 64 | quarter(0) << 96;
    let start = text.len() + 2 + zeros;
    // Writing at a fixed length and then cutting back needs no loop and no call.
    text.extend_from_slice(b"0.000000");
    text.truncate(start);
    text.extend_from_slice(&(places | u128::from_le_bytes([b'0'; 16])).to_le_bytes());
    text.truncate(start + 16 - places.leading_zeros() as usize / 8);
    Ok(())
}

impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Decimal::Double(double) => serializer.serialize_f64(*double),
            Decimal::Tiny(text) => RawValue::from_string(text.clone()).map_err(S::Error::custom)?.serialize(serializer),
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

/// The fields that every result has.
#[derive(Default, Serialize)]
pub struct Figures {
    /// `None` where there are only bounds.
    probability: Option<Decimal>,
    exact: Option<String>,
    log10: Option<f64>,
    /// For floats, a bound on the error as a share of the probability.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relative_error: Option<f64>,
}

impl Figures {
    pub fn of(value: &Value) -> Self {
        let is_rounded = value.exact().is_none() && !value.is_zero();
        // The decimal itself is rounded to 15 digits, or to 12 below the range of a double.
        let printing = if value.to_f64().is_normal() { 5e-15 } else { 5e-12 };
        let error = is_rounded.then(|| (value.error_bound() / value.wide()).to_f64() + printing);
        Self {
            probability: Some(Decimal::of(value)),
            exact: value.exact().map(ToString::to_string),
            log10: value.log10(),
            relative_error: error.and_then(|error| format!("{:.1e}", 1.05 * error).parse().ok()),
        }
    }

    pub fn cells(self) -> [String; 3] {
        [cell(self.probability), cell(self.exact), cell(self.log10)]
    }
}

/// Empty for `None`.
pub fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The decimal, then as a comment the fraction where it is short and says more.
pub fn with_fraction(value: &Value, digits: usize) -> String {
    const SHORT: u64 = 999_999_999_999;
    let decimal = significant(value, digits);
    let is_short = |exact: &&pec_core::Probability| exact.words().is_some_and(|(_, denominator)| denominator <= SHORT);
    match value.exact().filter(is_short) {
        Some(exact) if significant(value, digits + 40) != decimal => format!("{decimal}  // {exact}"),
        _ => decimal,
    }
}

/// As `with_fraction`.
pub fn amount_with_fraction(amount: &Amount, digits: usize) -> String {
    let decimal = amount.significant(digits);
    match amount.exact().filter(|exact| exact.denom().bits() <= 40 && amount.significant(digits + 40) != decimal) {
        Some(exact) => format!("{decimal}  // {exact}"),
        None => decimal,
    }
}

/// An instant in JSON: a number, or a time as a string.
#[derive(Clone, Copy)]
pub struct When(pub Instant, pub Notation);

impl Serialize for When {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let When(instant, notation) = *self;
        match notation.style {
            _ if notation.is_plain() => serializer.serialize_u64(instant),
            Style::Numbers => {
                RawValue::from_string(notation.show(instant)).map_err(S::Error::custom)?.serialize(serializer)
            }
            _ => serializer.serialize_str(&notation.show(instant)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{without_noise, write_double};

    #[test]
    fn the_short_cut_writes_what_the_long_way_does() {
        let awkward = [0.0, 1.0, 0.1, 0.5, 0.09999999999999999, 0.9999999999999999, 1e-4, 1.5e-5, 1e-5, 3e-9];
        for double in awkward.into_iter().chain((1..5000).map(|step| 0.997f64.powi(step))) {
            let mut text = Vec::new();
            write_double(double, &mut text).unwrap();
            assert_eq!(String::from_utf8(text).unwrap(), serde_json::to_string(&without_noise(double)).unwrap());
        }
    }
}
