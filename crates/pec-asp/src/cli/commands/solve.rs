//! `pec-asp solve`.

use crate::cli::arguments::Observations;
use std::io;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum, ValueHint};
use pec_solve::{Arithmetic, Engine, Options, Questions, SampleSize, Sampling};

use crate::cli::arguments::{DomainArguments, Exactness, Presentation, TraceLimit, count, proportion};
use crate::cli::run::{NotEntailed, Run, misuse};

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

    #[command(flatten)]
    exactness: Exactness,
    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    observed: Observations,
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
    fn options(&self) -> Result<Options> {
        let size = self.samples.map(SampleSize::Fixed).or(self.precision.map(SampleSize::Precision));
        let engine = match self.engine {
            EngineName::Auto => (!self.query_lp.is_empty()).then_some(Engine::Clingo),
            EngineName::Clingo => Some(Engine::Clingo),
            EngineName::Forward => Some(Engine::Forward),
            EngineName::Sample => Some(Engine::Sample),
        };
        let arithmetic = self.exactness.arithmetic();
        let is_sampling = engine == Some(Engine::Sample);
        let misuses = [
            (!self.query_lp.is_empty() && engine != Some(Engine::Clingo), "`--query-lp` needs `--engine clingo`"),
            (!is_sampling && size.is_some(), "`--samples` and `--precision` need `--engine sample`"),
            (is_sampling && arithmetic == Arithmetic::Exact, "`--engine sample` cannot be exact"),
        ];
        if let Some((_, message)) = misuses.into_iter().find(|(applies, _)| *applies) {
            return Err(misuse(message).into());
        }
        let usual = Options::default().sampling;
        let confidence = self.confidence.unwrap_or(usual.confidence);
        let seed = self.seed.unwrap_or(usual.seed);
        let sampling = Sampling { size: size.unwrap_or(usual.size), confidence, seed };
        Ok(Options { engine, arithmetic, max_traces: self.limit.max_traces, sampling, ..self.domain.options() })
    }

    pub fn run(self, run: &mut Run) -> Result<()> {
        let options = self.options()?;
        let session = run.open_observed(&self.domain, &self.observed)?;
        let files = run.inputs(&self.queries)?;
        let programs = run.inputs(&self.query_lp)?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let questions = Questions { queries: self.query, files, programs, given: self.given };
        let answers = run.heard(session.solve(questions, &options))?;
        let written = pec_render::answers::write(&answers, self.presentation.format(), &mut output)
            .and_then(|()| output.finish());
        let refutations: Vec<_> = answers.each.into_iter().filter_map(|answer| answer.refutation).collect();
        // A closed pipe must not hide a claim that fails.
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ if !refutations.is_empty() => Err(NotEntailed(refutations).into()),
            written => Ok(written?),
        }
    }
}
