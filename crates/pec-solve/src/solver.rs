//! A domain with the options and limits of one run, and the steps that all commands share.

use std::cell::RefCell;

use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Remedy, Report, Sources};
use pec_forward::{Arithmetic, Budget, Model, Refusal, SampleSize, Sampling, resolve_beliefs};
use pec_translate::{Spacing, Translation};

use crate::memory;

/// About a second's worth. Checks and counts that nobody asked for stop there.
pub(crate) const COURTESY_WORK: u64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Clingo,
    Forward,
    Sample,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Clingo => "clingo",
            Engine::Forward => "forward",
            Engine::Sample => "sample",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// `None` chooses between the exact engines.
    pub engine: Option<Engine>,
    pub arithmetic: Arithmetic,
    pub memory_limit: u64,
    pub max_traces: u64,
    pub sampling: Sampling,
}

impl Options {
    pub const DEFAULT: Self = Self {
        engine: None,
        arithmetic: Arithmetic::Auto,
        memory_limit: 4 << 30,
        max_traces: 100_000_000,
        sampling: Sampling { size: SampleSize::Fixed(100_000), confidence: 0.95, seed: 0 },
    };
}

/// How far a long job has come.
#[derive(Clone, Copy)]
pub struct Progress {
    /// What is counted, in the plural.
    pub unit: &'static str,
    pub done: u64,
    pub total: Option<u64>,
}

/// The errors that stopped a run.
#[derive(Debug)]
pub struct Failure(pub Vec<Diagnostic>);

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

impl From<pec_driver::SolverError> for Failure {
    fn from(error: pec_driver::SolverError) -> Self {
        Diagnostic::error(DiagnosticKind::Solver, error.to_string()).into()
    }
}

pub struct Solver<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) sources: &'a Sources,
    pub(crate) options: Options,
    pub(crate) budget: Budget,
    pub(crate) progress: &'a dyn Fn(Progress),
    pub(crate) warnings: RefCell<Report>,
}

impl<'a> Solver<'a> {
    pub fn new(domain: &'a Domain, sources: &'a Sources, options: Options) -> Self {
        let budget = Budget::memory(options.memory_limit.min(memory::available().unwrap_or(u64::MAX)));
        Self { domain, sources, options, budget, progress: &|_| {}, warnings: RefCell::default() }
    }

    pub fn with_progress(self, progress: &'a dyn Fn(Progress)) -> Self {
        Self { progress, ..self }
    }

    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.warnings.borrow_mut().take()
    }

    pub(crate) fn warn(&self, warning: Diagnostic) {
        self.warnings.borrow_mut().warn(warning.kind, || warning);
    }

    /// Resolves beliefs up to `horizon`, and runs `job` on the model that results.
    pub(crate) fn with_model<T>(
        &self,
        horizon: Instant,
        job: impl FnOnce(&Model) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let agent =
            resolve_beliefs(self.domain, horizon, self.budget).map_err(|refusal| self.explain(refusal, horizon))?;
        job(&Model::new(self.domain, &agent, horizon, self.budget)?)
    }

    /// Runs `job` on the translation up to `horizon`, unless the domain has a clash by then.
    pub fn with_translation<T>(&self, horizon: Instant, job: impl FnOnce(&Translation) -> T) -> Result<T, Failure> {
        self.with_model(horizon, |model| {
            self.look_for_clashes(model)?;
            Ok(job(&self.translation(model, Spacing::AsWritten)?))
        })
    }

    pub fn refuse_clashes(&self, horizon: Instant) -> Result<(), Failure> {
        self.with_model(horizon, |model| self.look_for_clashes(model))
    }

    pub(crate) fn translation<'m>(
        &'m self,
        model: &Model<'m>,
        spacing: Spacing,
    ) -> Result<Translation<'m>, Diagnostic> {
        Translation::new(self.domain, model.agent(), self.sources, model.horizon(), spacing)
    }

    /// Checks exactly where that is quick, and otherwise by simulation, with a warning.
    pub(crate) fn look_for_clashes(&self, model: &Model) -> Result<(), Failure> {
        let checked = match model.check_clashes(COURTESY_WORK) {
            Err(Refusal::Work | Refusal::Entangled(_)) => model.sample_clashes(Options::DEFAULT.sampling).map(|()| {
                let warning = Diagnostic::warning(
                    DiagnosticKind::Clash,
                    "the domain is too entangled to prove that no two rules clash",
                )
                .note("none did in simulation, but a very unlikely clash would be missed")
                .hint("give the rules bodies that exclude each other");
                self.warn(warning);
            }),
            checked => checked,
        };
        self.explained(checked, model)
    }

    pub(crate) fn explained<T>(&self, result: Result<T, Refusal>, model: &Model) -> Result<T, Failure> {
        result.map_err(|refusal| self.explain(refusal, model.horizon()).into())
    }

    /// The engine asked for, or else clingo while the traces are few and the program is small.
    pub(crate) fn engine_for(&self, model: &Model) -> Engine {
        const FEW_TRACES: f64 = 4096.0;
        const SMALL_PROGRAM: u64 = 50_000;
        let suits_clingo = || {
            self.options.arithmetic != Arithmetic::Float
                && model.trace_bound() <= FEW_TRACES.min(self.options.max_traces as f64)
                && self
                    .translation(model, Spacing::Compact)
                    .is_ok_and(|translation| translation.ground_size() <= SMALL_PROGRAM.min(self.ground_limit()))
        };
        self.options.engine.unwrap_or_else(|| if suits_clingo() { Engine::Clingo } else { Engine::Forward })
    }

    /// Refuses a performance up to `horizon` that depends on belief, on behalf of `who`.
    pub fn refuse_belief(&self, horizon: Instant, who: &str) -> Result<(), Diagnostic> {
        self.domain.first_belief(horizon).map_or(Ok(()), |performance| Err(no_belief(who).at(performance.span)))
    }
}

pub(crate) fn no_belief(who: &str) -> Diagnostic {
    Diagnostic::error(DiagnosticKind::Unsupported, format!("{who} cannot handle `if-believes`"))
        .hint(Remedy::UseExactEngine)
}
