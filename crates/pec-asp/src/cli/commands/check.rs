//! `pec-asp check`.

use anyhow::Result;
use clap::Args;
use pec_solve::{Setup, Strictness};

use crate::cli::arguments::DomainArguments;
use crate::cli::run::Run;

/// Show every error and warning in a domain, then a summary
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp check antibiotic.pec --strict")]
pub struct Check {
    /// Also refuse what the paper's definitions forbid
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    domain: DomainArguments,
}

impl Check {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let session = run.open(&self.domain, Setup { warnings_of_a_kind: 20, ..Setup::default() })?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let strictness = if self.strict { Strictness::Strict } else { Strictness::Lenient };
        let summaries = run.heard(session.each_case(|case| case.check(strictness, &self.domain.options())))?;
        summaries.iter().try_for_each(|summary| pec_render::summary::write(summary, &mut output))?;
        Ok(output.finish()?)
    }
}
