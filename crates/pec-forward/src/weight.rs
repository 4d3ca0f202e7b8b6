//! What a run carries for each state.

use pec_aggregate::{Scalar, Wide};
use pec_core::Event;

/// A semiring, whose default is its zero.
pub(crate) trait Weight: Clone + Default {
    type Scalar: Scalar;

    /// Adds `before` followed by one more choice.
    fn add_choice(&mut self, before: &Self, weight: &Self::Scalar, event: impl FnOnce() -> Option<Event>);

    fn add_product(&mut self, left: &Self, right: &Self);

    fn add_whole(&mut self, other: &Self);

    fn is_zero(&self) -> bool;

    /// Words of memory beyond its own size, which also measure the work of using it.
    fn heap_words(&self) -> usize;

    /// Memory that all weights of this kind hold between them.
    fn shared_bytes() -> u64 {
        0
    }

    /// The events of its best trace, if it keeps them.
    fn story(&self) -> Option<Vec<Event>> {
        None
    }

    /// Only floats can be held in dense tables. These convert where the weight is one.
    fn as_float(&self) -> Option<Wide> {
        None
    }

    fn from_float(_: Wide) -> Option<Self> {
        None
    }

    fn product(&self, other: &Self) -> Self {
        let mut product = Self::default();
        product.add_product(self, other);
        product
    }
}

impl<N: Scalar> Weight for N {
    type Scalar = N;

    #[inline]
    fn add_choice(&mut self, before: &N, weight: &N, _: impl FnOnce() -> Option<Event>) {
        self.add_product(before, weight);
    }

    #[inline]
    fn add_product(&mut self, left: &N, right: &N) {
        let product = left.times(right);
        if self.is_nothing() { *self = product } else { self.add(&product) }
    }

    #[inline]
    fn add_whole(&mut self, other: &N) {
        self.add(other);
    }

    fn is_zero(&self) -> bool {
        self.is_nothing()
    }

    #[inline]
    fn heap_words(&self) -> usize {
        self.words()
    }

    #[inline]
    fn as_float(&self) -> Option<Wide> {
        (self as &dyn std::any::Any).downcast_ref().copied()
    }

    #[inline]
    fn from_float(float: Wide) -> Option<N> {
        (&float as &dyn std::any::Any).downcast_ref().cloned()
    }
}
