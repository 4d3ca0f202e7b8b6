//! The likeliest traces. Their stories may be long, so they are told only when asked for.

use pec_core::{Event, FluentId, Instant, ValueId};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::arguments::format;
use crate::calls::written;
use crate::timeline::{Instants, instants};

#[pyclass(frozen, module = "pec_asp._native")]
pub struct Traces(pub pec_solve::Traces);

#[pymethods]
impl Traces {
    /// For each, its probability as a double, a fraction and a logarithm.
    fn figures(&self) -> Vec<(f64, Option<String>, Option<f64>)> {
        self.0
            .ranked
            .iter()
            .map(|own| &own.probability)
            .map(|own| (own.to_f64(), own.exact().map(ToString::to_string), own.log10()))
            .collect()
    }

    fn log10_evidence(&self) -> Option<f64> {
        self.0.evidence.map(|own| own.log10())
    }

    fn text(&self, name: &str, digits: usize) -> PyResult<String> {
        let format = format(name, digits)?;
        written(|out| pec_render::traces::write(&self.0, format, out))
    }

    /// The instants at which a trace's state is listed, and row by row the position of each fluent's value, in 32 bits.
    /// Those are all instants, unless nearly all are idle.
    fn states<'py>(&self, py: Python<'py>, rank: usize) -> PyResult<(Instants<'py>, Bound<'py, PyByteArray>)> {
        const LONG: u64 = 1000;
        let domain = &self.0.domain;
        let story = self.0.story(&self.0.ranked[rank]);
        let is_idle =
            domain.unprompted().is_none() && self.0.end - domain.minimum > LONG.max(2 * domain.narrative.len() as u64);
        let listed: Vec<Instant> = if is_idle {
            let changes = story.steps().filter(|step| step.outcome.is_some());
            [domain.minimum].into_iter().chain(changes.map(|step| step.instant + 1)).collect()
        } else {
            (domain.minimum..=self.0.end).collect()
        };
        let mut state = domain.blank_state();
        let from = |events: &[Event]| events[0].instant(domain).map_or(domain.minimum, |instant| instant + 1);
        let mut moments = self.0.ranked[rank].trace.instants(domain).peekable();
        let cells = PyByteArray::new_with(py, size_of::<u32>() * state.len() * listed.len(), |bytes| {
            for (row, &instant) in bytes.as_chunks_mut().0.chunks_mut(state.len().max(1)).zip(&listed) {
                while let Some(events) = moments.next_if(|events| from(events) <= instant) {
                    let mut set = |&(fluent, value): &(FluentId, ValueId)| state[fluent] = value;
                    match events {
                        [only] => only.changes(domain).iter().for_each(set),
                        _ => domain
                            .united(events.iter().flat_map(|event| event.changes(domain)))
                            .iter()
                            .for_each(&mut set),
                    }
                }
                row.iter_mut().zip(&state).for_each(|(cell, value)| *cell = value.raw().to_ne_bytes());
            }
            Ok(())
        })?;
        Ok((instants(py, domain, &listed)?, cells))
    }
}
