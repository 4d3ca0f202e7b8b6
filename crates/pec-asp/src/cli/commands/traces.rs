//! `pec-asp traces`.

use crate::cli::arguments::Observations;
use anyhow::Result;
use clap::{Args, ValueEnum};
use pec_aggregate::Granularity;
use pec_solve::{Engine, Listing, Options};

use crate::cli::arguments::{DomainArguments, Presentation, TraceLimit, count};
use crate::cli::run::Run;

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    Auto,
    Clingo,
    Forward,
}

/// Tell the likeliest traces, each as a short story
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp traces antibiotic.pec --top 3 --given '[Rash=Present]@4'")]
pub struct Traces {
    /// How many to show
    #[arg(long, value_name = "K", default_value_t = 10, value_parser = count)]
    top: u64,

    /// Show all of them
    #[arg(long, conflicts_with = "top")]
    all: bool,

    /// Evidence: show only traces that fit it, with their probabilities given it
    #[arg(short, long, value_name = "EVIDENCE")]
    given: Vec<String>,

    /// Merge the traces of one world
    #[arg(long)]
    worlds: bool,

    /// Tell only the values of fluents, with all else summed out: Viterbi's answer
    #[arg(long, conflicts_with = "worlds")]
    states: bool,

    /// clingo lists every trace; forward finds the likeliest without listing the rest
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,

    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    observed: Observations,
    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    limit: TraceLimit,
}

impl Traces {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let session = run.open_observed(&self.domain, &self.observed)?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let engine = match self.engine {
            EngineName::Auto => None,
            EngineName::Clingo => Some(Engine::Clingo),
            EngineName::Forward => Some(Engine::Forward),
        };
        let options = Options { engine, max_traces: self.limit.max_traces, ..self.domain.options() };
        let granularity = if self.worlds {
            Granularity::Worlds
        } else if self.states {
            Granularity::States
        } else {
            Granularity::Traces
        };
        let listing = Listing { given: self.given, granularity, top: self.top.try_into().ok().filter(|_| !self.all) };
        let traces = run.heard(session.traces(&listing, &options))?;
        pec_render::traces::write(&traces, self.presentation.format(), &mut output)?;
        Ok(output.finish()?)
    }
}
