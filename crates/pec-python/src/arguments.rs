//! Python's arguments, as the session takes them.

use std::path::PathBuf;

use pec_core::{Frame, Merge, Series};
use pec_render::Format;
use pec_solve::{Arithmetic, ColumnRole, DateOrder, Engine, Input, Options, SampleSize, Sampling, Setup, TableOptions};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// The meaning of a word that must be one of some.
pub fn one_of<T: Copy>(argument: &str, word: &str, meanings: &[(&str, T)]) -> PyResult<T> {
    let words: Vec<_> = meanings.iter().map(|(own, _)| *own).collect();
    let refusal = || PyValueError::new_err(format!("{argument} must be one of {words:?}, not {word:?}"));
    meanings.iter().find(|(own, _)| *own == word).map(|&(_, meaning)| meaning).ok_or_else(refusal)
}

fn require(is_met: bool, message: &'static str) -> PyResult<()> {
    if is_met { Ok(()) } else { Err(PyValueError::new_err(message)) }
}

pub fn format(name: &str, digits: usize) -> PyResult<Format> {
    require((1..=1000).contains(&digits), "digits must be from 1 to 1000")?;
    one_of("format", name, &[("text", Format::Text(digits)), ("json", Format::Json), ("csv", Format::Csv)])
}

/// As `_tables.Column`.
#[derive(FromPyObject)]
pub struct Column {
    heading: String,
    kind: String,
    cells: PyBackedBytes,
    labels: Vec<String>,
    zone: Option<i16>,
}

impl Column {
    fn series(self) -> Series {
        let words = || self.cells.as_chunks::<8>().0.iter().copied();
        match &*self.kind {
            "whole" => Series::Whole(words().map(i64::from_ne_bytes).collect()),
            "real" => Series::Real(words().map(f64::from_ne_bytes).collect()),
            "time" => Series::Time(words().map(i64::from_ne_bytes).collect(), self.zone),
            _ => Series::Coded(
                self.cells.as_chunks::<4>().0.iter().copied().map(i32::from_ne_bytes).collect(),
                self.labels,
            ),
        }
    }
}

/// Each but a path comes with the name that diagnostics call it by.
#[derive(FromPyObject)]
pub enum Source {
    Text(String, String),
    Frame(String, Vec<Column>),
    File(PathBuf),
}

pub fn inputs(sources: Vec<Source>) -> PyResult<Vec<Input>> {
    let input = |source| match source {
        Source::File(path) => Ok(Input::File(path)),
        Source::Text(name, text) => Ok(Input::Text { name, text }),
        Source::Frame(name, columns) => {
            let headings = columns.iter().map(|own| own.heading.clone()).collect();
            let frame = Frame::new(headings, columns.into_iter().map(Column::series).collect());
            let refusal = PyValueError::new_err(format!("{name} needs columns, all of one length"));
            Ok(Input::Frame { name, frame: frame.ok_or(refusal)?.into() })
        }
    };
    sources.into_iter().map(input).collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    domains: Vec<Source>,
    narrative: Vec<Source>,
    observations: Vec<Source>,
    constants: Vec<String>,
    closed_actions: bool,
    tick: Option<String>,
    merge: Option<String>,
    dates: Option<String>,
    missing_as: Option<String>,
    columns: Vec<(String, String)>,
    cases: Option<String>,
}

impl Reading {
    pub fn setup(self) -> PyResult<Setup> {
        let merges = [("any", Merge::Any), ("max", Merge::Max), ("mean", Merge::Mean)];
        let orders = [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];
        let column =
            |(role, heading): (String, String)| Ok((one_of("a column's role", &role, &ColumnRole::NAMES)?, heading));
        let missing_as = self.missing_as.as_deref().and_then(pec_solve::probability);
        require(missing_as.is_some() == self.missing_as.is_some(), "missing_as must be from 0 to 1")?;
        let table_options = TableOptions {
            dates: self.dates.map(|word| one_of("dates", &word, &orders)).transpose()?,
            missing_as,
            columns: self.columns.into_iter().map(column).collect::<PyResult<_>>()?,
            cases: self.cases,
        };
        Ok(Setup {
            domains: inputs(self.domains)?,
            tables: inputs(self.narrative)?,
            observations: inputs(self.observations)?,
            constants: self.constants,
            tick: self.tick,
            merge: self.merge.map(|word| one_of("merge", &word, &merges)).transpose()?,
            table_options,
            closed_actions: self.closed_actions,
            ..Setup::default()
        })
    }
}

/// As `_options.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    engine: String,
    arithmetic: String,
    memory_limit: String,
    max_traces: u64,
    samples: Option<u64>,
    precision: Option<f64>,
    confidence: f64,
    seed: u64,
}

impl Settings {
    pub fn options(self) -> PyResult<Options> {
        let engines = [
            ("auto", None),
            ("clingo", Some(Engine::Clingo)),
            ("forward", Some(Engine::Forward)),
            ("sample", Some(Engine::Sample)),
        ];
        let kinds = [("auto", Arithmetic::Auto), ("exact", Arithmetic::Exact), ("float", Arithmetic::Float)];
        let engine = one_of("engine", &self.engine, &engines)?;
        let arithmetic = one_of("arithmetic", &self.arithmetic, &kinds)?;
        let size = self.samples.map(SampleSize::Fixed).or(self.precision.map(SampleSize::Precision));
        let is_share = |share: f64| 0.0 < share && share < 1.0;
        let is_sampling = engine == Some(Engine::Sample);
        require(
            is_share(self.confidence) && self.precision.is_none_or(is_share),
            "confidence and precision must lie between 0 and 1",
        )?;
        require(
            self.samples != Some(0) && self.samples.and(self.precision).is_none(),
            "give either samples, from 1 up, or precision",
        )?;
        require(is_sampling || size.is_none(), "samples and precision need engine='sample'")?;
        require(!is_sampling || arithmetic != Arithmetic::Exact, "engine='sample' cannot be exact")?;
        let memory_limit = parse_size::parse_size(&self.memory_limit).unwrap_or(0);
        require(memory_limit >= 1000, "memory_limit must be a size such as '500MB'")?;
        let usual = Options::default();
        let sampling =
            Sampling { size: size.unwrap_or(usual.sampling.size), confidence: self.confidence, seed: self.seed };
        let memory_free = pec_asp::cli::available_memory();
        Ok(Options { engine, arithmetic, memory_limit, memory_free, max_traces: self.max_traces, sampling, ..usual })
    }
}
