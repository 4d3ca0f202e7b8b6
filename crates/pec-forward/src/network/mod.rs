//! Each kind of instant as a two-slice Bayesian network: small nodes over typed variables, whose options name their weights.

mod automaton;
mod build;
mod check;
mod cones;
mod diagram;
mod effects;
mod groups;
mod model;
mod monitor;
mod node;
mod overlap;
mod part;
mod query;
mod scene;
mod shape;
mod watch;

pub(crate) use build::{Demand, Network};
pub(crate) use cones::Influences;
pub(crate) use diagram::{Diagrams, Node as Diagram, Test};
pub(crate) use groups::Groups;
pub use model::Model;
pub(crate) use model::Spell;
pub(crate) use node::{Kind, Node, Port, Stop, UNSET, When};
pub(crate) use part::Part;
pub(crate) use query::Asked;
pub(crate) use scene::{Role, Scene, holds};
pub(crate) use shape::{Bodies, Shape, Slot};
pub(crate) use watch::{Verdicts, Watches, Watching};
