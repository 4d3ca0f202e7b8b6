//! The engines that follow the transition function instead of listing traces (the paper's Proposition 2).
//!
//! `network` makes each kind of instant of a [`Model`] a small Bayesian network. `schedule` slices those to what is
//! asked, and orders them into steps. `factor` holds the tables that steps are applied to, and `infer` has a pass for each question.

mod factor;
mod infer;
mod network;
mod refusal;
mod schedule;

pub use infer::*;
pub use network::Model;
pub use refusal::{Budget, Refusal};

type IndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
type IndexSet<K> = indexmap::IndexSet<K, rustc_hash::FxBuildHasher>;
