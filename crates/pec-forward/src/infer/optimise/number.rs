//! The numbers that a maximum is taken over. None is negative, so that floats lose nothing by cancelling.

use num_bigint::BigUint;
use pec_aggregate::{Scalar, Value, Wide};
use pec_core::Probability;

pub(super) trait Number: Clone + Default + PartialOrd {
    const IS_EXACT: bool;
    /// An exact number is the weight times `denominator`, which must make it whole. A float is the weight itself.
    fn of(weight: &Probability, denominator: &BigUint) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn add_product(&mut self, first: &Self, second: &Self);
    /// A float is made larger by this share of itself.
    fn widened(self, share: f64) -> Self;
    /// The share that this has of itself and `rest`.
    fn share(&self, rest: &Self) -> Value;
    /// Numbers in proportion to a probability and its complement.
    fn odds(value: &Value) -> [Self; 2];

    fn product(&self, other: &Self) -> Self {
        let mut product = Self::default();
        product.add_product(self, other);
        product
    }
}

impl Number for BigUint {
    const IS_EXACT: bool = true;

    fn of(weight: &Probability, denominator: &BigUint) -> Self {
        let (above, below) = weight.parts();
        above * (denominator / below)
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn add_product(&mut self, first: &Self, second: &Self) {
        *self += first * second;
    }

    fn odds(value: &Value) -> [Self; 2] {
        let (above, below) = value.exact().expect("exact passes give exact values").parts();
        [above.clone(), below - above]
    }

    fn widened(self, _: f64) -> Self {
        self
    }

    fn share(&self, rest: &Self) -> Value {
        Scalar::share(self, rest)
    }
}

impl Number for Wide {
    const IS_EXACT: bool = false;

    fn of(weight: &Probability, _: &BigUint) -> Self {
        weight.into()
    }

    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    #[inline]
    fn add_product(&mut self, first: &Self, second: &Self) {
        *self += *first * *second;
    }

    fn odds(value: &Value) -> [Self; 2] {
        [value.wide(), value.complement().wide()]
    }

    fn widened(self, share: f64) -> Self {
        self * (1.0 + share).into()
    }

    fn share(&self, rest: &Self) -> Value {
        Scalar::share(self, rest)
    }
}

/// Quicker, where what underflows does not matter.
impl Number for f64 {
    const IS_EXACT: bool = false;

    fn of(weight: &Probability, _: &BigUint) -> Self {
        Wide::from(weight).to_f64()
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn add_product(&mut self, first: &Self, second: &Self) {
        *self += first * second;
    }

    fn odds(value: &Value) -> [Self; 2] {
        Wide::odds(value).map(Wide::to_f64)
    }

    fn widened(self, share: f64) -> Self {
        self * (1.0 + share)
    }

    fn share(&self, rest: &Self) -> Value {
        Number::share(&Wide::from(*self), &Wide::from(*rest))
    }
}

/// What speaks for something and what against. The larger their difference, the better.
#[derive(Clone, Default)]
pub(super) struct Sides<N> {
    pub pro: N,
    pub con: N,
}

impl<N: Number> Sides<N> {
    #[inline]
    pub fn add(&mut self, weight: &N, other: &Self) {
        self.pro.add_product(weight, &other.pro);
        self.con.add_product(weight, &other.con);
    }

    /// Floats that differ by less than the share `slack` count as equal.
    pub fn is_as_good_as(&self, other: &Self, slack: f64) -> bool {
        self.pro.plus(&other.con).widened(slack) >= other.pro.plus(&self.con)
    }
}
