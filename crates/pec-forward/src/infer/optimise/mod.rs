//! Backward passes that take a maximum, over the states that can be reached.

mod bounds;
mod instants;
mod number;
