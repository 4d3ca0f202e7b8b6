//! One file for each command: its arguments, its call on the session, and its output.

pub mod check;
pub mod completions;
pub mod export;
pub mod graph;
pub mod learn;
pub mod licences;
mod lines;
pub mod plan;
pub mod solve;
pub mod stream;
pub mod timeline;
pub mod traces;
pub mod translate;
pub mod worth;
