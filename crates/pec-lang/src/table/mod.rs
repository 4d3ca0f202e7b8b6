//! Narratives and observations in CSV, as spreadsheets and loggers save them.

mod body;
mod cells;
mod columns;
mod facts;
pub(crate) mod gather;
mod grid;
pub(crate) mod heading;
mod labels;
mod layout;
mod narrative;
pub(crate) mod observed;
mod options;
mod records;
mod rows;
mod skim;
mod times;

pub(crate) use body::{Body, case_names};
pub use labels::loose;
pub(crate) use labels::{Labels, Strangers, warn_of_unknown};
pub(crate) use layout::{Layout, Match, Reading};
pub(crate) use narrative::Table;
pub use options::{ColumnRole, TableOptions, probability};
pub(crate) use records::Records;
pub(crate) use rows::{Cell, Rows, SEPARATORS};
pub(crate) use skim::{Placing, Skimmer};
pub(crate) use times::Times;
