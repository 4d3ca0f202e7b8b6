//! A trial grounding, which keeps clingo's messages and stops a program that grows too large.
//!
//! It calls the C interface directly: the `clingo` crate's way to attach a logger also attaches
//! callbacks that make slices from null pointers, and leaks the control.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};

use clingo_sys as sys;

use crate::lock::grounding_lock;
use crate::log::{Log, NO_MESSAGE_LIMIT, record};
use crate::syntax::Node;

/// `@pec_count(X,...)` is `X`, and counts against the limit each time that it is worked out.
pub(crate) const COUNTER: &str = "pec_count";
/// The atoms of this name are reported.
pub(crate) const MENTION: &str = "pec_mention";

/// A ground term, as far as vetting looks into one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum GroundTerm {
    Number(i32),
    Tuple(Vec<GroundTerm>),
    /// `#sup`, which stands for a part that is left open.
    Open,
    Other(String),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    /// Only the checks that come before grounding, such as that variables are safe.
    Checks,
    Whole,
}

#[derive(Default)]
pub(crate) struct Trial {
    pub messages: Vec<String>,
    pub has_failed: bool,
    pub is_too_large: bool,
    /// The arguments of each atom named [`MENTION`].
    pub mentions: Vec<Vec<GroundTerm>>,
}

struct Watch {
    rules_left: Cell<u64>,
    counts_left: Cell<u64>,
    mentions: RefCell<Vec<Vec<GroundTerm>>>,
}

/// Tells whether grounding may go on.
fn spend(left: &Cell<u64>) -> bool {
    left.set(left.get().saturating_sub(1));
    if left.get() == 0 {
        // SAFETY: the message is a C string, which clingo copies.
        unsafe { sys::clingo_set_error(sys::clingo_error_e_clingo_error_runtime as _, c"too large".as_ptr()) };
    }
    left.get() > 0
}

unsafe extern "C" fn count_rule(
    _: bool,
    _: *const sys::clingo_atom_t,
    _: usize,
    _: *const sys::clingo_literal_t,
    _: usize,
    watch: *mut c_void,
) -> bool {
    // SAFETY: this is the `Watch` that `ground` keeps alive until the control is freed.
    spend(unsafe { &(*watch.cast::<Watch>()).rules_left })
}

unsafe extern "C" fn count_call(
    _: *const sys::clingo_location_t,
    _: *const c_char,
    arguments: *const sys::clingo_symbol_t,
    count: usize,
    watch: *mut c_void,
    answer: sys::clingo_symbol_callback_t,
    answer_data: *mut c_void,
) -> bool {
    // SAFETY: this is the `Watch` that `ground` keeps alive, and the answer is at most the first of `count` arguments.
    unsafe {
        spend(&(*watch.cast::<Watch>()).counts_left)
            && answer.is_some_and(|answer| answer(arguments, count.min(1), answer_data))
    }
}

/// The name and the arguments of a symbol, if it is a function or a tuple.
fn parts(symbol: sys::clingo_symbol_t) -> Option<(&'static CStr, &'static [sys::clingo_symbol_t])> {
    let mut name = null();
    let mut arguments = null();
    let mut count = 0;
    // SAFETY: the symbol is clingo's, which never frees one. The calls fail for symbols of other kinds.
    unsafe {
        let is_function = sys::clingo_symbol_type(symbol) == sys::clingo_symbol_type_e_clingo_symbol_type_function as _
            && sys::clingo_symbol_name(symbol, &mut name)
            && sys::clingo_symbol_arguments(symbol, &mut arguments, &mut count);
        is_function.then(|| {
            (CStr::from_ptr(name), if count == 0 { &[][..] } else { std::slice::from_raw_parts(arguments, count) })
        })
    }
}

/// Nothing that the domain has is deeper than `levels`, so what is deeper need not be spelled out.
fn ground_term(symbol: sys::clingo_symbol_t, levels: usize) -> GroundTerm {
    match parts(symbol) {
        Some((name, arguments)) if name.is_empty() && levels > 0 => {
            return GroundTerm::Tuple(arguments.iter().take(3).map(|&part| ground_term(part, levels - 1)).collect());
        }
        Some((name, arguments))
            if arguments.iter().any(|&part| parts(part).is_some_and(|(_, inner)| !inner.is_empty())) =>
        {
            return GroundTerm::Other(format!("{}(...)", name.to_string_lossy()));
        }
        _ => {}
    }
    let mut size = 1;
    // SAFETY: the symbol is clingo's, and the buffer has the size that clingo asks for, with room for the final zero.
    let bytes = unsafe {
        sys::clingo_symbol_to_string_size(symbol, &mut size);
        let mut bytes = vec![0u8; size];
        sys::clingo_symbol_to_string(symbol, bytes.as_mut_ptr().cast(), size);
        bytes
    };
    match String::from_utf8_lossy(&bytes[..size - 1]) {
        text if text == "#sup" => GroundTerm::Open,
        text => text.parse().map_or_else(|_| GroundTerm::Other(text.into_owned()), GroundTerm::Number),
    }
}

unsafe extern "C" fn note_atom(symbol: sys::clingo_symbol_t, _: sys::clingo_atom_t, watch: *mut c_void) -> bool {
    if let Some((_, arguments)) = parts(symbol).filter(|(name, _)| name.to_bytes() == MENTION.as_bytes()) {
        // SAFETY: this is the `Watch` that `ground` keeps alive until the control is freed.
        let mentions = unsafe { &(*watch.cast::<Watch>()).mentions };
        mentions.borrow_mut().push(arguments.iter().map(|&argument| ground_term(argument, 2)).collect());
    }
    true
}

/// Grounds `program` together with `statements`.
pub(crate) fn ground(program: &str, statements: &[Node], extent: Extent, most_rules: u64) -> Trial {
    let Ok(program) = CString::new(program) else {
        let messages = vec!["error: the program holds a zero byte".to_owned()];
        return Trial { messages, has_failed: true, ..Trial::default() };
    };
    let log = Log::default();
    let watch = Watch { rules_left: most_rules.into(), counts_left: most_rules.into(), mentions: RefCell::default() };
    let data = (&raw const watch).cast_mut().cast::<c_void>();
    // SAFETY: the observer is all optional function pointers, for which zero means none.
    let idle: sys::clingo_ground_program_observer_t = unsafe { std::mem::zeroed() };
    let observer =
        sys::clingo_ground_program_observer_t { rule: Some(count_rule), output_atom: Some(note_atom), ..idle };
    let base = sys::clingo_part_t { name: c"base".as_ptr(), params: null(), size: 0 };
    let mut control = null_mut();
    let mut builder = null_mut();
    let _lock = grounding_lock();
    // SAFETY: every pointer is to a local or a node that outlives the control, or is null with a size of 0.
    // The control and its builder are used only after they were made.
    let is_grounded = unsafe {
        sys::clingo_control_new(null(), 0, Some(record), log.as_data(), NO_MESSAGE_LIMIT, &mut control)
            && sys::clingo_control_register_observer(control, &observer, true, data)
            && sys::clingo_control_add(control, base.name, null(), 0, program.as_ptr())
            && sys::clingo_program_builder_init(control, &mut builder)
            && sys::clingo_program_builder_begin(builder)
            && statements.iter().all(|statement| sys::clingo_program_builder_add(builder, statement.as_ptr()))
            && sys::clingo_program_builder_end(builder)
            && sys::clingo_control_ground(control, &base, usize::from(extent == Extent::Whole), Some(count_call), data)
    };
    if !is_grounded {
        log.add_failure();
    }
    if !control.is_null() {
        // SAFETY: the control was made above, and is not used again.
        unsafe { sys::clingo_control_free(control) };
    }
    Trial {
        messages: log.into_messages(),
        has_failed: !is_grounded,
        is_too_large: watch.rules_left.get() == 0 || watch.counts_left.get() == 0,
        mentions: watch.mentions.into_inner(),
    }
}
