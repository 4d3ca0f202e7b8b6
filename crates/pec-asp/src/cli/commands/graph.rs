//! `pec-asp graph`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use pec_render::graph::Drawing;
use pec_solve::{Error, Narrative, Setup};

use crate::cli::arguments::{DomainArguments, count};
use crate::cli::run::Run;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Graphviz
    #[value(alias = "graphviz")]
    Dot,
    Mermaid,
}

/// Draw the transition function over the reachable states
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp graph antibiotic.pec | dot -Tsvg > antibiotic.svg")]
pub struct Graph {
    /// The language to draw it in
    #[arg(long, value_enum, default_value = "dot")]
    format: Format,

    #[command(flatten)]
    domain: DomainArguments,

    /// Refuse a graph with more states than this, or with ten times as many arrows
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = count, help_heading = "Limits")]
    max_states: u64,
}

impl Graph {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let session = run.open(&self.domain, Setup { narrative: Narrative::Partial, ..Setup::default() })?;
        let output = run.output(self.domain.output.as_deref())?;
        let drawing = Drawing::new(&run.heard(session.graph(self.max_states, &self.domain.options()))?);
        Ok(output.finish_with(match self.format {
            Format::Dot => drawing.dot(),
            Format::Mermaid => drawing.mermaid().map_err(Error::from)?,
        })?)
    }
}
