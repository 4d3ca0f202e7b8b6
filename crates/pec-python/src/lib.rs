//! The native part of the Python package. `python/pec_asp` turns its calls into an interface for people.

mod arguments;
mod calls;
mod session;
mod stream;
mod timeline;
mod traces;

use pyo3::prelude::*;

/// Runs the command line, and ends the process.
#[pyfunction]
fn main(py: Python<'_>) -> PyResult<()> {
    let arguments: Vec<std::ffi::OsString> = py.import("sys")?.getattr("argv")?.extract()?;
    pec_asp::cli::main_with(arguments)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_class::<session::Session>()?;
    module.add_class::<stream::Stream>()?;
    module.add_class::<timeline::Timelines>()?;
    module.add_class::<traces::Traces>()
}
