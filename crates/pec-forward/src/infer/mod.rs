//! A file for each question. Each is a short pass over a schedule.

mod apart;
mod arithmetic;
mod belief;
mod chain;
mod clashes;
mod count;
mod filter;
mod graph;
mod growth;
mod leap;
mod learn;
mod likeliest;
mod many;
mod marginals;
mod optimise;
mod probability;
mod rewind;
mod run;
mod sample;
mod smoothing;
mod strict;
mod timeline;
mod tracker;
mod worth;

pub use apart::Parts;
pub use arithmetic::Arithmetic;
pub use belief::resolve_beliefs;
pub use count::TraceCount;
pub use filter::Filter;
pub use graph::{Arrow, Graph, GraphSize, transition_graph};
pub use learn::{Fit, Learning, Share, Shares, Stopped, learn};
pub use marginals::{Marginals, Moments};
pub use optimise::{Plan, Prescription, Sight, best_plan};
pub use sample::{Estimate, SampleSize, Sampling};
pub use strict::forbidden_bodies;
pub use tracker::Seen;
