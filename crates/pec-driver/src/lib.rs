//! Runs clingo, which is linked in, and yields each stable model as a trace.

mod enumerate;
mod lock;
mod log;
mod query;
mod solver;
mod syntax;
mod trial;

pub use enumerate::{Enumeration, find_clash};
pub use query::{AspQuery, Mentions};
pub use solver::{SolverError, clingo_version, shown_models};
