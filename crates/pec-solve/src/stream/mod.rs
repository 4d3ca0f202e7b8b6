//! Follows performances and observations as they arrive.

mod batch;
mod blame;
mod follower;

pub use batch::{Batch, LineReader};
pub use follower::{Snapshot, Stream};
