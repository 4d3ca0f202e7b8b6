//! Collects what clingo says.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_void};

use clingo_sys as sys;

/// At its own limit clingo would fall silent, or give up, so it is told of none.
pub(crate) const NO_MESSAGE_LIMIT: u32 = u32::MAX;
const KEPT_OF_EACH: usize = 50;

/// Errors and warnings are kept apart, so that many warnings cannot hide an error.
#[derive(Default)]
pub(crate) struct Log {
    errors: RefCell<Vec<String>>,
    warnings: RefCell<Vec<String>>,
}

impl Log {
    /// The data to pass beside [`record`].
    pub fn as_data(&self) -> *mut c_void {
        (&raw const *self).cast_mut().cast()
    }

    /// Adds the reason for a call that has just failed, unless clingo has given a better one.
    pub fn add_failure(&self) {
        // SAFETY: the pointer is null or to a C string, which is copied before clingo is called again.
        let reason = unsafe { sys::clingo_error_message().as_ref().map(|text| CStr::from_ptr(text).to_owned()) };
        let mut errors = self.errors.borrow_mut();
        if errors.is_empty() {
            errors.push(format!("error: {}", reason.unwrap_or_default().to_string_lossy()));
        }
    }

    pub fn into_messages(self) -> Vec<String> {
        [self.errors.into_inner(), self.warnings.into_inner()].concat()
    }
}

/// # Safety
/// `log` must come from [`Log::as_data`] of a log that is alive.
pub(crate) unsafe extern "C" fn record(code: sys::clingo_warning_t, message: *const c_char, log: *mut c_void) {
    // SAFETY: clingo passes a C string, and the caller keeps the log alive.
    let (message, log) = unsafe { (CStr::from_ptr(message).to_string_lossy(), &*log.cast::<Log>()) };
    let is_error = code == sys::clingo_warning_e_clingo_warning_runtime_error as sys::clingo_warning_t;
    let mut kept = if is_error { log.errors.borrow_mut() } else { log.warnings.borrow_mut() };
    if kept.len() < KEPT_OF_EACH && !kept.iter().any(|earlier| *earlier == message) {
        kept.push(message.into_owned());
    }
}
