//! The likeliest traces. Their stories may be long, so they are told only when asked for.

use pec_core::{Event, Instant, State};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::arguments::format;
use crate::calls::written;
use crate::timeline::{Instants, instants, range};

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
        let from = |events: &[Event]| events[0].instant(domain).map_or(domain.minimum, |instant| instant + 1);
        let changes = story.steps().filter(|step| step.outcome.is_some()).map(|step| step.instant + 1);
        // `None` stands for every instant, where those are plain numbers.
        let listed: Option<Vec<Instant>> = if is_idle {
            Some([domain.minimum].into_iter().chain(changes).collect())
        } else {
            (!domain.notation().is_plain()).then(|| (domain.minimum..=self.0.end).collect())
        };
        let rows_before = |instant: Instant| match &listed {
            Some(listed) => listed.partition_point(|&own| own < instant),
            None => (instant.min(self.0.end + 1) - domain.minimum) as usize,
        };
        let mut state = domain.blank_state();
        let width = state.len();
        let rows = rows_before(Instant::MAX);
        let cells = PyByteArray::new_with(py, size_of::<u32>() * width * rows, |bytes| {
            let mut unfilled = bytes.as_chunks_mut().0.chunks_exact_mut(width.max(1));
            let mut fill = |end: usize, state: &State| {
                let count = (end + unfilled.len()).saturating_sub(rows);
                for row in unfilled.by_ref().take(count) {
                    row.iter_mut().zip(state).for_each(|(cell, value)| *cell = value.raw().to_ne_bytes());
                }
            };
            for events in self.0.ranked[rank].trace.instants(domain) {
                fill(rows_before(from(events)), &state);
                domain.apply(events, &mut state);
            }
            fill(rows, &state);
            Ok(())
        })?;
        let index = match listed {
            Some(listed) => instants(py, domain, &listed)?,
            None => range(py, domain.minimum, self.0.end),
        };
        Ok((index, cells))
    }
}
