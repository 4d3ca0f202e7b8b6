//! `pec-asp translate`.

use clap::{Args, ValueEnum};
use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Question, Remedy};
use pec_translate::{Part, axioms};

use crate::arguments::DomainArguments;
use crate::run::{Run, Stop};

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
    pub fn run(self, run: &mut Run) -> Result<(), Stop> {
        let part = match self.part {
            None | Some(PartName::All) => Part::All,
            Some(PartName::Domain) => Part::Domain,
            Some(PartName::Axioms) => Part::Axioms,
        };
        if self.domain.files.is_empty() {
            return match part {
                Part::Axioms => Ok(run.output(self.domain.output.as_deref())?.finish_with(axioms(false))?),
                _ => Err(Stop::Usage("only `--part axioms` can do without a domain file".into())),
            };
        }
        let domain = run.domain(&self.domain)?;
        let only = run.questions(domain, "query", &self.query)?;
        run.asking(domain, &only)?;
        let limit = run.instants(domain, "max-instant", self.max_instant.as_slice())?;
        let horizon = horizon(domain, &only, &run.checked(Some(limit))?)?;
        let output = run.output(self.domain.output.as_deref())?;
        let program = run.solving(domain, self.domain.options(), |solver| {
            solver.with_translation(horizon, |translation| translation.program(part, &only))
        })?;
        Ok(output.finish_with(program)?)
    }
}

fn horizon(domain: &Domain, only: &[Question], limit: &[(Instant, Instant)]) -> Result<Instant, Stop> {
    let latest = only.iter().max_by_key(|question| question.query.last_instant);
    match (limit, latest) {
        ([], _) => Ok(domain.listing_end().max(latest.map_or(0, |question| question.query.last_instant))),
        ([(_, limit)], Some(question)) if question.query.last_instant > *limit => {
            let error =
                Diagnostic::error(DiagnosticKind::Request, "this query reaches past the last instant of the program")
                    .at(question.span);
            Err(error.hint(Remedy::RaiseLastInstant).into())
        }
        ([(first, last)], _) if first == last => Ok(*last),
        _ => Err(Stop::Usage("`--max-instant` takes one instant".into())),
    }
}
