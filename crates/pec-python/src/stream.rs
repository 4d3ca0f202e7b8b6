//! A stream that is fed lines.

use std::sync::Mutex;

use pec_core::{Domain, Severity};
use pec_render::stream::JsonLines;
use pec_solve::{Batch, Error, LineReader, Options, Outcome, Snapshot};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::calls::call;

struct State {
    reader: LineReader,
    follower: pec_solve::Stream,
    /// The lines of the instants that have closed, and that no call has returned.
    closed: Vec<u8>,
}

#[pyclass(frozen, module = "pec_asp._native")]
pub struct Stream {
    json: JsonLines,
    state: Mutex<State>,
}

impl Stream {
    pub fn new(domain: &Domain, reader: LineReader, follower: pec_solve::Stream) -> Self {
        Self { json: JsonLines::new(domain), state: Mutex::new(State { reader, follower, closed: vec![] }) }
    }
}

#[pymethods]
impl Stream {
    /// Takes lines, or `None` for the end. Gives a line of JSON for each instant that has closed.
    fn feed(&self, py: Python<'_>, lines: Option<Vec<String>>) -> PyResult<String> {
        let mut state =
            self.state.try_lock().map_err(|_| PyRuntimeError::new_err("another thread is feeding this stream"))?;
        let State { reader, follower, closed } = &mut *state;
        call(py, Options::default(), |options| {
            follower.obey(options.control.clone());
            let mut keep = |snapshot: &Snapshot| {
                self.json.write(snapshot, closed).expect("writing to memory cannot fail");
                Ok::<_, Error>(())
            };
            let mut batch = Batch::default();
            lines.iter().flatten().for_each(|line| reader.read(line.as_bytes(), &mut batch));
            if lines.is_some() { follower.take(batch, &mut keep) } else { follower.finish(&mut keep) }?;
            let diagnostics = std::mem::take(&mut follower.diagnostics);
            if diagnostics.iter().any(|own| own.diagnostic.severity == Severity::Error) {
                return Err(Error { diagnostics });
            }
            Ok(Outcome { value: String::from_utf8_lossy(&std::mem::take(closed)).into_owned(), warnings: diagnostics })
        })
    }
}
