//! `pec-asp solve`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use pec_aggregate::{Value, significant};
use pec_core::{Diagnostic, DiagnosticKind, Domain, Question, Remedy, grouped};
use pec_forward::{Arithmetic, Estimate, SampleSize, Sampling};
use pec_lang::read_query_file;
use pec_solve::{Answer, Answers, Engine, Options};
use serde::Serialize;

use crate::arguments::{DomainArguments, Format, Presentation, TraceLimit, count, proportion};
use crate::numbers::{Figures, cell, with_fraction};
use crate::output::Output;
use crate::run::{Run, Stop};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum EngineName {
    /// clingo while the traces are few, and otherwise forward
    Auto,
    /// The paper's method: list every trace and sum them
    Clingo,
    /// The same answers, by carrying a distribution from instant to instant
    Forward,
    /// An estimate with an interval, for models too entangled for the others
    Sample,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ArithmeticName {
    Auto,
    Exact,
    Float,
}

/// Print the probability of each query, and check claims
#[derive(Args)]
#[command(after_help = "\
Examples:
  pec-asp solve antibiotic.pec --query '[Rash=Absent]@4'
  pec-asp solve antibiotic.pec --query '[Bacteria=Absent]@4' --given '[Rash=Absent]@4'")]
pub struct Solve {
    /// A query, such as '[Coin=Heads]@2' [default: the domain's holds-with-prob statements]
    #[arg(short, long, value_name = "QUERY")]
    query: Vec<String>,

    /// A file of queries and claims
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    queries: Vec<PathBuf>,

    /// Evidence that every query is conditioned on
    #[arg(short, long, value_name = "EVIDENCE")]
    given: Vec<String>,

    /// A query in ASP: the weight of the traces that survive this file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    query_lp: Vec<PathBuf>,

    /// How to find the answers
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,

    /// Fractions or floats, for the forward engine; auto is exact while that is quick
    #[arg(long, value_enum, default_value = "auto")]
    arithmetic: ArithmeticName,

    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    limit: TraceLimit,

    /// How many samples to draw [default: 100000]
    #[arg(long, value_name = "N", value_parser = count, help_heading = "Sampling")]
    samples: Option<u64>,

    /// Sample until the interval reaches no further than this from the estimate
    #[arg(long, value_name = "E", value_parser = proportion, conflicts_with = "samples", help_heading = "Sampling")]
    precision: Option<f64>,

    /// How often the interval is to hold the true value [default: 0.95]
    #[arg(long, value_name = "C", value_parser = proportion, help_heading = "Sampling")]
    confidence: Option<f64>,

    /// The same seed gives the same output [default: 0]
    #[arg(long, value_name = "S", help_heading = "Sampling")]
    seed: Option<u64>,
}

impl Solve {
    fn options(&self) -> Result<Options, Stop> {
        let size = self.samples.map(SampleSize::Fixed).or(self.precision.map(SampleSize::Precision));
        let engine = match self.engine {
            EngineName::Auto => (!self.query_lp.is_empty()).then_some(Engine::Clingo),
            EngineName::Clingo => Some(Engine::Clingo),
            EngineName::Forward => Some(Engine::Forward),
            EngineName::Sample => Some(Engine::Sample),
        };
        let arithmetic = match self.arithmetic {
            ArithmeticName::Auto => Arithmetic::Auto,
            ArithmeticName::Exact => Arithmetic::Exact,
            ArithmeticName::Float => Arithmetic::Float,
        };
        let is_sampling = engine == Some(Engine::Sample);
        let misuses = [
            (!self.query_lp.is_empty() && engine != Some(Engine::Clingo), "`--query-lp` needs `--engine clingo`"),
            (!is_sampling && size.is_some(), "`--samples` and `--precision` need `--engine sample`"),
            (is_sampling && arithmetic == Arithmetic::Exact, "`--engine sample` cannot be exact"),
        ];
        if let Some((_, message)) = misuses.into_iter().find(|(applies, _)| *applies) {
            return Err(Stop::Usage(message.to_owned()));
        }
        let usual = Options::DEFAULT.sampling;
        let (confidence, seed) = (self.confidence.unwrap_or(usual.confidence), self.seed.unwrap_or(usual.seed));
        let sampling = Sampling { size: size.unwrap_or(usual.size), confidence, seed };
        Ok(Options { engine, arithmetic, max_traces: self.limit.max_traces, sampling, ..self.domain.options() })
    }

    fn questions(&self, run: &mut Run, domain: &Domain) -> Result<Vec<Question>, Stop> {
        let mut questions = run.questions(domain, "query", &self.query)?;
        for path in &self.queries {
            let file = run.file(path)?;
            questions.extend(read_query_file(domain, &run.sources, file, &mut run.report).into_iter().flatten());
        }
        if !(self.query.is_empty() && self.queries.is_empty() && self.query_lp.is_empty()) {
            return Ok(questions);
        }
        if domain.questions.is_empty() {
            let subject = domain.fluents.first().map_or("true".to_owned(), |_| domain.show_value(0.into(), 0.into()));
            let example = format!("[{subject}]@{}", domain.show_instant(domain.listing_end()));
            let error = Diagnostic::error(
                DiagnosticKind::Request,
                "there is no query, and the domain has no `holds-with-prob` statement",
            );
            return Err(error.hint(Remedy::Ask(example)).into());
        }
        Ok(domain.questions.clone())
    }

    pub fn run(self, run: &mut Run) -> Result<(), Stop> {
        let options = self.options()?;
        let domain = run.domain(&self.domain)?;
        let questions = self.questions(run, domain)?;
        let evidence = run.evidence(domain, &self.given)?;
        let conditioned = |question| evidence.iter().fold(question, Question::given);
        let mut questions: Vec<_> = run.checked(Some(questions))?.into_iter().map(conditioned).collect();
        if self.query_lp.is_empty() {
            run.asking(domain, &questions)?;
        }
        let files = self.query_lp.iter().map(|path| run.file(path)).collect::<Result<Vec<_>, _>>()?;
        let mut output = run.output(self.domain.output.as_deref())?;

        let answers = run.solving(domain, options, |solver| {
            let mut answers = match questions.is_empty() {
                true => Answers { engine: Engine::Clingo, each: vec![] },
                false => solver.solve(&questions)?,
            };
            for file in files {
                let text = run.sources.name(file).to_owned();
                let question = conditioned(Question { text, ..Question::certain(domain.minimum) });
                let value = solver.weigh_survivors(file, &question)?;
                answers.each.push(Answer { value, estimate: None, entailed: None });
                questions.push(question);
            }
            Ok::<_, Stop>(answers)
        })?;
        let (digits, confidence) = (self.presentation.digits, options.sampling.confidence);
        let results: Vec<_> = questions
            .iter()
            .zip(&answers.each)
            .map(|(question, answer)| Solved { question, answer, digits, confidence })
            .collect();
        let written =
            write(&results, answers.engine, self.presentation.format, &mut output).and_then(|()| output.finish());
        let unmet: Vec<_> = results.iter().filter_map(Solved::unmet_claim).collect();
        // A closed pipe must not hide a claim that fails.
        match written.map_err(Stop::from) {
            Ok(()) | Err(Stop::ClosedPipe) if !unmet.is_empty() => Err(Stop::NotEntailed(unmet)),
            written => written,
        }
    }
}

fn write(results: &[Solved], engine: Engine, format: Format, output: &mut Output) -> io::Result<()> {
    match format {
        Format::Text => results.iter().try_for_each(|result| writeln!(output, "{}", result.h_proposition())),
        Format::Json => output.json_list(engine.name(), "results", results.iter().map(Solved::record)),
        Format::Csv => output.csv(
            ["query", "probability", "exact", "log10", "entailed", "interval_low", "interval_high"],
            results.iter().map(Solved::cells),
        ),
    }
}

struct Solved<'a> {
    question: &'a Question,
    answer: &'a Answer,
    digits: usize,
    confidence: f64,
}

#[derive(Serialize)]
struct Record {
    query: String,
    #[serde(flatten)]
    figures: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    entailed: Option<bool>,
    #[serde(flatten)]
    sampled: Option<Sampled>,
}

#[derive(Serialize)]
struct Sampled {
    interval: (f64, f64),
    confidence: f64,
    samples: u64,
    collapsed: bool,
}

impl Solved<'_> {
    fn h_proposition(&self) -> String {
        let value = match &self.answer.estimate {
            None => with_fraction(&self.answer.value, self.digits),
            Some(estimate) => self.estimate(estimate),
        };
        let verdict = match self.question.claim.as_ref().filter(|_| self.answer.entailed == Some(false)) {
            Some(claim) => format!("  // not entailed: the claim was {}", claim.text),
            None => String::new(),
        };
        format!("{} holds-with-prob {value}{verdict}", self.question.full_text())
    }

    /// An event that was never seen, or always, gets a bound in place of 0 or 1.
    fn estimate(&self, Estimate { value, interval: (low, high), samples, .. }: &Estimate) -> String {
        let show = |end: f64| significant(&Value::from_f64(end), self.digits);
        let (confidence, samples) = ((self.confidence * 1e12).round() / 1e10, grouped(samples));
        if value.is_zero() {
            format!("?  // estimate: < {} at {confidence}% confidence; never seen in {samples} samples", show(*high))
        } else if value.is_one() {
            format!("?  // estimate: > {} at {confidence}% confidence; seen in all {samples} samples", show(*low))
        } else {
            let (value, low, high) = (significant(value, self.digits), show(*low), show(*high));
            format!("{value}  // estimate: {confidence}% interval [{low}, {high}], from {samples} samples")
        }
    }

    fn record(&self) -> Record {
        let Answer { value, estimate, entailed } = self.answer;
        let sampled = estimate.as_ref().map(|&Estimate { interval, samples, collapsed, .. }| Sampled {
            interval,
            confidence: self.confidence,
            samples,
            collapsed,
        });
        let mut figures = Figures::of(value);
        figures.relative_error.take_if(|_| sampled.is_some());
        Record { query: self.question.full_text(), figures, entailed: *entailed, sampled }
    }

    fn cells(&self) -> [String; 7] {
        let Record { query, figures, entailed, sampled } = self.record();
        // A spreadsheet would run such a cell as a formula.
        let query = if query.starts_with(['=', '+', '-', '@']) { format!("'{query}") } else { query };
        let ([probability, exact, log10], (low, high)) =
            (figures.cells(), sampled.map(|sampled| sampled.interval).unzip());
        [query, probability, exact, log10, cell(entailed), cell(low), cell(high)]
    }

    fn unmet_claim(&self) -> Option<Diagnostic> {
        let claim = self.question.claim.as_ref().filter(|_| self.answer.entailed == Some(false))?;
        // Enough digits to differ from the claim.
        let value = significant(&self.answer.value, claim.text.len().max(6));
        let error = Diagnostic::error(DiagnosticKind::Claim, "this claim is not entailed");
        Some(match &self.answer.estimate {
            Some(_) => error.label(self.question.span, "it lies outside the estimate's interval"),
            None if claim.rounded_to.is_some() => {
                error.label(self.question.span, format!("the probability is {value}"))
            }
            None => error
                .label(self.question.span, format!("the probability is {value}"))
                .note("a claim must be exact, unless it is a decimal of six or more significant digits"),
        })
    }
}
