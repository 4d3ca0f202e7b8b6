//! Probabilities as numbers, and the sums over traces that answer queries.

mod amount;
mod claim;
mod decimal;
mod precise;
mod ranking;
mod scalar;
mod sum;
mod value;
mod wide;
mod worlds;

pub use amount::Amount;
pub use claim::Verdict;
pub use decimal::significant;
pub use precise::Precise;
pub use ranking::{Granularity, Ranked, Ranking};
pub use scalar::Scalar;
pub use sum::TraceSum;
pub use value::{Answer, Value};
pub use wide::Wide;
