//! Long runs over few states. The whole distribution is one short vector of doubles, and a step is a small matrix.
//!
//! Every pass here gives up if a weight might underflow, and the tables then take over.

mod counts;
mod moves;
mod passes;
mod play;
mod smoothing;
mod tape;
mod vector;
mod viterbi;

pub(super) use moves::Chain;
pub(super) use tape::Tapes;
