//! `pec-asp learn`.

use anyhow::Result;
use clap::Args;
use pec_solve::Learning;

use crate::cli::arguments::{DomainArguments, Observations, Presentation};
use crate::cli::run::Run;

/// Find the weights written `?` from observations, and print the domain with them
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp learn wear.pec --observations wear.csv --cases unit -o learnt.pec")]
pub struct Learn {
    /// At most this many plain rounds, from one start [default: until the weights settle]
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,

    /// Chooses the starts for a bare `?`; the same seed gives the same output
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    observed: Observations,
    #[command(flatten)]
    presentation: Presentation,
}

impl Learn {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let session = run.open_observed(&self.domain, &self.observed)?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let learning = Learning { iterations: self.iterations, seed: self.seed };
        let learnt = run.heard(session.learn(learning, self.presentation.digits, &self.domain.options()))?;
        pec_render::learnt::write(&learnt, self.presentation.format(), &mut output)?;
        Ok(output.finish()?)
    }
}
