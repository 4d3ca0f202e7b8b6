//! Syntax tree to checked domain and queries.

mod case;
mod declarations;
mod definitions;
mod domain;
mod formulas;
mod input;
mod lints;
mod narrative;
mod observations;
mod open;
mod queries;
mod questions;
mod repeats;
mod rules;
mod starts;
mod survey;
mod time;
mod weights;
mod worth;

pub use domain::read_domain;
pub(crate) use formulas::Resolver;
pub use input::{Input, Narrative};
pub(crate) use lints::unmentioned_action;
pub use lints::warn_of_idle_actions;
pub(crate) use queries::ground_about;
pub use queries::{read_instants, read_query, read_query_file};
pub(crate) use time::Timing;
