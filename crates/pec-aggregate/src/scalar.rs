//! The two kinds of number that engines compute with.

use num_bigint::BigUint;
use num_traits::Zero;
use pec_core::Probability;

use crate::{Value, Wide};

/// A weight that matters only in proportion to its fellows. So exact weights are plain integers,
/// and the common denominator is never formed: it cancels in [`Scalar::share`].
pub trait Scalar: Clone + Default + PartialOrd + Send + Sync + 'static {
    fn unit() -> Self;

    fn is_nothing(&self) -> bool;

    /// Appends numbers in proportion to `group`, and returns the number that stands for 1.
    fn proportions(group: &[Probability], into: &mut Vec<Self>) -> Self;

    fn add(&mut self, other: &Self);

    fn times(&self, other: &Self) -> Self;

    /// `part` over `part + rest`, which must not both be 0.
    fn share(part: &Self, rest: &Self) -> Value;

    fn to_wide(&self) -> Wide;

    /// Words of memory beyond its own size.
    fn words(&self) -> usize;
}

impl Scalar for Wide {
    fn unit() -> Self {
        Wide::ONE
    }

    #[inline]
    fn is_nothing(&self) -> bool {
        self.is_zero()
    }

    #[inline]
    fn proportions(group: &[Probability], into: &mut Vec<Self>) -> Self {
        into.extend(group.iter().map(Wide::from));
        Wide::ONE
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        *self += *other;
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        *self * *other
    }

    fn share(part: &Self, rest: &Self) -> Value {
        let total = *part + *rest;
        Value::Rounded { value: *part / total, complement: *rest / total, error: 2.0 * f64::EPSILON }
    }

    #[inline]
    fn to_wide(&self) -> Wide {
        *self
    }

    #[inline]
    fn words(&self) -> usize {
        0
    }
}

impl Scalar for BigUint {
    fn unit() -> Self {
        1u8.into()
    }

    fn is_nothing(&self) -> bool {
        self.is_zero()
    }

    fn proportions(group: &[Probability], into: &mut Vec<Self>) -> Self {
        let (numerators, denominator) = Probability::over_common_denominator(group);
        into.extend(numerators);
        denominator
    }

    fn add(&mut self, other: &Self) {
        *self += other;
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn share(part: &Self, rest: &Self) -> Value {
        Value::Exact(Probability::from_ratio(part.clone(), part + rest))
    }

    fn to_wide(&self) -> Wide {
        self.into()
    }

    fn words(&self) -> usize {
        self.bits().div_ceil(64) as usize
    }
}
