//! A timeline as rows.

use pec_aggregate::Wide;
use pec_core::{FluentId, Instant};
use rayon::prelude::*;
use std::io::{self, Write};

use pec_solve::Timeline;
use serde::Serialize;

use crate::bars::{self, Look};
use crate::formats::{Format, csv, inert, json_list};
use crate::numbers::{Decimal, When, cell, write_double};

#[derive(Serialize)]
struct Row<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<&'a str>,
    instant: When,
    fluent: &'a str,
    value: &'a str,
    probability: Decimal,
    /// Only below the range of a double, where most readers would take the probability for 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    log10: Option<f64>,
}

fn rows(timeline: &Timeline) -> impl Iterator<Item = Row<'_>> {
    let cells = timeline.instants.iter().flat_map(|&instant| timeline.fluents.iter().map(move |&id| (instant, id)));
    cells.flat_map(move |(instant, id)| {
        let fluent = &timeline.domain.fluents[id];
        let instant_shown = When(instant, timeline.domain.notation());
        fluent.values.iter().zip(timeline.marginals.at(id, instant)).map(move |(value, probability)| Row {
            case: timeline.domain.case.as_deref(),
            instant: instant_shown,
            fluent: &fluent.name,
            value,
            probability: Decimal::of(&probability),
            log10: (!probability.to_f64().is_normal()).then(|| probability.log10()).flatten(),
        })
    })
}

/// With cases there is a timeline for each, and the evidence is that of all.
pub fn write(timelines: &[Timeline], format: Format, look: &Look, out: &mut impl Write) -> io::Result<()> {
    let all = || timelines.iter().flat_map(rows);
    let has_cases = timelines[0].domain.case.is_some();
    let has_logarithms =
        || timelines.iter().any(|own| own.marginals.has_tiny()) && all().any(|row| row.log10.is_some());
    match format {
        Format::Text(digits) => each_case(timelines, out, |timeline, out| bars::write(timeline, digits, look, out)),
        Format::Json => json_list(out, "forward", evidence(timelines), "rows", all()),
        Format::Csv if !has_cases && !has_logarithms() => plain_csv(&timelines[0], out),
        Format::Csv => {
            let has_logarithms = has_logarithms();
            let header = has_cases.then_some("case").into_iter().chain(["instant", "fluent", "value", "probability"]);
            let cells = |row: Row| {
                let own = [
                    row.instant.1.show(row.instant.0),
                    row.fluent.into(),
                    row.value.into(),
                    row.probability.to_string(),
                ];
                row.case.map(inert).into_iter().chain(own).chain(has_logarithms.then(|| cell(row.log10)))
            };
            csv(out, header.chain(has_logarithms.then_some("log10")), all().map(cells))
        }
    }
}

pub(crate) fn evidence(timelines: &[Timeline]) -> Option<Wide> {
    timelines.iter().filter_map(|own| own.marginals.evidence).reduce(|product, own| product * own)
}

/// Writes each timeline under the name of its case.
pub(crate) fn each_case<W: Write>(
    timelines: &[Timeline],
    out: &mut W,
    write: impl Fn(&Timeline, &mut W) -> io::Result<()>,
) -> io::Result<()> {
    for (position, timeline) in timelines.iter().enumerate() {
        if let Some(case) = &timeline.domain.case {
            writeln!(out, "{}{}:", if position == 0 { "" } else { "\n" }, pec_core::one_line(case))?;
        }
        write(timeline, out)?;
    }
    Ok(())
}

/// Part of a row. A short one is copied at a fixed length, which needs no call.
enum Piece {
    Short([u8; 32], usize),
    Long(String),
}

impl Piece {
    fn new(text: &str) -> Self {
        let mut bytes = [0; 32];
        let Some(start) = bytes.get_mut(..text.len()) else { return Piece::Long(text.to_owned()) };
        start.copy_from_slice(text.as_bytes());
        Piece::Short(bytes, text.len())
    }

    #[inline]
    fn write(&self, text: &mut Vec<u8>) {
        match self {
            Piece::Short(bytes, length) => {
                text.extend_from_slice(bytes);
                text.truncate(text.len() - bytes.len() + length);
            }
            Piece::Long(own) => text.extend_from_slice(own.as_bytes()),
        }
    }
}

/// There may be millions of rows, so they are spelt on all cores, and each name is quoted once.
fn plain_csv(timeline: &Timeline, out: &mut impl Write) -> io::Result<()> {
    const ROWS_AT_ONCE: usize = 1 << 14;
    let domain = &timeline.domain;
    let quoted = |name: &str| {
        if name.contains([',', '"']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name.to_owned() }
    };
    let labels = |&id: &FluentId| {
        domain.fluents[id]
            .values
            .iter()
            .map(|value| Piece::new(&format!(",{},{},", quoted(&domain.fluents[id].name), quoted(value))))
            .collect()
    };
    let labels: Vec<Vec<_>> = timeline.fluents.iter().map(labels).collect();
    let spell = |(instants, place): (&[Instant], &mut Vec<u8>)| {
        // The places share a line of the cache, so cores must not count their lengths there.
        let mut own = std::mem::take(place);
        let text = &mut own;
        text.clear();
        for &instant in instants {
            let shown = match domain.notation() {
                notation if notation.is_plain() => Piece::new(itoa::Buffer::new().format(instant)),
                notation => Piece::new(&notation.show(instant)),
            };
            for (&fluent, labels) in timeline.fluents.iter().zip(&labels) {
                let mut doubles = timeline.marginals.doubles(fluent, instant);
                let mut values = doubles.is_none().then(|| timeline.marginals.at(fluent, instant));
                for label in labels {
                    shown.write(text);
                    label.write(text);
                    if let Some(double) = doubles.as_mut().and_then(Iterator::next) {
                        write_double(double, text)?;
                    } else if let Some(value) = values.as_mut().and_then(Iterator::next) {
                        serde_json::to_writer(&mut *text, &Decimal::of(&value))?;
                    }
                    text.push(b'\n');
                }
            }
        }
        *place = own;
        io::Result::Ok(())
    };
    out.write_all(b"instant,fluent,value,probability\n")?;
    let length = ROWS_AT_ONCE.div_ceil(labels.iter().map(Vec::len).sum::<usize>().max(1));
    let mut spelt = Vec::<Vec<u8>>::new();
    let mut next = Vec::new();
    for batch in timeline.instants.chunks(4 * length) {
        next.resize(batch.len().div_ceil(length), Vec::new());
        if let ([only], []) = (&mut next[..], &spelt[..]) {
            spell((batch, only))?;
        } else {
            // One batch is written while the next is spelt.
            let mut spelling = Ok(());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| spelling = batch.par_chunks(length).zip(&mut next).try_for_each(spell));
                spelt.iter().try_for_each(|text| out.write_all(text))
            })?;
            spelling?;
        }
        std::mem::swap(&mut spelt, &mut next);
    }
    spelt.iter().try_for_each(|text| out.write_all(text))
}
