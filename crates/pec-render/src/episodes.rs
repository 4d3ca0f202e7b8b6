//! The runs of instants in which a value is likely.

use std::io::{self, Write};

use pec_aggregate::significant;
use pec_solve::{Episode, Timeline};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::bars::padded;
use crate::formats::{Format, csv, json_list};
use crate::numbers::{Decimal, When};

#[derive(Serialize)]
struct Record<'a> {
    fluent: &'a str,
    value: &'a str,
    from: When,
    to: When,
    peak: Decimal,
}

pub fn write(timeline: &Timeline, episodes: &[Episode], format: Format, out: &mut impl Write) -> io::Result<()> {
    let domain = &timeline.domain;
    let records = episodes.iter().map(|episode| Record {
        fluent: &domain.fluents[episode.fluent].name,
        value: &domain.fluents[episode.fluent].values[episode.value],
        from: When(episode.from, domain.notation()),
        to: When(episode.to, domain.notation()),
        peak: Decimal::of(&episode.peak),
    });
    let digits = match format {
        Format::Json => return json_list(out, "forward", timeline.marginals.evidence, "episodes", records),
        Format::Csv => {
            let cells = |own: Record| {
                [
                    own.fluent.into(),
                    own.value.into(),
                    domain.show_instant(own.from.0),
                    domain.show_instant(own.to.0),
                    own.peak.to_string(),
                ]
            };
            return csv(out, ["fluent", "value", "from", "to", "peak"], records.map(cells));
        }
        Format::Text(_) if episodes.is_empty() => return writeln!(out, "no episodes"),
        Format::Text(digits) => digits,
    };
    let cells = |own: &Episode| {
        [
            domain.show_instant(own.from),
            domain.show_instant(own.to),
            domain.show_value(own.fluent, own.value),
            significant(&own.peak, digits),
        ]
    };
    let rows: Vec<_> =
        std::iter::once(["from", "to", "value", "peak"].map(str::to_owned)).chain(episodes.iter().map(cells)).collect();
    let [from_width, to_width, value_width] =
        [0, 1, 2].map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    rows.iter().try_for_each(|[from, to, value, peak]| {
        writeln!(out, "{from:>from_width$}  {to:>to_width$}  {}  {peak}", padded(value, value_width))
    })
}
