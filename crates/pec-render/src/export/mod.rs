//! The same model in the languages of other tools.

mod branches;
mod intervals;
mod memory;
mod modules;
mod names;
mod prism;
mod problog;

pub use prism::prism;
pub use problog::problog;
