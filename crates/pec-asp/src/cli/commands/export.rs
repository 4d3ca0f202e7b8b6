//! `pec-asp export`.

use crate::cli::arguments::Observations;
use anyhow::Result;
use clap::{Args, ValueEnum};
use pec_render::export::{prism, problog};

use crate::cli::arguments::DomainArguments;
use crate::cli::run::Run;

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// A Markov chain, for PRISM and Storm
    Prism,
    /// A probabilistic logic program
    Problog,
}

/// Write the same model for Storm, PRISM or ProbLog
#[derive(Args)]
#[command(
    after_help = "Example:\n  pec-asp export coin.pec --to problog --query '[Coin=Heads]@2' -o coin.pl && problog coin.pl"
)]
pub struct Export {
    /// The language to write
    #[arg(long, value_enum)]
    to: Target,

    /// A query to export with it [default: the domain's holds-with-prob statements]
    #[arg(short, long, value_name = "QUERY")]
    query: Vec<String>,

    /// Evidence that every query is conditioned on
    #[arg(short, long, value_name = "EVIDENCE")]
    given: Vec<String>,

    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    observed: Observations,
}

impl Export {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let session = run.open_observed(&self.domain, &self.observed)?;
        let output = run.output(self.domain.output.as_deref())?;
        let export = run.heard(session.export(&self.query, &self.given, &self.domain.options()))?;
        let writer = match self.to {
            Target::Prism => prism,
            Target::Problog => problog,
        };
        Ok(output.finish_with(export.written(writer)?)?)
    }
}
