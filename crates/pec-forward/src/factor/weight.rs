//! How the weights in a table are put together.

use std::any::Any;

use pec_aggregate::{Scalar, Wide};

/// What becomes of two ways of reaching one state.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Combine {
    Sum,
    Max,
}

impl Combine {
    #[inline]
    pub fn add<N: Scalar>(self, into: &mut N, weight: N) {
        match self {
            _ if into.is_nothing() => *into = weight,
            Combine::Sum => into.add(&weight),
            Combine::Max if weight > *into => *into = weight,
            Combine::Max => {}
        }
    }
}

/// What an array does with weights that are too far below its largest for a double.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Underflow {
    /// It becomes a map, which is slower and loses nothing.
    Avoided,
    /// It drops them, and says so. Each is less than `1e-200` of the largest.
    Dropped,
}

#[derive(Clone, Copy)]
pub(crate) struct Algebra {
    pub combine: Combine,
    pub underflow: Underflow,
}

impl Algebra {
    pub const SUMS: Self = Self { combine: Combine::Sum, underflow: Underflow::Avoided };
    pub const MAXIMA: Self = Self { combine: Combine::Max, underflow: Underflow::Avoided };
}

/// Only floats can be held in arrays. This and `from_float` convert where `N` is one.
#[inline]
pub(crate) fn as_float<N: Scalar>(weight: &N) -> Option<Wide> {
    (weight as &dyn Any).downcast_ref().copied()
}

#[inline]
pub(crate) fn from_float<N: Scalar>(float: Wide) -> Option<N> {
    (&float as &dyn Any).downcast_ref().cloned()
}
