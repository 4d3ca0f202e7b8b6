//! `pec-asp plan`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use pec_solve::{Aim, Options, Setup, Sight};

use crate::cli::arguments::{DomainArguments, Exactness, Presentation};
use crate::cli::run::Run;

#[derive(Clone, Copy, ValueEnum)]
enum SightName {
    /// The values of all fluents, now
    State,
    /// Its earlier readings and actions
    Readings,
}

/// Make the `chosen-at` choices as well as they can be made, and print them as performances
#[derive(Args)]
#[command(after_help = "\
Examples:
  pec-asp plan tiger.pec -o plan.pec
  pec-asp plan pump.pec --goal 'always [Pump!=Broken]@0..12'")]
pub struct Plan {
    /// Make this query likeliest, instead of the worth greatest
    #[arg(long, value_name = "QUERY")]
    goal: Option<String>,

    /// What the choices may depend on [default: readings if the domain has a sensor, and otherwise state]
    #[arg(long, value_enum)]
    sees: Option<SightName>,

    #[command(flatten)]
    exactness: Exactness,
    #[command(flatten)]
    domain: DomainArguments,
    #[command(flatten)]
    presentation: Presentation,
}

impl Plan {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let session = run.open(&self.domain, Setup::default())?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let sight = self.sees.map(|name| match name {
            SightName::State => Sight::State,
            SightName::Readings => Sight::Readings,
        });
        let options = Options { arithmetic: self.exactness.arithmetic(), ..self.domain.options() };
        let plan = run.heard(session.plan(&Aim { goal: self.goal, sight }, &options))?;
        pec_render::plan::write(&plan, self.presentation.format(), self.presentation.digits, &mut output)?;
        Ok(output.finish()?)
    }
}
