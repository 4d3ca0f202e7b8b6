//! Grounding on two threads at once corrupts clingo's heap.

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) fn grounding_lock() -> MutexGuard<'static, ()> {
    static GROUNDING: Mutex<()> = Mutex::new(());
    GROUNDING.lock().unwrap_or_else(PoisonError::into_inner)
}
