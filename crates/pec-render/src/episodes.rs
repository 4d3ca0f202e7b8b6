//! The runs of instants in which a value is likely.

use std::io::{self, Write};

use pec_aggregate::significant;
use pec_solve::{Episode, Timeline};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::bars::padded;
use crate::formats::{Format, csv, inert, json_list};
use crate::numbers::{Decimal, When};
use crate::timeline::{each_case, evidence};

#[derive(Serialize)]
struct Record<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<&'a str>,
    fluent: &'a str,
    value: &'a str,
    from: When,
    to: When,
    peak: Decimal,
}

fn records(timeline: &Timeline, threshold: f64) -> impl Iterator<Item = Record<'_>> {
    let domain = &timeline.domain;
    timeline.episodes(threshold).into_iter().map(|episode| Record {
        case: domain.case.as_deref(),
        fluent: &domain.fluents[episode.fluent].name,
        value: &domain.fluents[episode.fluent].values[episode.value],
        from: When(episode.from, domain.notation()),
        to: When(episode.to, domain.notation()),
        peak: Decimal::of(&episode.peak),
    })
}

/// With cases there is a timeline for each.
pub fn write(timelines: &[Timeline], threshold: f64, format: Format, out: &mut impl Write) -> io::Result<()> {
    let all = timelines.iter().flat_map(|timeline| records(timeline, threshold));
    match format {
        Format::Text(digits) => {
            each_case(timelines, out, |own, out| table(&own.domain, &own.episodes(threshold), digits, out))
        }
        Format::Json => json_list(out, "forward", evidence(timelines), "episodes", all),
        Format::Csv => {
            let cells = |own: Record| {
                let [from, to] = [own.from, own.to].map(|When(instant, notation)| notation.show(instant));
                own.case.map(inert).into_iter().chain([
                    own.fluent.into(),
                    own.value.into(),
                    from,
                    to,
                    own.peak.to_string(),
                ])
            };
            let case = timelines[0].domain.case.as_ref().map(|_| "case");
            csv(out, case.into_iter().chain(["fluent", "value", "from", "to", "peak"]), all.map(cells))
        }
    }
}

fn table(domain: &pec_core::Domain, episodes: &[Episode], digits: usize, out: &mut impl Write) -> io::Result<()> {
    if episodes.is_empty() {
        return writeln!(out, "no episodes");
    }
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
