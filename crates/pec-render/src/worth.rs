//! Expected worth.

use std::io::{self, Write};

use pec_aggregate::{Amount, Wide};
use pec_core::one_line;
use pec_solve::{Earnings, Share};
use serde::Serialize;

use crate::formats::{Format, csv, inert, json_list};
use crate::numbers::{amount_with_fraction, cell};

#[derive(Serialize)]
struct Figures {
    worth: f64,
    exact: Option<String>,
    /// For floats, a bound on the distance from the truth.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<f64>,
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<&'a str>,
    #[serde(flatten)]
    figures: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    log10_evidence: Option<f64>,
    shares: Vec<ShareRecord<'a>>,
}

#[derive(Serialize)]
struct ShareRecord<'a> {
    statement: &'a str,
    file: &'a str,
    line: usize,
    #[serde(flatten)]
    figures: Figures,
}

fn figures(amount: &Amount) -> Figures {
    let exact = amount.exact().map(ToString::to_string);
    Figures { worth: amount.to_f64(), error: exact.is_none().then(|| amount.error()), exact }
}

fn share_record(Share { statement, file, line, worth }: &Share) -> ShareRecord<'_> {
    ShareRecord { statement, file, line: *line, figures: figures(worth) }
}

fn record(earnings: &Earnings) -> Record<'_> {
    Record {
        case: earnings.case.as_deref(),
        figures: figures(&earnings.total),
        log10_evidence: earnings.evidence.map(Wide::log10),
        shares: earnings.shares.iter().map(share_record).collect(),
    }
}

/// The total, and under it each share, with their points in line.
fn text(earnings: &Earnings, digits: usize, out: &mut impl Write) -> io::Result<()> {
    earnings.case.iter().try_for_each(|case| writeln!(out, "// {}", one_line(case)))?;
    writeln!(out, "worth {}", amount_with_fraction(&earnings.total, digits))?;
    let amounts: Vec<_> = earnings.shares.iter().map(|share| share.worth.significant(digits)).collect();
    let parts: Vec<_> = amounts.iter().map(|own| own.split_at(own.find('.').unwrap_or(own.len()))).collect();
    let before = parts.iter().map(|(whole, _)| whole.len()).max().unwrap_or(0);
    let after = parts.iter().map(|(_, part)| part.len()).max().unwrap_or(0);
    let mut rows = parts.iter().zip(&earnings.shares);
    rows.try_for_each(|((whole, part), share)| {
        writeln!(out, "  {whole:>before$}{part:after$}  from {}", one_line(&share.statement))
    })
}

pub fn write(all: &[Earnings], format: Format, out: &mut impl Write) -> io::Result<()> {
    match (format, all) {
        (Format::Text(digits), _) => all.iter().try_for_each(|earnings| text(earnings, digits, out)),
        (Format::Json, [only @ Earnings { case: None, .. }]) => {
            writeln!(out, "{}", serde_json::to_string(&record(only))?)
        }
        (Format::Json, _) => json_list(out, "forward", None, "results", all.iter().map(record)),
        (Format::Csv, _) => {
            let rows = all.iter().flat_map(|earnings| {
                let shares = earnings.shares.iter().map(|share| (&*share.statement, &share.worth));
                std::iter::once(("total", &earnings.total)).chain(shares).map(|(name, amount)| {
                    let cells = [inert(name), format!("{:?}", amount.to_f64()), cell(amount.exact())];
                    earnings.case.iter().map(|case| inert(case)).chain(cells)
                })
            });
            csv(out, all[0].case.iter().map(|_| "case").chain(["statement", "worth", "exact"]), rows)
        }
    }
}
