//! Runs clingo, which is linked in, and yields each stable model as a trace.

mod asp_query;
mod enumerate;
mod solver;
mod tokens;
mod vetting;

pub use asp_query::AspQuery;
pub use enumerate::{Enumeration, find_clash};
pub use solver::{SolverError, clingo_version, shown_models};
