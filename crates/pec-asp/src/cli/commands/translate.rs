//! `pec-asp translate`.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use pec_core::Domain;
use pec_solve::{Part, Scope, Setup, axioms};

use crate::cli::arguments::DomainArguments;
use crate::cli::run::{Run, misuse};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum PartName {
    All,
    Domain,
    Axioms,
}

/// Print the answer set program, which has one stable model for each trace
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp translate coin.pec -o coin.lp && clingo coin.lp 0")]
#[command(mut_arg("files", |files| files.required(false).required_unless_present("part")))]
pub struct Translate {
    /// The domain's clauses, the axioms PEC1 to PEC18, or both [default: all]
    #[arg(long, value_enum)]
    part: Option<PartName>,

    /// The last instant of the program [default: the maximum, or one after the last performance]
    #[arg(long, value_name = "I")]
    max_instant: Option<String>,

    /// Keep only the traces that satisfy this
    #[arg(short, long, value_name = "QUERY")]
    query: Vec<String>,

    #[command(flatten)]
    domain: DomainArguments,
}

impl Translate {
    pub fn run(self, run: &mut Run) -> Result<()> {
        let part = match self.part {
            None | Some(PartName::All) => Part::All,
            Some(PartName::Domain) => Part::Domain,
            Some(PartName::Axioms) => Part::Axioms,
        };
        if self.domain.files.is_empty() {
            ensure!(part == Part::Axioms, misuse("only `--part axioms` can do without a domain file"));
            return Ok(run.output(self.domain.output.as_deref())?.finish_with(axioms(&Domain::default()))?);
        }
        let session = run.open(&self.domain, Setup::default())?;
        let output = run.output(self.domain.output.as_deref())?;
        let scope = Scope { part, last_instant: self.max_instant, only: self.query };
        Ok(output.finish_with(run.heard(session.translate(&scope, &self.domain.options()))?)?)
    }
}
