//! Answers questions with the chosen engine, and judges their claims.

use pec_aggregate::{Answer as Found, Value, Verdict, Wide, significant};
use pec_core::{Claim, Diagnostic, DiagnosticKind, Located, Question, Remedy, grouped};
use pec_forward::{Arithmetic, Estimate, Model, Refusal};
use pec_translate::Spacing;

use crate::error::Failure;
use crate::job::Job;
use crate::refusals::{at_evidence, impossible_evidence};
use crate::{Engine, Error, Input, Options, Outcome, Session};

/// With no queries of any kind, the domain's own are answered.
#[derive(Default)]
pub struct Questions {
    pub queries: Vec<String>,
    /// Files of queries and claims.
    pub files: Vec<Input>,
    /// Files of ASP, which only clingo answers.
    pub programs: Vec<Input>,
    /// Evidence for all of them.
    pub given: Vec<String>,
}

#[derive(Debug)]
pub struct Answer {
    /// In a form that can be read back.
    pub query: String,
    pub case: Option<String>,
    pub value: Value,
    /// The probability of its evidence, if it has any.
    pub evidence: Option<Wide>,
    /// Where the value comes from samples.
    pub estimate: Option<Estimate>,
    pub claim: Option<Claim>,
    /// The error for a claim that is not entailed.
    pub refutation: Option<Located>,
}

impl Answer {
    /// `None` if there is no claim.
    pub fn is_entailed(&self) -> Option<bool> {
        self.claim.as_ref().map(|_| self.refutation.is_none())
    }
}

#[derive(Debug)]
pub struct Answers {
    pub engine: Engine,
    /// Of the estimates' intervals.
    pub confidence: f64,
    pub each: Vec<Answer>,
}

impl Session {
    /// With cases, the answers for each in turn.
    pub fn solve(&self, asked: Questions, options: &Options) -> Result<Outcome<Answers>, Error> {
        let Questions { queries, files, programs, given } = asked;
        let load = |inputs: Vec<Input>| inputs.into_iter().map(Input::loaded).collect::<Result<Vec<_>, _>>();
        let files = load(files)?;
        let programs = load(programs)?;
        let session =
            self.asked_about(queries.iter().chain(&given).chain(files.iter().chain(&programs).map(|(_, text)| text)))?;
        let inputs = |loaded: &[(String, String)]| loaded.iter().map(|(name, text)| Input::text(name, text)).collect();
        let asked = || Questions {
            queries: queries.clone(),
            files: inputs(&files),
            programs: inputs(&programs),
            given: given.clone(),
        };
        let Outcome { value: mut all, warnings } = session.each_case(|case| case.solve_one(asked(), options))?;
        let mut answers = all.remove(0);
        for other in all {
            answers.engine = if other.engine == answers.engine { other.engine } else { Engine::Forward };
            answers.each.extend(other.each);
        }
        Ok(Outcome { value: answers, warnings })
    }

    fn solve_one(&self, asked: Questions, options: &Options) -> Result<Outcome<Answers>, Error> {
        self.run(options, |job| {
            let Questions { queries, files, programs, given } = asked;
            let is_unasked = queries.is_empty() && files.is_empty() && programs.is_empty();
            let mut questions = if is_unasked { job.own_questions()? } else { job.read_queries(&queries)? };
            for file in files {
                questions.extend(job.read_query_file(file)?);
            }
            let evidence = job.read_evidence(&given)?;
            let conditioned = |question| evidence.iter().fold(question, Question::given);
            let questions: Vec<_> = questions.into_iter().map(conditioned).collect();
            // A file of ASP may be about any action.
            if programs.is_empty() { job.finish_reading(&questions) } else { job.stop_at_errors() }?;
            let programs =
                programs.into_iter().map(|program| program.add_to(&mut job.sources)).collect::<Result<Vec<_>, _>>()?;

            let mut answers = Answers { engine: Engine::Clingo, confidence: options.sampling.confidence, each: vec![] };
            if !questions.is_empty() {
                (answers.engine, answers.each) = job.answer(&questions)?;
            }
            for file in programs {
                let question = conditioned(Question {
                    text: job.sources.name(file).to_owned(),
                    ..Question::certain(self.domain.minimum)
                });
                answers.each.push(job.judged(job.weigh_survivors(file, &question)?, &question));
            }
            Ok(answers)
        })
    }
}

impl Job<'_> {
    fn own_questions(&self) -> Result<Vec<Question>, Diagnostic> {
        let domain = self.domain;
        if domain.questions.is_empty() {
            let subject =
                domain.fluents.indices().next().map_or("true".to_owned(), |first| domain.show_value(first, 0.into()));
            let example = format!("[{subject}]@{}", domain.show_instant(domain.listing_end()));
            let message = "there is no query, and the domain has no `holds-with-prob` statement";
            return Err(Diagnostic::error(DiagnosticKind::Request, message).hint(Remedy::Ask(example)));
        }
        Ok(domain.questions.clone())
    }

    fn answer(&self, questions: &[Question]) -> Result<(Engine, Vec<Answer>), Failure> {
        let horizon = questions.iter().map(|question| question.query.last_instant).max().unwrap_or(self.domain.minimum);
        if self.options.engine == Some(Engine::Sample) {
            self.refuse_belief(horizon, "sampling")?;
        }
        self.with_model(horizon, |model| {
            let engine = self.engine_for(model, questions)?;
            let each: Result<_, Diagnostic> = match engine {
                Engine::Clingo => {
                    let queries: Vec<_> = questions.iter().map(|question| question.query.clone()).collect();
                    let values = self.pipeline(model, Spacing::Compact)?.probabilities(&queries)?;
                    let answer = |(value, question): (Option<Found>, &Question)| {
                        Ok(self.judged(value.ok_or_else(|| impossible_evidence(question, model))?, question))
                    };
                    values.into_iter().zip(questions).map(answer).collect()
                }
                Engine::Forward => {
                    self.explained(model.check_clashes(u64::MAX), model)?;
                    let queries: Vec<_> = questions.iter().map(|question| &question.query).collect();
                    let shared = self.explained(model.shared_answers(&queries, self.options.arithmetic), model)?;
                    questions
                        .iter()
                        .zip(shared)
                        .map(|(question, shared)| self.follow(model, question, shared))
                        .collect()
                }
                Engine::Sample => {
                    self.look_for_clashes(model)?;
                    questions.iter().map(|question| self.sample(model, question)).collect()
                }
            };
            Ok((engine, each?))
        })
    }

    fn follow(&self, model: &Model, question: &Question, shared: Option<Found>) -> Result<Answer, Diagnostic> {
        let probability = |arithmetic| {
            model.probability(&question.query, arithmetic).map_err(|refusal| self.explain_for(question, refusal, model))
        };
        let mut found = shared.map_or_else(|| probability(self.options.arithmetic), Ok)?;
        let is_undecided = question.claim.as_ref().is_some_and(|claim| found.value.meets(claim) == Verdict::TooClose);
        if is_undecided && self.options.arithmetic == Arithmetic::Auto {
            found = probability(Arithmetic::Patient)?;
        }
        Ok(self.judged(found, question))
    }

    fn judged(&self, Found { value, evidence }: Found, question: &Question) -> Answer {
        let refutation = question.claim.as_ref().and_then(|claim| match value.meets(claim) {
            Verdict::Met => None,
            Verdict::TooClose => {
                let warning = Diagnostic::warning(
                    DiagnosticKind::Claim,
                    "this claim is met only as far as floating point can tell",
                );
                self.warn(warning.at(question.span).hint(Remedy::UseExactArithmetic));
                None
            }
            Verdict::Unmet => {
                // Enough digits to differ from the claim.
                let error = not_entailed(
                    question,
                    format!("the probability is {}", significant(&value, claim.text.len().max(6))),
                );
                let note = "a claim must be exact, unless it is a decimal of six or more significant digits";
                Some(if claim.rounded_to.is_some() { error } else { error.note(note) })
            }
        });
        self.answer_to(question, value, evidence.wide(), None, refutation)
    }

    fn sample(&self, model: &Model, question: &Question) -> Result<Answer, Diagnostic> {
        let estimate = model.estimate(&question.query, self.options.sampling).map_err(|refusal| match refusal {
            Refusal::Impossible => {
                let message = "no sample met the evidence: its probability is 0, or the particles collapsed";
                at_evidence(Diagnostic::error(DiagnosticKind::Collapse, message), question).hint(Remedy::SampleMore)
            }
            other => self.explain(other, model.horizon()),
        })?;
        if estimate.collapsed {
            let samples = grouped(estimate.samples);
            let worth = grouped(estimate.effective_samples.ceil() as u64);
            let warning = Diagnostic::warning(
                DiagnosticKind::Collapse,
                "the particles collapsed, so the interval may be too narrow",
            )
            .note(format!("under this evidence, {samples} samples tell as much as about {worth} independent ones"));
            self.warn(at_evidence(warning, question).hint(Remedy::SampleMore));
        }
        let (low, high) = estimate.interval;
        let unmet = question.claim.as_ref().filter(|claim| !(low..=high).contains(&Wide::from(&claim.value).to_f64()));
        let refutation = unmet.map(|_| not_entailed(question, "it lies outside the estimate's interval".to_owned()));
        Ok(self.answer_to(question, estimate.value.clone(), estimate.evidence, Some(estimate), refutation))
    }

    fn answer_to(
        &self,
        question: &Question,
        value: Value,
        evidence: Wide,
        estimate: Option<Estimate>,
        refutation: Option<Diagnostic>,
    ) -> Answer {
        let refutation = refutation.map(|error| Located::new(error, &self.sources));
        Answer {
            query: question.full_text(),
            case: self.domain.case.clone(),
            value,
            evidence: question.has_evidence().then_some(evidence),
            estimate,
            claim: question.claim.clone(),
            refutation,
        }
    }
}

fn not_entailed(question: &Question, why: String) -> Diagnostic {
    Diagnostic::error(DiagnosticKind::Claim, "this claim is not entailed").label(question.span, why)
}
