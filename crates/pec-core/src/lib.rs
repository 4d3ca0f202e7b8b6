//! A checked PEC [`Domain`], its queries and traces, and faults as data. It knows no syntax and no engine.

mod agent;
mod diagnostic;
mod domain;
mod faults;
mod formula;
mod ids;
mod instant;
pub mod limits;
mod literal;
mod names;
mod probability;
mod query;
mod schedule;
mod show;
mod source;
mod span;
mod suggest;
mod trace;
mod wording;

pub use agent::{Agent, Mind, Observable, Stage};
pub use diagnostic::{Diagnostic, Label, Report, Severity};
pub use domain::{Action, Belief, Condition, Domain, Fluent, Outcome, Performance, Rule, Sensor};
pub use faults::ambiguous;
pub use formula::{Formula, exact};
pub use ids::{ActionId, FluentId, ValueId};
pub use instant::{Instant, Notation};
pub use literal::Literal;
pub use names::{Lookup, Names, Scope, folded};
pub use probability::{Probability, Rational, lowest_terms};
pub use query::{Claim, ILiteral, Piece, Query, Question};
pub use schedule::{BodyIndex, Moment};
pub use source::{Place, SourceId, Sources};
pub use span::Span;
pub use suggest::nearest;
pub use trace::{Clash, Contenders, Event, Trace};
pub use wording::{abridged, counted, grouped, one_line, quoted, some_of};
