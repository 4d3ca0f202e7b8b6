//! The `.pec` language: text to syntax tree to a checked [`Domain`] and [`Question`]s.
//!
//! Only this crate sees source text and dialects. Faults come back as [`Diagnostic`]s,
//! which are data: rendering them is the caller's job.

mod agent;
mod check;
mod decode;
mod diagnostic;
mod domain;
mod feed;
mod formula;
mod instant;
pub mod limits;
mod probability;
mod query;
mod schedule;
mod show;
mod source;
mod suggest;
mod syntax;
mod table;
mod trace;

pub use agent::{Agent, Mind, Observable, Stage};
pub use check::{Input, read_domain, read_instants, read_query, read_query_file, warn_of_idle_actions};
pub use decode::{decode, plain_text};
pub use diagnostic::{Diagnostic, Label, Report, Severity};
pub use domain::{
    Action, ActionId, Belief, Condition, Domain, Fluent, FluentId, Literal, Outcome, Performance, Rule, Sensor, ValueId,
};
pub use feed::{Feed, FeedItem};
pub use formula::Formula;
pub use instant::{Instant, Notation};
pub use probability::{Probability, Rational, lowest_terms};
pub use query::{Claim, ILiteral, Piece, Query, Question};
pub use schedule::{BodyIndex, Moment};
pub use show::one_line;
pub use source::{Place, SourceId, Sources, Span};
pub use suggest::nearest;
pub use trace::{Clash, Contenders, Event, Trace};
