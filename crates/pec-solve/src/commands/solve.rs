//! Answers questions with the chosen engine, and judges their claims.

use pec_aggregate::{Answer as Found, Value, Wide};
use pec_core::{Diagnostic, DiagnosticKind, Instant, Located, Question, Remedy, grouped};
use pec_forward::{Arithmetic, Estimate, Model, Refusal};
use pec_translate::Spacing;

use crate::claims::{is_undecided, not_entailed};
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
    /// With bounds, the least.
    pub value: Value,
    /// With bounds, the greatest.
    pub upper: Option<Value>,
    /// The probability of its evidence, if it has any.
    pub evidence: Option<Wide>,
    /// Where the value comes from samples.
    pub estimate: Option<Estimate>,
    /// As it was written.
    pub claim: Option<String>,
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
        self.run_open(options, |job| {
            job.refuse_unknowns()?;
            if !asked.programs.is_empty() {
                job.refuse_bounds("a query in ASP")?;
            }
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
        if self.domain.open.first_bounded().is_some() {
            return Ok((Engine::Forward, self.bound(questions, horizon)?));
        }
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
        if is_undecided(question, [&found.value; 2]) && self.options.arithmetic == Arithmetic::Auto {
            found = probability(Arithmetic::Patient)?;
        }
        Ok(self.judged(found, question))
    }

    fn bound(&self, questions: &[Question], horizon: Instant) -> Result<Vec<Answer>, Failure> {
        if let Some(engine) = self.options.engine.filter(|&engine| engine != Engine::Forward) {
            self.refuse_bounds(&format!("the engine `{}`", engine.name()))?;
        }
        if let Some(performance) = self.domain.first_belief(horizon) {
            let error = Diagnostic::error(
                DiagnosticKind::Unsupported,
                "`if-believes` cannot go with weights known only within bounds",
            );
            return Err(error
                .label(performance.span, "the belief would be no one number")
                .hint("use `if-holds`")
                .into());
        }
        self.with_model(horizon, |model| {
            self.explained(model.check_clashes(u64::MAX), model)?;
            let answer = |question: &Question| {
                let bounds = |arithmetic| {
                    model
                        .bounds(&question.query, arithmetic)
                        .map_err(|refusal| self.explain_for(question, refusal, model))
                };
                let mut ends = bounds(self.options.arithmetic)?;
                if is_undecided(question, ends.each_ref()) && self.options.arithmetic == Arithmetic::Auto {
                    ends = bounds(Arithmetic::Patient)?;
                }
                let refutation = self.refutation(question, ends.each_ref());
                let [least, greatest] = ends;
                Ok(Answer {
                    upper: Some(greatest),
                    evidence: None,
                    ..self.answer_to(question, least, Wide::ONE, None, refutation)
                })
            };
            questions.iter().map(answer).collect()
        })
    }

    fn judged(&self, Found { value, evidence }: Found, question: &Question) -> Answer {
        let refutation = self.refutation(question, [&value; 2]);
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
        let unmet = question.claims.iter().find(|claim| !(low..=high).contains(&Wide::from(&claim.value).to_f64()));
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
            claim: question.claims.iter().map(|claim| claim.text.clone()).reduce(|low, high| format!("{low}..{high}")),
            upper: None,
            refutation,
        }
    }
}
