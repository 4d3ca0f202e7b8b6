//! Probabilities as decimals that can be read back as claims.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::float::FloatCore;
use num_traits::{One, Pow, Zero};

use crate::{Value, Wide};

/// A value closer to 1 than this many nines is shown as these nines.
pub(crate) const MOST_NINES: usize = 20;
/// A double has no more digits to show.
const FLOAT_DIGITS: usize = 15;

pub(crate) fn ten_to(exponent: u64) -> BigUint {
    BigUint::from(10u8).pow(exponent)
}

/// `value` to `digits` significant digits, or to as many more as it takes not to round it to 1.
/// Trailing zeros are dropped only where the decimal is the whole truth, and no digit lies beyond the bound on the error.
pub fn significant(value: &Value, digits: usize) -> String {
    if value.is_zero() || value.is_one() {
        return u8::from(value.is_one()).to_string();
    }
    let (fraction, shift) = as_fraction(value);
    let digits = if value.exact().is_some() { digits } else { digits.min(sure_digits(value)) };
    for digits in digits..=digits.max(MOST_NINES) {
        let (mut figures, exponent, is_whole_truth) = rounded(&fraction, digits);
        if is_whole_truth && value.exact().is_some() {
            figures.truncate(figures.trim_end_matches('0').len());
        }
        match exponent - shift {
            0.. => {}
            exponent @ -5..0 => return format!("0.{}{figures}", "0".repeat((-exponent - 1) as usize)),
            exponent if figures.len() == 1 => return format!("{figures}e{exponent}"),
            exponent => return format!("{}.{}e{exponent}", &figures[..1], &figures[1..]),
        }
    }
    format!("0.{}", "9".repeat(digits.max(MOST_NINES)))
}

/// How many digits reach down to a unit of at least twice the error, so that the last is off by at most one.
fn sure_digits(value: &Value) -> usize {
    // Bringing a tiny value into the range of a double takes roundings too.
    let shifting = value.wide() * Wide::from(f64::EPSILON * (value.wide().log10() / -22.0).max(0.0).floor());
    let last_place = ((value.error_bound() + shifting) * Wide::from(2.0)).log10().ceil();
    let first_place = value.wide().log10().floor().min(-1.0);
    ((first_place - last_place + 1.0) as usize).clamp(1, FLOAT_DIGITS)
}

/// A fraction below 1, and the power of ten by which it exceeds the value.
fn as_fraction(value: &Value) -> ((BigUint, BigUint), i64) {
    let of_double = |double: f64| {
        let (mantissa, exponent, _) = double.integer_decode();
        (BigUint::from(mantissa), BigUint::one() << -exponent)
    };
    match value {
        Value::Exact(probability) => (probability.parts(), 0),
        Value::Rounded { value, complement, .. } if complement < value => {
            let (miss, whole) = of_double(complement.to_f64().max(f64::MIN_POSITIVE));
            ((&whole - miss, whole), 0)
        }
        Value::Rounded { value, .. } => {
            let shift = if value.to_f64().is_normal() { 0 } else { -value.log10() as u64 - 2 };
            (of_double((*value * Wide::power_of_ten(shift)).to_f64()), shift as i64)
        }
    }
}

/// The leading figures rounded half up, the power of ten of the first, and whether nothing was lost.
fn rounded((numerator, denominator): &(BigUint, BigUint), digits: usize) -> (String, i64, bool) {
    // One place too few at first, so that the estimate's error does not matter.
    let zeros = (-(Wide::from(numerator) / Wide::from(denominator)).log10()).max(1.0) as u64 - 1;
    let mut places = zeros + digits as u64;
    loop {
        let (figures, rest) = (numerator * ten_to(places)).div_rem(denominator);
        if figures >= ten_to(digits as u64 - 1) {
            let mut figures = (figures + u8::from(&rest * 2u8 >= *denominator)).to_string();
            let exponent = figures.len() as i64 - 1 - places as i64;
            figures.truncate(digits);
            return (figures, exponent, rest.is_zero());
        }
        places += 1;
    }
}

#[cfg(test)]
mod tests {
    use pec_core::Probability;

    use super::*;
    use crate::Scalar;

    fn shown(numerator: u64, denominator: u64) -> String {
        significant(&Value::Exact(Probability::new(numerator, denominator)), 6)
    }

    #[test]
    fn zeros_stay_where_they_are_rounded_digits() {
        assert_eq!(shown(51, 100), "0.51");
        assert_eq!(shown(477, 650), "0.733846");
        assert_eq!(shown(5_100_001, 10_000_000), "0.510000");
        assert_eq!(shown(99_999_999, 1_000_000_000), "0.100000");
        assert_eq!(shown(1, 10), "0.1");
        assert_eq!(significant(&Value::from_f64(0.9), 6), "0.900000");
    }

    #[test]
    fn no_digit_lies_beyond_the_bound_on_the_error() {
        // The bounds are 7.4e-11 and 2.2e-16.
        assert_eq!(significant(&Value::from_f64(1.0 / 3.0).after_roundings(1_000_000), 20), "0.333333333");
        assert_eq!(
            significant(&Value::from_f64(1e-6).complement().after_roundings(1_000_000), 20),
            "0.999999000000000"
        );
    }

    #[test]
    fn only_zero_and_one_print_as_such() {
        assert_eq!([shown(0, 1), shown(1, 1)], ["0", "1"]);
        assert_eq!(shown(999_999_999, 1_000_000_000), "0.999999999");
        assert_eq!(shown(1, 1_000_000_000), "1e-9");
        assert_eq!(shown(2, 3_000_000_000), "6.66667e-10");
        let tiny = Wide::from(3.0) / Wide::power_of_ten(4576);
        assert_eq!(significant(&Wide::share(&tiny, &Wide::ONE), 6), "3.00000e-4576");
        assert_eq!(significant(&Wide::share(&Wide::ONE, &tiny), 6), "0.99999999999999999999");
    }
}
