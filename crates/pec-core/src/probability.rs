//! Exact probabilities.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;
use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{One, Pow, ToPrimitive, Zero};

pub type Rational = Ratio<BigUint>;

/// A rational in lowest terms. Narratives hold millions, so those that fit in words need no allocation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Probability(Width);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Width {
    Words(u64, u64),
    Big(Arc<(BigUint, BigUint)>),
}

impl Probability {
    pub const ZERO: Self = Self(Width::Words(0, 1));
    pub const ONE: Self = Self(Width::Words(1, 1));

    /// `denominator` must not be 0.
    #[inline]
    pub fn new(numerator: u64, denominator: u64) -> Self {
        let (numerator, denominator) =
            if denominator == 1 { (numerator, 1) } else { Ratio::new(numerator, denominator).into_raw() };
        Self(Width::Words(numerator, denominator))
    }

    /// `denominator` must not be 0.
    pub fn from_ratio(numerator: BigUint, denominator: BigUint) -> Self {
        lowest_terms(numerator, denominator).into()
    }

    /// The numerator and denominator, where both fit in a word.
    #[inline]
    pub fn words(&self) -> Option<(u64, u64)> {
        match self.0 {
            Width::Words(numerator, denominator) => Some((numerator, denominator)),
            Width::Big(_) => None,
        }
    }

    pub fn parts(&self) -> (BigUint, BigUint) {
        match &self.0 {
            Width::Words(numerator, denominator) => ((*numerator).into(), (*denominator).into()),
            Width::Big(parts) => (**parts).clone(),
        }
    }

    pub fn to_rational(&self) -> Rational {
        let (numerator, denominator) = self.parts();
        Rational::new_raw(numerator, denominator)
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Width::Words(0, _))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Width::Words(1, 1))
    }

    /// One minus this, which must be at most 1.
    #[inline]
    pub fn complement(&self) -> Self {
        Self(match &self.0 {
            Width::Words(numerator, denominator) => Width::Words(denominator - numerator, *denominator),
            Width::Big(parts) => Width::Big(Arc::new((&parts.1 - &parts.0, parts.1.clone()))),
        })
    }

    /// `part` must be at most this.
    pub fn minus(&self, part: &Self) -> Self {
        (self.to_rational() - part.to_rational()).into()
    }

    pub fn times(&self, other: &Self) -> Self {
        let short = self
            .words()
            .zip(other.words())
            .and_then(|((a, b), (c, d))| Some(Self::new(a.checked_mul(c)?, b.checked_mul(d)?)));
        short.unwrap_or_else(|| (self.to_rational() * other.to_rational()).into())
    }

    /// `None` if `divisor` is 0.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        if let (Some((above, 1)), Some((below, 1))) = (self.words(), divisor.words()) {
            return (below != 0).then(|| Self::new(above, below));
        }
        let ((a, b), (c, d)) = (self.parts(), divisor.parts());
        (!divisor.is_zero()).then(|| Self::from_ratio(a * d, b * c))
    }

    /// The numerators of `group` over their least common denominator, and that denominator.
    pub fn over_common_denominator(group: &[Probability]) -> (Vec<BigUint>, BigUint) {
        let common = group.iter().fold(BigUint::one(), |common, member| member.widen(common));
        let numerators =
            group.iter().map(Self::parts).map(|(numerator, denominator)| numerator * (&common / denominator));
        (numerators.collect(), common)
    }

    /// The least multiple of `common` that this probability's denominator divides.
    pub fn widen(&self, common: BigUint) -> BigUint {
        let denominator = self.parts().1;
        let factor = &denominator / gcd(&common, &denominator);
        common * factor
    }

    /// The sum, if it can be found without leaving machine words.
    pub fn short_sum(group: &[Probability]) -> Option<Self> {
        let (numerator, denominator) = group.iter().try_fold((0u64, 1u64), |(a, b), member| {
            let (c, d) = member.words()?;
            let common = (b / b.gcd(&d)).checked_mul(d)?;
            Some((a.checked_mul(common / b)?.checked_add(c.checked_mul(common / d)?)?, common))
        })?;
        Some(Self::new(numerator, denominator))
    }

    pub fn sum(group: &[Probability]) -> Self {
        let (numerators, denominator) = Self::over_common_denominator(group);
        Self::from_ratio(numerators.into_iter().sum(), denominator)
    }

    /// A short decimal where one is exact, and otherwise the fraction.
    pub fn readable(&self) -> String {
        const PLACES: usize = 12;
        let (numerator, denominator) = self.parts();
        let (scaled, rest) = (numerator * BigUint::from(10u8).pow(PLACES)).div_rem(&denominator);
        if !rest.is_zero() {
            return self.to_string();
        }
        let digits = format!("{scaled:0>width$}", width = PLACES + 1);
        let (whole, fraction) = digits.split_at(digits.len() - PLACES);
        format!("{whole}.{fraction}").trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

/// The rational must be in lowest terms.
impl From<Rational> for Probability {
    fn from(value: Rational) -> Self {
        Self(match (value.numer().to_u64(), value.denom().to_u64()) {
            (Some(numerator), Some(denominator)) => Width::Words(numerator, denominator),
            _ => Width::Big(Arc::new(value.into_raw())),
        })
    }
}

impl Default for Probability {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Ord for Probability {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) {
            return (u128::from(a) * u128::from(d)).cmp(&(u128::from(c) * u128::from(b)));
        }
        // `Ratio`'s own comparison recurses once for each term of a continued fraction.
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        (a * d).cmp(&(c * b))
    }
}

impl PartialOrd for Probability {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_rational().fmt(formatter)
    }
}

/// `Rational::new`, but quick where one side is far longer than the other.
pub fn lowest_terms(numerator: BigUint, denominator: BigUint) -> Rational {
    let divisor = gcd(&numerator, &denominator);
    Rational::new_raw(numerator / &divisor, denominator / divisor)
}

/// The library's binary algorithm removes a bit at a time, so one division first can save it most of the work.
fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    let (short, long) = if a < b { (a, b) } else { (b, a) };
    if short.is_zero() { long.clone() } else { short.gcd(&(long % short)) }
}
