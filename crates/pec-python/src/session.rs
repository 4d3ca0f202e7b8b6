//! A method for each command.

use pec_aggregate::Granularity;
use pec_core::DiagnosticKind;
use pec_render::graph::Drawing;
use pec_render::{Format, export};
use pec_solve::{Aim, Engine, Learning, Listing, Options, Part, Questions, Scope, Selection, Sight, Strictness};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arguments::{Reading, Settings, Source, format, inputs, one_of};
use crate::calls::{call, raised, warn, written};
use crate::stream::Stream;
use crate::timeline::Timelines;
use crate::traces::Traces;

#[pyclass(frozen, module = "pec_asp._native")]
pub struct Session {
    inner: pec_solve::Session,
    /// About actions that nothing performs. They do not apply to a stream or a graph, so they wait for another command.
    held_back: std::sync::Mutex<Vec<pec_core::Located>>,
}

impl Session {
    fn whole(&self, py: Python<'_>) -> PyResult<&pec_solve::Session> {
        warn(py, &self.held_back.lock().map(|mut own| std::mem::take(&mut *own)).unwrap_or_default())?;
        Ok(&self.inner)
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(py: Python<'_>, reading: Reading) -> PyResult<Self> {
        let setup = reading.setup()?;
        call(py, Options::default(), |_| {
            let pec_solve::Outcome { value: inner, warnings } = pec_solve::Session::open(setup)?;
            let (held_back, warnings) =
                warnings.into_iter().partition(|own| own.diagnostic.kind == DiagnosticKind::UnperformedAction);
            Ok(pec_solve::Outcome { value: Self { inner, held_back: std::sync::Mutex::new(held_back) }, warnings })
        })
    }

    fn fluents(&self) -> Vec<(String, Vec<String>)> {
        self.inner.domain().fluents.iter().map(|own| (own.name.clone(), own.values.raw.clone())).collect()
    }

    fn actions(&self) -> Vec<&str> {
        self.inner.domain().action_names().collect()
    }

    /// As JSON, and as text.
    fn solve(
        &self,
        py: Python<'_>,
        queries: Vec<String>,
        files: Vec<Source>,
        programs: Vec<Source>,
        given: Vec<String>,
        settings: Settings,
    ) -> PyResult<(String, String)> {
        let options = settings.options()?;
        if !programs.is_empty() && options.engine.is_some_and(|engine| engine != Engine::Clingo) {
            return Err(PyValueError::new_err("a query in ASP needs engine='clingo'"));
        }
        let questions = Questions { queries, files: inputs(files)?, programs: inputs(programs)?, given };
        let session = self.whole(py)?;
        let answers = call(py, options, |options| session.solve(questions, options))?;
        let [json, text] = [Format::Json, Format::Text(6)]
            .map(|format| written(|out| pec_render::answers::write(&answers, format, out)));
        Ok((json?, text?))
    }

    fn timeline(
        &self,
        py: Python<'_>,
        given: Vec<String>,
        at: Vec<String>,
        fluents: Vec<String>,
        is_continuous: bool,
        settings: Settings,
    ) -> PyResult<Timelines> {
        let selection = Selection { given, at, fluents, is_continuous };
        let session = self.whole(py)?;
        call(py, settings.options()?, |options| session.timelines(&selection, options)).map(Timelines)
    }

    fn traces(
        &self,
        py: Python<'_>,
        given: Vec<String>,
        granularity: &str,
        top: Option<usize>,
        settings: Settings,
    ) -> PyResult<Traces> {
        let kinds = [("traces", Granularity::Traces), ("worlds", Granularity::Worlds), ("states", Granularity::States)];
        let listing = Listing { given, granularity: one_of("granularity", granularity, &kinds)?, top };
        let session = self.whole(py)?;
        call(py, settings.options()?, |options| session.traces(&listing, options)).map(Traces)
    }

    /// As JSON.
    fn learn(&self, py: Python<'_>, iterations: Option<u64>, digits: usize, settings: Settings) -> PyResult<String> {
        format("text", digits)?;
        let options = settings.options()?;
        let learning = Learning { iterations, seed: options.sampling.seed };
        let session = self.whole(py)?;
        let learnt = call(py, options, |options| session.learn(learning, digits, options))?;
        written(|out| pec_render::learnt::write(&learnt, Format::Json, out))
    }

    /// For each case, as JSON and as text.
    fn worth(&self, py: Python<'_>, given: Vec<String>, settings: Settings) -> PyResult<Vec<(String, String)>> {
        let session = self.whole(py)?;
        let all = call(py, settings.options()?, |options| session.worth(&given, options))?;
        let shown = |own, format| written(|out| pec_render::worth::write(own, format, out));
        all.chunks(1).map(|own| Ok((shown(own, Format::Json)?, shown(own, Format::Text(6))?))).collect()
    }

    /// As JSON.
    fn plan(&self, py: Python<'_>, goal: Option<String>, sees: Option<&str>, settings: Settings) -> PyResult<String> {
        let sights = [("state", Sight::State), ("readings", Sight::Readings)];
        let aim = Aim { goal, sight: sees.map(|word| one_of("sees", word, &sights)).transpose()? };
        let session = self.whole(py)?;
        let plan = call(py, settings.options()?, |options| session.plan(&aim, options))?;
        written(|out| pec_render::plan::write(&plan, Format::Json, 6, out))
    }

    fn translate(
        &self,
        py: Python<'_>,
        part: &str,
        last_instant: Option<String>,
        only: Vec<String>,
        settings: Settings,
    ) -> PyResult<String> {
        let part = one_of("part", part, &[("all", Part::All), ("domain", Part::Domain), ("axioms", Part::Axioms)])?;
        let session = self.whole(py)?;
        call(py, settings.options()?, |options| session.translate(&Scope { part, last_instant, only }, options))
    }

    fn check(&self, py: Python<'_>, is_strict: bool, settings: Settings) -> PyResult<String> {
        let strictness = if is_strict { Strictness::Strict } else { Strictness::Lenient };
        let session = self.whole(py)?;
        let summaries =
            call(py, settings.options()?, |options| session.each_case(|case| case.check(strictness, options)))?;
        written(|out| summaries.iter().try_for_each(|summary| pec_render::summary::write(summary, out)))
    }

    fn export(
        &self,
        py: Python<'_>,
        to: &str,
        queries: Vec<String>,
        given: Vec<String>,
        settings: Settings,
    ) -> PyResult<String> {
        let write =
            one_of::<fn(&pec_solve::Export) -> _>("to", to, &[("prism", export::prism), ("problog", export::problog)])?;
        let session = self.whole(py)?;
        let export = call(py, settings.options()?, |options| session.export(&queries, &given, options))?;
        export.written(write).map_err(|error| raised(py, error))
    }

    fn graph(&self, py: Python<'_>, format: &str, max_states: u64, settings: Settings) -> PyResult<String> {
        let draw = one_of::<fn(&Drawing) -> _>(
            "format",
            format,
            &[("dot", |own| Ok(own.dot())), ("mermaid", Drawing::mermaid)],
        )?;
        let graph = call(py, settings.options()?, |options| self.inner.graph(max_states, options))?;
        draw(&Drawing::new(&graph)).map_err(|error| raised(py, error))
    }

    fn stream(&self, py: Python<'_>, settings: Settings) -> PyResult<Stream> {
        let (reader, follower) = call(py, settings.options()?, |options| self.inner.stream(options))?;
        Ok(Stream::new(self.inner.domain(), reader, follower))
    }
}
