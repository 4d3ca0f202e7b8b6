//! Long runs over few states. The whole distribution is one short vector of doubles, and a step is a small matrix.
//!
//! Every pass here gives up if a weight might underflow, and the tables then take over.

mod moves;
mod passes;
mod vector;

pub(super) use moves::Chain;
