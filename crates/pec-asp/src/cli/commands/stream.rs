//! `pec-asp stream`.

use std::io::Write;

use anyhow::{Result, ensure};
use clap::Args;
use pec_core::{Diagnostic, DiagnosticKind, counted};
use pec_render::stream::JsonLines;
use pec_solve::{Error, Narrative, Setup, Snapshot};

use super::lines;
use crate::cli::arguments::DomainArguments;
use crate::cli::run::Run;

/// Follow performances and observations on standard input, printing the distribution as each instant closes
#[derive(Args)]
#[command(after_help = "\
Each line is a statement (Toss performed-at 3 with-prob 0.5), a CSV row (3,Toss,0.5) or an observation
([Coin=Heads]@3). An instant closes when a later one arrives, at a blank line, or at the end.

Example:
  tail -f detections.csv | pec-asp stream driver.pec")]
pub struct Stream {
    #[command(flatten)]
    domain: DomainArguments,
}

impl Stream {
    pub fn run(self, run: &mut Run) -> Result<()> {
        ensure!(
            self.domain.tables.options().cases.is_none(),
            crate::cli::run::misuse("a stream is one run, so it does not take `--cases`")
        );
        run.claim_stdin()?;
        let session = run.open(&self.domain, Setup { narrative: Narrative::Partial, ..Setup::default() })?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let (reader, mut stream) = run.heard(session.stream(&self.domain.options()))?;
        let json = JsonLines::new(session.domain());
        let unreadable = |error| {
            Error::from(Diagnostic::error(DiagnosticKind::File, format!("cannot read standard input: {error}")))
        };
        // After the last batch comes `None`, which closes what is left.
        for batch in lines::batches(reader).map(Some).chain([None]) {
            let mut print = |snapshot: &Snapshot| anyhow::Ok(json.write(snapshot, &mut output)?);
            let taken = match batch.transpose().map_err(unreadable)? {
                Some(batch) => stream.take(batch, &mut print),
                None => stream.finish(&mut print),
            };
            run.show(&std::mem::take(&mut stream.diagnostics));
            // This is as prompt as flushing every line, and spares a file a million writes.
            output.flush()?;
            taken?;
        }
        let message = format!("skipped {} of the stream", counted(stream.skipped_lines, "line"));
        ensure!(stream.skipped_lines == 0, Error::from(Diagnostic::error(DiagnosticKind::SkippedLines, message)));
        Ok(output.finish()?)
    }
}
