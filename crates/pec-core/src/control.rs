//! Lets a caller watch a long run, and cancel it.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How far a long run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is counted, in the plural: such as `traces`, `steps`, `samples` or `rounds`.
    pub unit: &'static str,
    /// How many are done.
    pub done: u64,
    /// How many there will be, if that is known.
    pub total: Option<u64>,
}

#[derive(Clone, Default)]
pub struct Control {
    /// The run ends soon after this is set.
    pub cancel: Option<Arc<AtomicBool>>,
    pub listener: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

#[derive(Debug)]
pub struct Cancelled;

// A run keeps nothing that a listener's panic could leave broken.
impl UnwindSafe for Control {}
impl RefUnwindSafe for Control {}

impl Control {
    pub const NONE: &Self = &Self { cancel: None, listener: None };

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed)) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn report(&self, unit: &'static str, done: u64, total: Option<u64>) -> Result<(), Cancelled> {
        self.listener.iter().for_each(|listener| listener(Progress { unit, done, total }));
        self.check()
    }
}
