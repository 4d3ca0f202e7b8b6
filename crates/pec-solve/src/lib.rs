//! The [`Session`]: a domain, with a method for each command. Every front calls it, and nothing here prints.

mod asking;
mod claims;
mod commands;
mod conflict;
mod engines;
mod error;
mod input;
mod job;
mod options;
mod pipeline;
mod refusals;
mod session;
mod story;
mod stream;
mod wording;

pub use commands::check::{Strictness, Summary};
pub use commands::export::Export;
pub use commands::graph::TransitionGraph;
pub use commands::learn::{Learnt, LearntWeight};
pub use commands::plan::{Aim, Plan};
pub use commands::solve::{Answer, Answers, Questions};
pub use commands::timeline::{Episode, Highlights, Selection, Timeline};
pub use commands::traces::{Listing, Traces};
pub use commands::translate::Scope;
pub use commands::worth::{Earnings, Share};
pub use error::{Error, Outcome};
pub use input::Input;
pub use options::{Engine, Options};
pub use pec_driver::clingo_version;
pub use pec_forward::{Arithmetic, Estimate, Learning, SampleSize, Sampling, Sight, TraceCount};
pub use pec_lang::{ColumnRole, DateOrder, Narrative, TableOptions, probability};
pub use pec_translate::{Part, axioms};
pub use session::{Session, Setup};
pub use story::{Step, Story};
pub use stream::{Batch, LineReader, Snapshot, Stream};
pub use wording::show_count;
