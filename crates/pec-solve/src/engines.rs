//! Prepares the engines, chooses between them, and keeps each within its limits.

use pec_core::{Diagnostic, DiagnosticKind, Instant, Question, Remedy, grouped, limits};
use pec_forward::{Arithmetic, Budget, Model, Refusal, resolve_beliefs};
use pec_translate::{Spacing, Translation};

use crate::error::Failure;
use crate::job::{COURTESY_WORK, Job};
use crate::pipeline::Pipeline;
use crate::{Engine, Options, show_count};

impl Job<'_> {
    /// Resolves beliefs up to `horizon`, and runs `work` on the model that results.
    pub fn with_model<T>(
        &self,
        horizon: Instant,
        work: impl FnOnce(&Model) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let budget = Budget::memory(self.options.memory());
        let control = &self.options.control;
        let agent =
            resolve_beliefs(self.domain, horizon, budget, control).map_err(|refusal| self.explain(refusal, horizon))?;
        work(&Model::new(self.domain, &agent, horizon, budget, control))
    }

    pub fn translation<'m>(&'m self, model: &Model<'m>, spacing: Spacing) -> Result<Translation<'m>, Diagnostic> {
        Translation::new(self.domain, model.agent(), &self.sources, model.horizon(), spacing)
    }

    /// Checks exactly where that is quick, and otherwise by simulation, with a warning.
    pub fn look_for_clashes(&self, model: &Model) -> Result<(), Failure> {
        let checked = match model.check_clashes(COURTESY_WORK) {
            Err(Refusal::Work | Refusal::Entangled(_)) => model.sample_clashes(Options::default().sampling).map(|()| {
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

    /// The engine asked for, or else clingo while the traces are few and the program is small.
    pub fn engine_for(&self, model: &Model, questions: &[Question]) -> Result<Engine, Diagnostic> {
        const FEW_TRACES: f64 = 4096.0;
        const SMALL_PROGRAM: u64 = 50_000;
        let is_small = |translation: Translation| translation.ground_size() <= SMALL_PROGRAM.min(self.ground_limit());
        let suits_clingo = || {
            self.options.arithmetic != Arithmetic::Float
                && model.trace_bound() <= FEW_TRACES.min(self.options.max_traces as f64)
                && model.active_instants() <= SMALL_PROGRAM
                && self.translation(model, Spacing::Compact).is_ok_and(is_small)
        };
        let is_short = Question::check_unrolling(questions);
        let observed: usize = self.domain.columns.iter().map(|column| column.instants.len()).sum();
        match self.options.engine {
            Some(Engine::Clingo) => {
                is_short.map(|()| Engine::Clingo).map_err(|error| error.hint(Remedy::AvoidGrounding))
            }
            Some(engine) => Ok(engine),
            None => Ok(if is_short.is_ok() && observed <= SMALL_PROGRAM as usize / 50 && suits_clingo() {
                Engine::Clingo
            } else {
                Engine::Forward
            }),
        }
    }

    /// The most ground rules that clingo is given.
    pub fn ground_limit(&self) -> u64 {
        const BYTES_A_RULE: u64 = 400;
        limits::GROUND_RULES.min(self.options.memory() / BYTES_A_RULE)
    }

    /// The paper's pipeline, if the domain is within its limits and free of clashes.
    pub fn pipeline<'m>(&'m self, model: &Model<'m>, spacing: Spacing) -> Result<Pipeline<'m>, Failure> {
        let traces = self.count_within_limit(model)?;
        let translation = self.translation(model, spacing)?;
        if translation.ground_size() > self.ground_limit() {
            let size = grouped(translation.ground_size());
            let message = format!(
                "the ground program, of about {size} rules, is past the limit of {}",
                grouped(self.ground_limit())
            );
            return Err(Diagnostic::error(DiagnosticKind::Limit, message).hint(Remedy::AvoidGrounding).into());
        }
        let pipeline = Pipeline { domain: self.domain, translation, traces, control: &self.options.control };
        match pipeline.find_clash()? {
            Some(clash) => self.explained(Err(Refusal::Clash(Box::new(clash))), model),
            None => Ok(pipeline),
        }
    }

    /// The number of traces, if they are many enough for it to matter. Refuses more than the limit.
    fn count_within_limit(&self, model: &Model) -> Result<Option<u64>, Failure> {
        const FEW_TRACES: u64 = 8192;
        let bound = model.trace_bound();
        let limit = self.options.max_traces;
        if bound <= FEW_TRACES.min(limit) as f64 {
            return Ok(None);
        }
        let amount = match model.count_traces(None, COURTESY_WORK) {
            Ok(count) if count.wide().to_f64() <= limit as f64 => return Ok(Some(count.wide().to_f64() as u64)),
            Ok(count) => show_count(&count),
            Err(_) if bound <= limit as f64 => return Ok(None),
            Err(refusal @ (Refusal::Clash(_) | Refusal::Cancelled)) => return self.explained(Err(refusal), model),
            Err(_) if bound.is_finite() => format!("up to {bound:.2e}"),
            Err(_) => "too many to count".to_owned(),
        };
        let message = format!("the traces to list are {amount}, past the limit of {}", grouped(limit));
        Err(Diagnostic::error(DiagnosticKind::Limit, message)
            .hint(Remedy::AvoidListing)
            .hint(Remedy::RaiseTraceLimit)
            .into())
    }
}
