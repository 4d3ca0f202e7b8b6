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
pub fn without_noise(double: f64) -> f64 {
    // Division by these powers of ten is exact enough to give the double nearest the decimal.
    const SCALES: [f64; 8] = [1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22];
    let rounded =
        SCALES.iter().find(|&scale| double * scale >= 1e14).map(|scale| (double * scale).round_ties_even() / scale);
    rounded.filter(|&rounded| rounded < 1.0).unwrap_or(double)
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
