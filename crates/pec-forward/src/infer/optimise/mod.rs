//! Backward passes that take a maximum, over the states that can be reached.

mod bounds;
mod instants;
mod number;
mod plan;

pub use plan::{Plan, Prescription, Sight, best_plan};
