//! Between the engines and their users: chooses an engine, runs it within limits, and words its refusals.
//! The command line and the library facade both go through here. Nothing here prints.

mod answers;
mod batch;
mod blame;
mod conflict;
mod enumeration;
mod files;
mod listings;
mod memory;
mod refusals;
mod remedies;
mod render;
mod solver;
mod story;
mod stream;
mod wording;

pub use answers::{Answer, Answers};
pub use batch::{Batch, LineReader};
pub use files::{add_file, add_reader};
pub use listings::{Summary, Timeline};
pub use pec_driver::clingo_version;
pub use render::render;
pub use solver::{Engine, Failure, Options, Progress, Solver};
pub use story::{Episode, Story};
pub use stream::Stream;
pub use wording::show_count;
