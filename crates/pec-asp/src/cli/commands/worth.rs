//! `pec-asp worth`.

use anyhow::Result;
use clap::Args;
use pec_solve::Options;

use crate::cli::arguments::{DomainArguments, Exactness, Observations, Presentation};
use crate::cli::run::Run;

/// Print the expected total worth, and each `is-worth` statement's share of it
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp worth pump.pec plan.pec")]
pub struct Worth {
    /// Evidence that the worth is conditioned on
    #[arg(short, long, value_name = "EVIDENCE")]
    given: Vec<String>,

    #[command(flatten)]
    exactness: Exactness,
    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    observed: Observations,
    #[command(flatten)]
    presentation: Presentation,
}

impl Worth {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let session = run.open_observed(&self.domain, &self.observed)?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let options = Options { arithmetic: self.exactness.arithmetic(), ..self.domain.options() };
        let earnings = run.heard(session.worth(&self.given, &options))?;
        pec_render::worth::write(&earnings, self.presentation.format(), &mut output)?;
        Ok(output.finish()?)
    }
}
