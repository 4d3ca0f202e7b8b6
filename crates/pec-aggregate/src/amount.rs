//! An expected worth, which unlike a probability may be negative or large.

use num_traits::{Signed, ToPrimitive, Zero};
use pec_core::{BigRational, Probability, magnitude};

use crate::decimal::ten_to;
use crate::{Value, Wide};

#[derive(Clone, Debug, PartialEq)]
pub enum Amount {
    Exact(BigRational),
    Rounded {
        value: f64,
        /// A bound on the distance from the truth.
        error: f64,
    },
}

impl Amount {
    pub fn of_fraction(probability: &Probability) -> Self {
        let (above, below) = probability.parts();
        Amount::Exact(BigRational::new_raw(above.into(), below.into()))
    }

    /// A probability over its complement, which must not be 0.
    pub fn odds(value: &Value) -> Self {
        match *value {
            Value::Exact(ref own) => Self::of_fraction(&own.divided_by(&own.complement()).expect("it is not certain")),
            Value::Rounded { value, complement, error } => {
                let value = (value / complement).to_f64();
                Amount::Rounded { value, error: value * 2.0 * error }
            }
        }
    }

    pub fn exact(&self) -> Option<&BigRational> {
        if let Amount::Exact(exact) = self { Some(exact) } else { None }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Amount::Exact(exact) => exact.to_f64().unwrap_or(f64::NAN),
            Amount::Rounded { value, .. } => *value,
        }
    }

    /// With that of turning it into a double, and of one more operation.
    pub fn error(&self) -> f64 {
        let own = if let Amount::Rounded { error, .. } = self { *error } else { 0.0 };
        own + 2.0 * f64::EPSILON * self.to_f64().abs()
    }

    pub fn times(&self, factor: &BigRational) -> Self {
        let double = factor.to_f64().unwrap_or(f64::NAN);
        match self {
            Amount::Exact(exact) => Amount::Exact(exact * factor),
            Amount::Rounded { value, .. } => {
                Amount::Rounded { value: value * double, error: self.error() * double.abs() }
            }
        }
    }

    /// To `digits` significant digits, but none beyond the error. Trailing zeros go only where it is the whole truth.
    pub fn significant(&self, digits: usize) -> String {
        let number = self.exact().cloned().or_else(|| BigRational::from_float(self.to_f64())).unwrap_or_default();
        if number.is_zero() {
            return "0".to_owned();
        }
        let first = Wide::from(&magnitude(&number)).log10().floor() as i64;
        let sure = if self.exact().is_some() { i64::MAX } else { (-(2.0 * self.error()).log10()).floor() as i64 };
        // Whole digits are shown while they are sure.
        let places = (digits as i64 - 1 - first).max(0).min(sure);
        let scaled = number.abs()
            * BigRational::new(ten_to(places.max(0) as u64).into(), ten_to((-places).max(0) as u64).into());
        let figures = scaled.round().to_integer();
        let sign = if number.is_negative() && !figures.is_zero() { "-" } else { "" };
        let Ok(places @ 1..) = usize::try_from(places) else {
            return format!("{sign}{figures}{}", if places < 0 { format!("e{}", -places) } else { String::new() });
        };
        let figures = format!("{figures:0>width$}", width = places + 1);
        let (whole, part) = figures.split_at(figures.len() - places);
        let part = if self.exact().is_some() && scaled.is_integer() { part.trim_end_matches('0') } else { part };
        format!("{sign}{whole}{}{part}", if part.is_empty() { "" } else { "." })
    }
}

impl std::iter::Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Amount::Exact(BigRational::zero()), |sum, term| match (&sum, &term) {
            (Amount::Exact(sum), Amount::Exact(term)) => Amount::Exact(sum + term),
            _ => Amount::Rounded { value: sum.to_f64() + term.to_f64(), error: sum.error() + term.error() },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_stop_at_the_error() {
        let exact = |above: i64, below: i64| Amount::Exact(BigRational::new(above.into(), below.into())).significant(6);
        assert_eq!(
            [exact(-5, 2), exact(200, 3), exact(12_345_678, 1), exact(1, 3000)],
            ["-2.5", "66.6667", "12345678", "0.000333333"]
        );
        let rounded = |value, error| Amount::Rounded { value, error }.significant(6);
        assert_eq!(
            [rounded(2.5, 0.0), rounded(2.34567, 0.001), rounded(-1e-9, 0.001), rounded(123_456.0, 20.0)],
            ["2.50000", "2.35", "0.00", "1235e2"]
        );
    }
}
