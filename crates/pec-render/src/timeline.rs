//! A timeline as rows.

use std::io::{self, Write};

use pec_solve::Timeline;
use serde::Serialize;

use crate::bars::{self, Look};
use crate::formats::{Format, csv, json_list};
use crate::numbers::{Decimal, When, cell};

#[derive(Serialize)]
struct Row<'a> {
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
    cells.flat_map(|(instant, id)| {
        let fluent = &timeline.domain.fluents[id];
        let instant_shown = When(instant, timeline.domain.notation());
        fluent.values.iter().zip(timeline.marginals.at(id, instant)).map(move |(value, probability)| Row {
            instant: instant_shown,
            fluent: &fluent.name,
            value,
            probability: Decimal::of(&probability),
            log10: (!probability.to_f64().is_normal()).then(|| probability.log10()).flatten(),
        })
    })
}

pub fn write(timeline: &Timeline, format: Format, look: &Look, out: &mut impl Write) -> io::Result<()> {
    let cells = |row: Row| {
        [timeline.domain.show_instant(row.instant.0), row.fluent.into(), row.value.into(), row.probability.to_string()]
    };
    match format {
        Format::Text(digits) => bars::write(timeline, digits, look, out),
        Format::Json => json_list(out, "forward", "rows", rows(timeline)),
        Format::Csv if rows(timeline).any(|row| row.log10.is_some()) => {
            let with_logarithm = |row: Row| {
                let log10 = cell(row.log10);
                let [instant, fluent, value, probability] = cells(row);
                [instant, fluent, value, probability, log10]
            };
            csv(out, ["instant", "fluent", "value", "probability", "log10"], rows(timeline).map(with_logarithm))
        }
        Format::Csv => csv(out, ["instant", "fluent", "value", "probability"], rows(timeline).map(cells)),
    }
}
