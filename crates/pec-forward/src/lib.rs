//! The engines that follow the transition function instead of listing traces (the paper's Proposition 2).
//!
//! A [`Model`] is sliced into a plan of small steps. A run carries factors of weights through those
//! steps, and is generic in the weights: sums give probabilities and counts, and maxima the likeliest traces.

mod answers;
mod beliefs;
mod best;
mod diagram;
mod factors;
mod graph;
mod growth;
mod hindsight;
mod kernel;
mod model;
mod online;
mod plan;
mod refusal;
mod row;
mod run;
mod sample;
mod situation;
mod strict;
mod table;
mod timeline;
mod weight;

pub use answers::{Arithmetic, TraceCount};
pub use beliefs::resolve_beliefs;
pub use graph::{Arrow, Graph, GraphSize, transition_graph};
pub use model::Model;
pub use online::Online;
pub use refusal::{Budget, Refusal};
pub use sample::{Estimate, SampleSize, Sampling};
pub use strict::forbidden_bodies;
pub use timeline::Marginals;

type IndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
type IndexSet<K> = indexmap::IndexSet<K, rustc_hash::FxBuildHasher>;
