//! Calls the session without the interpreter's lock, and hands its diagnostics to Python.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use pec_asp::cli::worded;
use pec_core::Located;
use pec_render::diagnostics::{Renderer, json, text};
use pec_solve::{Error, Options, Outcome};
use pyo3::prelude::*;

/// How often a wait looks for Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(50);
/// That of a main thread, which the limits on nesting allow for.
const STACK_BYTES: usize = 8 << 20;

/// Calls a function of the package on some diagnostics, each as its text and its JSON.
fn hand_over<'py>(py: Python<'py>, function: &str, diagnostics: &[Located]) -> PyResult<Bound<'py, PyAny>> {
    let both = |own: &Located| (text(own, worded, &Renderer::plain()), json(own, worded));
    py.import("pec_asp._diagnostics")?.call_method1(function, (diagnostics.iter().map(both).collect::<Vec<_>>(),))
}

pub fn warn(py: Python<'_>, warnings: &[Located]) -> PyResult<()> {
    if warnings.is_empty() { Ok(()) } else { hand_over(py, "warn", warnings).map(drop) }
}

pub fn raised(py: Python<'_>, error: impl Into<Error>) -> PyErr {
    hand_over(py, "error", &error.into().diagnostics).map_or_else(|own| own, PyErr::from_value)
}

/// Runs `work` on a thread of its own, which Ctrl-C cancels.
pub fn call<T: Send>(
    py: Python<'_>,
    mut options: Options,
    work: impl FnOnce(&Options) -> Result<Outcome<T>, Error> + Send,
) -> PyResult<T> {
    let cancel = Arc::new(AtomicBool::new(false));
    options.control.cancel = Some(cancel.clone());
    let wait = || {
        std::thread::scope(|scope| {
            let (alive, ended) = mpsc::channel::<()>();
            let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                let _alive = alive;
                work(&options)
            })?;
            while ended.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.store(true, Ordering::Relaxed))?;
            }
            PyResult::Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    };
    let Outcome { value, warnings } = py.detach(wait)?.map_err(|error| raised(py, error))?;
    warn(py, &warnings)?;
    Ok(value)
}

/// What one of `pec_render`'s writers writes.
pub fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> PyResult<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
