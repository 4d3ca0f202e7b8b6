//! A computed probability.

use std::fmt;

use pec_aggregate::{Value, significant};

/// The answer to a query. It displays with six significant digits, or as many as the format's precision.
#[derive(Clone, Debug)]
pub struct Probability(pub(crate) Value);

impl Probability {
    /// The nearest double. It is 1 only for certainty, but 0 also below about `5e-324`: see [`Self::log10`].
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }

    /// The logarithm to base 10, which stays right below the range of a double. `None` for 0.
    pub fn log10(&self) -> Option<f64> {
        self.0.log10()
    }

    /// The exact value in lowest terms, such as `477/650`. `None` where the domain is so large that floats were used.
    pub fn fraction(&self) -> Option<String> {
        self.0.exact().map(ToString::to_string)
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&significant(&self.0, formatter.precision().unwrap_or(6).max(1)))
    }
}
