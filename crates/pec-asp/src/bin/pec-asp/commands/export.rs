//! `pec-asp export`.

use clap::{Args, ValueEnum};
use pec_core::Question;
use pec_translate::export::{prism, problog};

use crate::arguments::DomainArguments;
use crate::run::{Run, Stop};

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
}

impl Export {
    pub fn run(self, run: &mut Run) -> Result<(), Stop> {
        let domain = run.domain(&self.domain)?;
        let (asked, evidence) = (run.questions(domain, "query", &self.query)?, run.evidence(domain, &self.given)?);
        let mut questions = run.checked(Some(if self.query.is_empty() { domain.questions.clone() } else { asked }))?;
        if questions.is_empty() && !evidence.is_empty() {
            return Err(Stop::Usage("`--given` needs a query".into()));
        }
        questions = questions.into_iter().map(|question| evidence.iter().fold(question, Question::given)).collect();
        run.asking(domain, &questions)?;
        let horizon = questions.iter().map(|question| question.query.last_instant).max();
        let horizon = horizon.unwrap_or_else(|| domain.listing_end());
        let output = run.output(self.domain.output.as_deref())?;
        let text = run.solving(domain, self.domain.options(), |solver| {
            solver.refuse_belief(horizon, "`export`")?;
            solver.refuse_clashes(horizon)?;
            let write = match self.to {
                Target::Prism => prism,
                Target::Problog => problog,
            };
            Ok::<_, Stop>(write(domain, horizon, &questions)?)
        })?;
        Ok(output.finish_with(text)?)
    }
}
