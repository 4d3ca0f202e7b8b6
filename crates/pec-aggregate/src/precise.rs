//! A float of 128 bits with an exponent that cannot overflow.
//!
//! Raising a matrix to a power multiplies its rounding errors by that power. At this precision, they stay below those of
//! one double even after 10^18 steps.

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use pec_core::Probability;

use crate::{Scalar, Value, Wide};

/// `mantissa * 2^exponent`, with the mantissa 0 or at least 2^127. Results are truncated.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Precise {
    exponent: i128,
    mantissa: u128,
}

impl Default for Precise {
    fn default() -> Self {
        Self { exponent: i128::MIN, mantissa: 0 }
    }
}

impl Precise {
    fn quotient(numerator: BigUint, denominator: BigUint) -> Self {
        let shift = (129 + denominator.bits()).saturating_sub(numerator.bits());
        let long = (numerator << shift) / denominator;
        let excess = long.bits().saturating_sub(128);
        let mantissa = (long >> excess).to_u128().unwrap_or_default();
        if mantissa == 0 {
            Self::default()
        } else {
            Self { exponent: i128::from(excess) - i128::from(shift), mantissa }
        }
    }

    /// The logarithm to base 2, roughly. `None` for 0.
    pub fn magnitude(&self) -> Option<i128> {
        (self.mantissa != 0).then(|| self.exponent + 127)
    }
}

impl Scalar for Precise {
    fn unit() -> Self {
        Self { exponent: -127, mantissa: 1 << 127 }
    }

    fn is_nothing(&self) -> bool {
        self.mantissa == 0
    }

    fn proportions(group: &[Probability], into: &mut Vec<Self>) -> Self {
        into.extend(group.iter().map(Probability::parts).map(|(above, below)| Self::quotient(above, below)));
        Self::unit()
    }

    fn add(&mut self, other: &Self) {
        let (small, large) = if *self < *other { (*self, *other) } else { (*other, *self) };
        let gap = large.exponent.saturating_sub(small.exponent).min(128) as u32;
        *self = match large.mantissa.overflowing_add(small.mantissa.unbounded_shr(gap)) {
            (mantissa, false) => Self { mantissa, ..large },
            (low, true) => Self { exponent: large.exponent + 1, mantissa: 1 << 127 | low >> 1 },
        };
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_nothing() || other.is_nothing() {
            return Self::default();
        }
        let (low, high) = self.mantissa.carrying_mul(other.mantissa, 0);
        let exponent = self.exponent + other.exponent + 128;
        if high >> 127 == 1 {
            Self { exponent, mantissa: high }
        } else {
            Self { exponent: exponent - 1, mantissa: high << 1 | low >> 127 }
        }
    }

    fn share(part: &Self, rest: &Self) -> Value {
        Wide::share(&part.to_wide(), &rest.to_wide()).after_roundings(2)
    }

    /// Its magnitude must fit in 63 bits.
    fn to_wide(&self) -> Wide {
        if self.is_nothing() { Wide::ZERO } else { Wide::scaled(self.mantissa as f64, self.exponent as i64) }
    }

    fn words(&self) -> usize {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vast_power_keeps_the_digits_of_a_double() {
        let mut parts = Vec::new();
        Precise::proportions(&[Probability::new((1 << 60) - 2, (1 << 60) - 1), Probability::new(1, 3)], &mut parts);
        // (1 - 1/n)^n, for n near 2^60.
        let power = (0..60).fold(parts[0], |power, _| power.times(&power));
        assert!((power.to_wide().to_f64() - (-1.0f64).exp()).abs() < 1e-15);
        let mut sum = Precise::default();
        (0..6).for_each(|_| sum.add(&parts[1]));
        assert_eq!(sum.to_wide().to_f64(), 2.0);
    }
}
