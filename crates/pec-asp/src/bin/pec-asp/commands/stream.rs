//! `pec-asp stream`.

use std::io::{self, Write};

use clap::Args;
use pec_core::{Diagnostic, DiagnosticKind, Domain, Fluent, Instant, counted};
use pec_forward::Online;
use pec_solve::LineReader;

use super::lines;
use crate::arguments::DomainArguments;
use crate::numbers::{Decimal, When};
use crate::output::Output;
use crate::run::{Run, Stop};
use crate::terminal;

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
    pub fn run(self, run: &mut Run) -> Result<(), Stop> {
        run.claim_stdin()?;
        run.partial_narrative = true;
        let domain = run.domain(&self.domain)?;
        run.asking(domain, &[])?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let followed = run.solving(domain, self.domain.options(), |solver| {
            let mut stream = pec_solve::Stream::new(solver)?;
            follow(&mut stream, LineReader::new(domain, &run.sources), domain, &mut output)
                .map(|()| stream.skipped_lines)
        });
        match followed? {
            0 => Ok(output.finish()?),
            skipped => Err(Diagnostic::error(
                DiagnosticKind::SkippedLines,
                format!("skipped {} of the stream", counted(skipped, "line")),
            )
            .into()),
        }
    }
}

fn follow(
    stream: &mut pec_solve::Stream,
    reader: LineReader<'static>,
    domain: &Domain,
    output: &mut Output,
) -> Result<(), Stop> {
    let (batches, labels) = (lines::batches(reader), labels(domain));
    // After the last batch comes `None`, which closes what is left.
    for batch in batches.map(Some).chain([None]) {
        let batch = batch
            .transpose()
            .map_err(|error| Diagnostic::error(DiagnosticKind::File, format!("cannot read standard input: {error}")))?;
        let mut print = |instant: Instant, notation, online: &mut Online| {
            let holds_at = (instant + 1).min(domain.maximum.unwrap_or(Instant::MAX));
            Ok::<_, Stop>(write([instant, holds_at].map(|at| When(at, notation)), &labels, online, output)?)
        };
        let taken = match batch {
            Some(batch) => stream.take(batch, &mut print),
            None => stream.finish(&mut print),
        };
        stream.messages.drain(..).for_each(|message| terminal::say(&message));
        // This is as prompt as flushing every line, and spares a file a million writes.
        output.flush()?;
        taken?;
    }
    Ok(())
}

/// The text that stands before each probability of a line. It is the same for every instant.
fn labels(domain: &Domain) -> Vec<Vec<String>> {
    let key = |name: &String| format!("{}:", serde_json::Value::from(name.as_str()));
    let of_fluent = |(id, fluent): (pec_core::FluentId, &Fluent)| {
        let first = format!("{}{}{{", if id == 0 { "" } else { "}," }, key(&fluent.name));
        let before = std::iter::once(first).chain(std::iter::repeat(",".to_owned()));
        before.zip(&fluent.values).map(|(before, value)| before + &key(value)).collect()
    };
    domain.fluents.iter_enumerated().map(of_fluent).collect()
}

fn write(
    [instant, holds_at]: [When; 2],
    labels: &[Vec<String>],
    online: &mut Online,
    output: &mut Output,
) -> io::Result<()> {
    for (label, when) in [("{\"instant\":", instant), (",\"holds_at\":", holds_at)] {
        output.write_all(label.as_bytes())?;
        serde_json::to_writer(&mut *output, &when)?;
    }
    output.write_all(b",\"distribution\":{")?;
    for (fluent, labels) in labels.iter().enumerate() {
        for (label, probability) in labels.iter().zip(online.marginal(fluent.into())) {
            output.write_all(label.as_bytes())?;
            serde_json::to_writer(&mut *output, &Decimal::of(&probability))?;
        }
    }
    output.write_all(if labels.is_empty() { b"}}\n" } else { b"}}}\n" })
}
