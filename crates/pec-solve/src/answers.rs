//! Answers questions with the chosen engine, and judges their claims.

use pec_aggregate::{Value, Verdict, Wide};
use pec_core::{Diagnostic, DiagnosticKind, Question, Remedy, grouped};
use pec_forward::{Arithmetic, Estimate, Model, Refusal, SampleSize};

use crate::refusals::at_evidence;
use crate::{Engine, Failure, Progress, Solver};

pub struct Answer {
    pub value: Value,
    /// Where the value comes from samples.
    pub estimate: Option<Estimate>,
    /// Whether the question's claim is met, if it makes one.
    pub entailed: Option<bool>,
}

pub struct Answers {
    pub engine: Engine,
    pub each: Vec<Answer>,
}

impl Solver<'_> {
    pub fn solve(&self, questions: &[Question]) -> Result<Answers, Failure> {
        let horizon = questions.iter().map(|question| question.query.last_instant).max().unwrap_or(self.domain.minimum);
        if self.options.engine == Some(Engine::Sample) {
            self.refuse_belief(horizon, "sampling")?;
        }
        self.with_model(horizon, |model| {
            let engine = self.engine_for(model);
            let each: Result<_, _> = match engine {
                Engine::Clingo => {
                    let values = self.enumerate(model, questions)?;
                    Ok(values
                        .into_iter()
                        .zip(questions)
                        .map(|(value, question)| self.judged(value, question))
                        .collect())
                }
                Engine::Forward => {
                    self.explained(model.check_clashes(u64::MAX), model)?;
                    questions.iter().map(|question| self.follow(model, question)).collect()
                }
                Engine::Sample => {
                    self.look_for_clashes(model)?;
                    questions.iter().map(|question| self.sample(model, question)).collect()
                }
            };
            Ok(Answers { engine, each: each? })
        })
    }

    fn follow(&self, model: &Model, question: &Question) -> Result<Answer, Diagnostic> {
        let probability = |arithmetic| {
            let refused = |refusal| self.explain_for(question, refusal, model);
            model.probability(&question.query, arithmetic).map_err(refused)
        };
        let mut value = probability(self.options.arithmetic)?;
        let is_undecided = question.claim.as_ref().is_some_and(|claim| value.meets(claim) == Verdict::TooClose);
        if is_undecided && self.options.arithmetic == Arithmetic::Auto {
            value = probability(Arithmetic::Patient)?;
        }
        Ok(self.judged(value, question))
    }

    fn judged(&self, value: Value, question: &Question) -> Answer {
        let verdict = question.claim.as_ref().map(|claim| value.meets(claim));
        if verdict == Some(Verdict::TooClose) {
            let warning =
                Diagnostic::warning(DiagnosticKind::Claim, "this claim is met only as far as floating point can tell");
            self.warn(warning.at(question.span).hint(Remedy::UseExactArithmetic));
        }
        Answer { value, estimate: None, entailed: verdict.map(|verdict| verdict != Verdict::Unmet) }
    }

    fn sample(&self, model: &Model, question: &Question) -> Result<Answer, Diagnostic> {
        let sampling = self.options.sampling;
        let total = if let SampleSize::Fixed(samples) = sampling.size { Some(samples) } else { None };
        let progress = |done| (self.progress)(Progress { unit: "samples", done, total });
        let estimate = model.estimate(&question.query, sampling, &progress).map_err(|refusal| match refusal {
            Refusal::Impossible => {
                let message = "no sample met the evidence: its probability is 0, or the particles collapsed";
                at_evidence(Diagnostic::error(DiagnosticKind::Collapse, message), question).hint(Remedy::SampleMore)
            }
            other => self.explain(other, model.horizon()),
        })?;
        if estimate.collapsed {
            let (samples, worth) = (grouped(estimate.samples), grouped(estimate.effective_samples.ceil() as u64));
            let warning = Diagnostic::warning(
                DiagnosticKind::Collapse,
                "the particles collapsed, so the interval may be too narrow",
            )
            .note(format!("under this evidence, {samples} samples tell as much as about {worth} independent ones"));
            self.warn(at_evidence(warning, question).hint(Remedy::SampleMore));
        }
        let (low, high) = estimate.interval;
        let entailed = question.claim.as_ref().map(|claim| (low..=high).contains(&Wide::from(&claim.value).to_f64()));
        Ok(Answer { value: estimate.value.clone(), estimate: Some(estimate), entailed })
    }
}
