//! A timeline as rows.

use pec_aggregate::Wide;
use std::io::{self, Write};

use pec_solve::Timeline;
use serde::Serialize;

use crate::bars::{self, Look};
use crate::formats::{Format, csv, inert, json_list};
use crate::long_csv;
use crate::numbers::{Decimal, When, cell};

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
        Format::Csv if !has_cases && !has_logarithms() => long_csv::write(&timelines[0], out),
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
