//! The answer set program.

use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Question, Remedy};
use pec_translate::{Part, Spacing};

use crate::{Error, Options, Outcome, Session};

/// How much of the program to write.
#[derive(Default)]
pub struct Scope {
    pub part: Part,
    pub last_instant: Option<String>,
    /// The program keeps only the traces that satisfy all of these.
    pub only: Vec<String>,
}

impl Session {
    pub fn translate(&self, scope: &Scope, options: &Options) -> Result<Outcome<String>, Error> {
        let session = self.asked_about(&scope.only)?;
        session.run(options, |job| {
            let only = job.read_queries(&scope.only)?;
            let limit = job.read_instants("max-instant", scope.last_instant.as_slice())?;
            job.finish_reading(&only)?;
            Question::check_unrolling(&only)?;
            job.with_model(horizon(&session.domain, &only, &limit)?, |model| {
                job.look_for_clashes(model)?;
                Ok(job.translation(model, Spacing::AsWritten)?.program(scope.part, &only))
            })
        })
    }
}

fn horizon(domain: &Domain, only: &[Question], limit: &[(Instant, Instant)]) -> Result<Instant, Diagnostic> {
    let latest = only.iter().max_by_key(|question| question.query.last_instant);
    match (limit, latest) {
        ([], _) => Ok(domain.listing_end().max(latest.map_or(0, |question| question.query.last_instant))),
        ([(_, limit)], Some(question)) if question.query.last_instant > *limit => {
            let error =
                Diagnostic::error(DiagnosticKind::Request, "this query reaches past the last instant of the program");
            Err(error.at(question.span).hint(Remedy::RaiseLastInstant))
        }
        ([(first, last)], _) if first == last => Ok(*last),
        _ => Err(Diagnostic::error(DiagnosticKind::Usage, "a program has one last instant, not several")),
    }
}
