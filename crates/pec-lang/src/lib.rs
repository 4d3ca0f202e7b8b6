//! The `.pec` language: text and tables to a checked [`Domain`](pec_core::Domain) and its questions.
//!
//! Only this crate knows the syntax and its dialects.

mod check;
mod decode;
mod feed;
mod ground;
mod syntax;
mod table;

pub use check::{Input, Narrative, read_domain, read_instants, read_query, read_query_file, warn_of_idle_actions};
pub use decode::{decode, plain_text};
pub use feed::{Feed, FeedItem};
pub use syntax::stamp::DateOrder;
pub use table::{ColumnRole, TableOptions, loose, probability};
