//! Sparse and dense tables over numbered variables, and the operators on them. Nothing here knows of PEC.

mod adjoint;
mod apply;
mod dense;
mod key;
mod layout;
mod mask;
mod matrix;
mod operator;
mod pool;
mod product;
mod table;
mod tiles;
mod weight;

pub(crate) use adjoint::Likelihoods;
pub(crate) use apply::Sifted;
pub(crate) use key::Key;
pub(crate) use layout::{Layout, Variable};
pub(crate) use operator::{Effect, Gate, Halt, Operator, Prepared, Row};
pub(crate) use pool::Pool;
pub(crate) use product::{Factors, Record, Wanted};
pub(crate) use table::Table;
pub(crate) use weight::{Algebra, Combine, Underflow, from_float};
