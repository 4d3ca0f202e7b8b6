//! `pec-asp stream`.

use std::io::{self, Write};

use clap::Args;
use encoding_rs_io::DecodeReaderBytesBuilder;
use pec_forward::Online;
use pec_lang::{Diagnostic, Domain, Instant, Notation};
use pec_solve::counted;

use super::lines::Lines;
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
        let mut output = run.output(self.domain.output.as_deref())?;
        let followed = run.solving(domain, self.domain.options(), |solver| {
            let mut stream = pec_solve::Stream::new(solver)?;
            follow(&mut stream, domain, &mut output).map(|()| stream.skipped_lines)
        });
        output.flush()?;
        match followed? {
            0 => Ok(output.finish()?),
            skipped => Err(Diagnostic::error(format!("skipped {} of the stream", counted(skipped, "line"))).into()),
        }
    }
}

fn follow(stream: &mut pec_solve::Stream, domain: &Domain, output: &mut Output) -> Result<(), Stop> {
    let input = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(io::stdin().lock());
    let (mut lines, mut line) = (Lines::new(input), Vec::new());
    let unreadable = |error| Diagnostic::error(format!("cannot read standard input: {error}"));
    for number in 1.. {
        // Flushing only then is as prompt as flushing every line, and spares a file a million writes.
        let has_line = lines.next(&mut line, || output.flush())?.map_err(unreadable)?;
        let mut print =
            |instant, notation, online: &mut Online| Ok::<_, Stop>(write(domain, instant, notation, online, output)?);
        let taken = if has_line { stream.line(number, &line, &mut print) } else { stream.finish(&mut print) };
        stream.messages.drain(..).for_each(|message| terminal::say(&message));
        if taken.map(|()| !has_line)? {
            break;
        }
    }
    Ok(())
}

fn write(
    domain: &Domain,
    instant: Instant,
    notation: Notation,
    online: &mut Online,
    output: &mut Output,
) -> io::Result<()> {
    fn field(output: &mut Output, position: usize, name: &str) -> io::Result<()> {
        output.write_all(if position == 0 { b"" } else { b"," })?;
        serde_json::to_writer(&mut *output, name)?;
        output.write_all(b":")
    }
    let holds_at = (instant + 1).min(domain.maximum.unwrap_or(Instant::MAX));
    output.write_all(b"{")?;
    for (position, (name, instant)) in [("instant", instant), ("holds_at", holds_at)].into_iter().enumerate() {
        field(output, position, name)?;
        serde_json::to_writer(&mut *output, &When(instant, notation))?;
    }
    output.write_all(b",\"distribution\":{")?;
    for (id, fluent) in domain.fluents.iter().enumerate() {
        field(output, id, &fluent.name)?;
        output.write_all(b"{")?;
        for (position, (value, probability)) in fluent.values.iter().zip(online.marginal(id)).enumerate() {
            field(output, position, value)?;
            serde_json::to_writer(&mut *output, &Decimal::of(&probability))?;
        }
        output.write_all(b"}")?;
    }
    output.write_all(b"}}\n")
}
