//! One file for each command: its arguments, its work and its output.

mod bars;
pub mod check;
pub mod completions;
pub mod export;
pub mod graph;
pub mod licences;
mod lines;
pub mod solve;
pub mod stream;
pub mod timeline;
pub mod traces;
pub mod translate;
