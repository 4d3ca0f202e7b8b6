//! A file for each method of the session: what it takes, its work, and what it gives.

mod asp_query;
pub(crate) mod check;
pub(crate) mod export;
pub(crate) mod graph;
pub(crate) mod learn;
pub(crate) mod plan;
pub(crate) mod solve;
pub(crate) mod timeline;
pub(crate) mod traces;
pub(crate) mod translate;
pub(crate) mod worth;
