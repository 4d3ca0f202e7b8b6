//! A checked PEC [`Domain`], its queries and traces, and faults as data. It knows no syntax and no engine.

mod agent;
mod control;
mod diagnostic;
mod domain;
mod evidence;
mod extend;
mod faults;
mod formula;
mod frame;
mod ids;
mod instances;
mod instant;
mod kind;
pub mod limits;
mod literal;
mod located;
mod merge;
mod names;
mod objects;
mod observations;
mod open;
mod probability;
mod propositions;
mod query;
mod remedy;
mod schedule;
mod show;
mod source;
mod span;
mod spelling;
mod suggest;
mod trace;
mod unite;
mod wording;
mod worth;

pub use agent::{Agent, BeliefState, Observable, Stage};
pub use control::{Cancelled, Control, Progress};
pub use diagnostic::{Diagnostic, Hint, Label, Report, Severity};
pub use domain::Domain;
pub use extend::Extension;
pub use faults::ambiguous;
pub use formula::{Count, Formula, Words, exact};
pub use frame::{Frame, Series};
pub use ids::{ActionId, ChannelId, DefinitionId, FluentId, RuleId, SensorId, StartId, State, ValueId};
pub use index_vec::IndexVec;
pub use instances::{Binding, Instances};
pub use instant::{
    DAY, DAY_SECONDS, Instant, MINUTE, Notation, Placed, Precision, Stamp, Style, Tick, UNIT, show_clock, show_date,
};
pub use kind::DiagnosticKind;
pub use literal::Literal;
pub use located::{Excerpt, Located};
pub use merge::Merge;
pub use names::{Lookup, Names, Scope};
pub use num_rational::BigRational;
pub use objects::{Object, Objects, Sort, arguments, functor, magnitude, outer_items};
pub use observations::{Cells, Column, Subject};
pub use open::{Entry, OpenList, OpenWeights, Stated};
pub use probability::{Probability, Rational, lowest_terms};
pub use propositions::{
    Action, Belief, Channel, Condition, Definition, Fluent, Outcome, Performance, Rule, Sensor, Start,
};
pub use query::{Claim, ILiteral, Piece, Quantifier, Query, Question, Timed};
pub use remedy::Remedy;
pub use schedule::{ActiveInstant, BodyIndex};
pub use source::{Place, SourceId, Sources};
pub use span::Span;
pub use spelling::folded;
pub use suggest::nearest;
pub use trace::{Clash, Contenders, Event, Trace};
pub use unite::JointOutcome;
pub use wording::{abridged, counted, grouped, one_line, quoted, show_bytes, some_of};
pub use worth::{Choice, Worth};
