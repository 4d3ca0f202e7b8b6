//! Slices the networks to what is asked, and chooses for each kind of instant the order in which variables come and go.

mod fuse;
mod kernel;
mod order;
mod row;
mod slice;
mod step;
mod visits;

pub(crate) use fuse::{steps, whole_step};
pub(crate) use kernel::{Bound, Kernel, Kernels, Weighing};
pub(crate) use row::Circuit;
pub(crate) use slice::{Goal, Wants};
pub(crate) use step::{Merging, OpenWeight, Step};
pub(crate) use visits::{Schedule, Stretch, Visit, Visits};
