//! A trial grounding that captures clingo's messages and stops a program that grows too large.
//!
//! It calls the C interface directly: the `clingo` crate's way to attach a logger also attaches
//! callbacks that make slices from null pointers, and leaks the control.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};

use clingo_sys as sys;

use crate::solver::grounding_lock;

const MOST_MESSAGES: u32 = 50;

pub(crate) struct Vetting {
    pub messages: Vec<String>,
    /// Why grounding failed, if it did.
    pub failure: Option<String>,
    pub too_large: bool,
}

struct Watch {
    messages: RefCell<Vec<String>>,
    rules_left: Cell<u64>,
}

unsafe extern "C" fn log(_: sys::clingo_warning_t, message: *const c_char, watch: *mut c_void) {
    // SAFETY: clingo passes a C string, and the `Watch` that `vet` keeps alive until the control is freed.
    let (message, watch) = unsafe { (CStr::from_ptr(message), &*watch.cast::<Watch>()) };
    watch.messages.borrow_mut().push(message.to_string_lossy().into_owned());
}

unsafe extern "C" fn count_rule(
    _: bool,
    _: *const sys::clingo_atom_t,
    _: usize,
    _: *const sys::clingo_literal_t,
    _: usize,
    watch: *mut c_void,
) -> bool {
    // SAFETY: this is the `Watch` that `vet` keeps alive until the control is freed.
    let left = unsafe { &(*watch.cast::<Watch>()).rules_left };
    left.set(left.get().saturating_sub(1));
    if left.get() == 0 {
        // SAFETY: the message is a C string, which clingo copies.
        unsafe { sys::clingo_set_error(sys::clingo_error_e_clingo_error_runtime as _, c"too large".as_ptr()) };
    }
    left.get() > 0
}

pub(crate) fn vet(programs: &[&str], most_rules: u64) -> Vetting {
    let Ok(programs) = programs.iter().map(|program| CString::new(*program)).collect::<Result<Vec<_>, _>>() else {
        return Vetting {
            messages: vec![],
            failure: Some("the program holds a zero byte".to_owned()),
            too_large: false,
        };
    };
    let watch = Watch { messages: RefCell::default(), rules_left: Cell::new(most_rules) };
    let data = (&raw const watch).cast_mut().cast::<c_void>();
    // SAFETY: the observer is all optional function pointers, for which zero means none.
    let observer = sys::clingo_ground_program_observer_t { rule: Some(count_rule), ..unsafe { std::mem::zeroed() } };
    let base = sys::clingo_part_t { name: c"base".as_ptr(), params: null(), size: 0 };
    let mut control = null_mut();
    let _lock = grounding_lock();
    // SAFETY: every pointer is to a local that outlives the control, or is null with a size of 0.
    // The control is used only after it was made, and is freed once. The error text is copied at once.
    let failure = unsafe {
        let grounded = sys::clingo_control_new(null(), 0, Some(log), data, MOST_MESSAGES, &mut control)
            && sys::clingo_control_register_observer(control, &observer, true, data)
            && programs.iter().all(|text| sys::clingo_control_add(control, base.name, null(), 0, text.as_ptr()))
            && sys::clingo_control_ground(control, &base, 1, None, null_mut());
        let reason =
            || sys::clingo_error_message().as_ref().map(|text| CStr::from_ptr(text).to_string_lossy().into_owned());
        let failure = (!grounded).then(|| reason().unwrap_or_default());
        if !control.is_null() {
            sys::clingo_control_free(control);
        }
        failure
    };
    Vetting { failure, too_large: watch.rules_left.get() == 0, messages: watch.messages.into_inner() }
}
