//! A double with a separate exponent, so that no product of probabilities underflows.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, Mul};

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use pec_core::Probability;

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const BLOCK_BITS: i64 = 512;
const BLOCK: f64 = power_of_two(BLOCK_BITS);
const HIGHEST: f64 = power_of_two(BLOCK_BITS / 2);
const LOWEST: f64 = power_of_two(-BLOCK_BITS / 2);

/// `mantissa * BLOCK^blocks`, with the mantissa 0 or in `LOWEST..HIGHEST`. The exponent moves
/// in large blocks, so that ordinary numbers cost one floating-point operation and one test.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wide {
    mantissa: f64,
    blocks: i64,
}

impl Wide {
    pub const ZERO: Self = Self { mantissa: 0.0, blocks: 0 };
    pub const ONE: Self = Self { mantissa: 1.0, blocks: 0 };

    #[inline]
    fn new(mantissa: f64, blocks: i64) -> Self {
        if (LOWEST..HIGHEST).contains(&mantissa) { Self { mantissa, blocks } } else { Self::rescaled(mantissa, blocks) }
    }

    fn rescaled(mut mantissa: f64, mut blocks: i64) -> Self {
        if mantissa == 0.0 {
            return Self::ZERO;
        }
        while mantissa < LOWEST {
            mantissa *= BLOCK;
            blocks -= 1;
        }
        while mantissa >= HIGHEST && mantissa.is_finite() {
            mantissa /= BLOCK;
            blocks += 1;
        }
        Self { mantissa, blocks }
    }

    /// `value * 2^exponent`.
    pub fn scaled(value: f64, exponent: i64) -> Self {
        Self::new(value * power_of_two(exponent.rem_euclid(BLOCK_BITS)), exponent.div_euclid(BLOCK_BITS))
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// The nearest double, which may be 0 or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let factor = if self.blocks < 0 { 1.0 / BLOCK } else { BLOCK };
        (0..self.blocks.unsigned_abs().min(4)).fold(self.mantissa, |value, _| value * factor)
    }

    pub fn log10(self) -> f64 {
        self.mantissa.log10() + (self.blocks as f64 * BLOCK_BITS as f64) * std::f64::consts::LOG10_2
    }

    pub fn power_of_ten(exponent: u64) -> Self {
        // The largest power of ten that a double holds exactly.
        const EXACT: u64 = 22;
        let mut power = Self::from(10f64.powi((exponent % EXACT) as i32));
        let mut base = Self::from(1e22);
        let mut left = exponent / EXACT;
        while left > 0 {
            if left % 2 == 1 {
                power = power * base;
            }
            base = base * base;
            left /= 2;
        }
        power
    }
}

/// The double must not be negative.
impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl From<&BigUint> for Wide {
    fn from(integer: &BigUint) -> Self {
        let blocks = integer.bits().saturating_sub(BLOCK_BITS as u64 / 2) / BLOCK_BITS as u64;
        let leading = integer >> (blocks * BLOCK_BITS as u64);
        Self::new(leading.to_f64().unwrap_or(f64::MAX), blocks as i64)
    }
}

impl From<&Probability> for Wide {
    #[inline]
    fn from(probability: &Probability) -> Self {
        match probability.words() {
            Some((numerator, denominator)) => Self::from(numerator as f64 / denominator as f64),
            None => {
                let rational = probability.to_rational();
                let nearest = rational.to_f64().filter(|nearest| nearest.is_normal());
                nearest.map_or_else(|| Self::from(rational.numer()) / Self::from(rational.denom()), Self::from)
            }
        }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.blocks + other.blocks)
    }
}

/// The divisor must not be 0.
impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.blocks - other.blocks)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.blocks == other.blocks {
            return Self::new(self.mantissa + other.mantissa, self.blocks);
        }
        let (small, large) = if self < other { (self, other) } else { (other, self) };
        match large.blocks - small.blocks {
            1 => Self::new(large.mantissa + small.mantissa / BLOCK, large.blocks),
            _ => large,
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl std::iter::Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (!self.is_zero(), self.blocks, self.mantissa).partial_cmp(&(!other.is_zero(), other.blocks, other.mantissa))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_go_below_the_range_of_a_double_and_back() {
        let tiny = (0..100_000).fold(Wide::ONE, |product, _| product * Wide::from(0.9));
        assert!((tiny.log10() - 100_000.0 * 0.9f64.log10()).abs() < 1e-9);
        assert_eq!((tiny / (tiny + tiny)).to_f64(), 0.5);
        assert_eq!(tiny + Wide::ONE, Wide::ONE);
        assert_eq!(tiny + Wide::ZERO, tiny);
        assert!(Wide::ZERO < tiny && tiny < Wide::ONE);
    }

    #[test]
    fn sums_cross_the_boundary_between_blocks() {
        let below = Wide::from(LOWEST * 0.75);
        assert_eq!((below + Wide::from(LOWEST)).to_f64(), LOWEST * 1.75);
        assert_eq!((below + below).to_f64(), LOWEST * 1.5);
    }

    #[test]
    fn long_integers_keep_their_size() {
        let integer = num_traits::Pow::pow(BigUint::from(10u8), 3000u32);
        assert!(((Wide::from(&integer) / Wide::power_of_ten(3000)).to_f64() - 1.0).abs() < 1e-13);
    }
}
