//! Timelines, which cross to Python as columns.

use pec_core::{Domain, Instant, Located, Style};
use pec_render::Look;
use pec_render::plot::{Medium, Picture};
use pec_solve::Timeline;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use rayon::prelude::*;

use crate::arguments::{format, one_of};
use crate::calls::{raised, warn, written};

/// One for each case.
#[pyclass(frozen, module = "pec_asp._native")]
pub struct Timelines(pub Vec<Timeline>);

/// What kind they are; then whole ones, or the ends of a range, as machine words; and any others as they are written.
pub type Instants<'py> = (&'static str, Bound<'py, PyByteArray>, Vec<String>);

pub fn range(py: Python<'_>, first: Instant, last: Instant) -> Instants<'_> {
    ("range", PyByteArray::new(py, [first, last].map(u64::to_ne_bytes).as_flattened()), vec![])
}

/// `all` are in order.
pub fn instants<'py>(py: Python<'py>, domain: &Domain, all: &[Instant]) -> PyResult<Instants<'py>> {
    let notation = domain.notation();
    if let [first, .., last] = *all
        && notation.is_plain()
        && last - first == all.len() as u64 - 1
    {
        return Ok(range(py, first, last));
    }
    let (words, shown) = if notation.is_plain() { (all, &[][..]) } else { (&[][..], all) };
    let kind = match notation.style {
        Style::Numbers if notation.is_plain() => "whole",
        Style::Numbers => "real",
        Style::Clock => "clock",
        _ => "date",
    };
    let bytes = PyByteArray::new_with(py, size_of_val(words), |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(cell, word)| *cell = word.to_ne_bytes());
        Ok(())
    })?;
    Ok((kind, bytes, shown.iter().map(|&instant| notation.show(instant)).collect()))
}

#[pymethods]
impl Timelines {
    fn cases(&self) -> Vec<Option<&str>> {
        self.0.iter().map(|own| own.domain.case.as_deref()).collect()
    }

    fn log10_evidence(&self) -> Option<f64> {
        self.0.iter().filter_map(|own| Some(own.marginals.evidence?.log10())).reduce(|sum, own| sum + own)
    }

    /// Each `Fluent=Value`.
    fn headings(&self) -> Vec<String> {
        let Timeline { domain, fluents, .. } = &self.0[0];
        fluents
            .iter()
            .flat_map(|&id| domain.fluents[id].values.indices().map(move |value| domain.show_value(id, value)))
            .collect()
    }

    fn instants<'py>(&self, py: Python<'py>, case: usize) -> PyResult<Instants<'py>> {
        instants(py, &self.0[case].domain, &self.0[case].instants)
    }

    /// Doubles, row by row.
    fn probabilities<'py>(&self, py: Python<'py>, case: usize) -> PyResult<Bound<'py, PyByteArray>> {
        const CELLS_AT_ONCE: usize = 1 << 12;
        let timeline @ Timeline { domain, fluents, instants, marginals, .. } = &self.0[case];
        let fill = |cells: &mut Vec<f64>, (instants, bytes): (&[Instant], &mut [u8])| {
            timeline.fill(instants, cells);
            if cells.iter().any(|cell| cell.is_nan()) {
                let mut rest = &mut cells[..];
                for (&instant, &fluent) in instants.iter().flat_map(|own| std::iter::repeat(own).zip(fluents)) {
                    let own;
                    (own, rest) = rest.split_at_mut(domain.fluents[fluent].values.len());
                    if own[0].is_nan() {
                        own.iter_mut()
                            .zip(marginals.at(fluent, instant))
                            .for_each(|(cell, value)| *cell = value.to_f64());
                    }
                }
            }
            bytes.as_chunks_mut().0.iter_mut().zip(cells).for_each(|(word, cell)| *word = cell.to_ne_bytes());
        };
        let rows = CELLS_AT_ONCE.div_ceil(timeline.width().max(1));
        let row = size_of::<f64>() * timeline.width();
        PyByteArray::new_with(py, row * instants.len(), |bytes| {
            py.detach(|| {
                instants.par_chunks(rows).zip(bytes.par_chunks_mut(rows * row.max(1))).for_each_init(Vec::new, fill)
            });
            Ok(())
        })
    }

    fn rows(&self) -> usize {
        self.0.iter().map(|own| own.instants.len()).sum()
    }

    fn text(&self, name: &str, digits: usize) -> PyResult<String> {
        let format = format(name, digits)?;
        let look = Look {
            ways_to_see_more: "`fluents=` chooses, `episodes(0.5)` sums all up, and `to_pandas()` has all.",
            ..Look::default()
        };
        written(|out| pec_render::timeline::write(&self.0, format, &look, out))
    }

    fn episodes(&self, threshold: f64) -> PyResult<String> {
        written(|out| pec_render::episodes::write(&self.0, threshold, pec_render::Format::Json, out))
    }

    fn picture(&self, py: Python<'_>, case: usize, medium: &str) -> PyResult<Vec<u8>> {
        let medium = one_of("a plot's extension", medium, &[("svg", Medium::Svg), ("png", Medium::Png)])?;
        let picture = py.detach(|| Picture::draw(&self.0[case], medium)).map_err(|error| raised(py, error))?;
        warn(py, picture.warning.map(Located::from).as_slice())?;
        Ok(picture.bytes)
    }
}
