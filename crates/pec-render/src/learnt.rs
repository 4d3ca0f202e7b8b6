//! Learnt weights. As text they are the domain itself, ready to use.

use std::io::{self, Write};

use pec_solve::{Learnt, LearntWeight};
use serde::Serialize;

use crate::formats::{Format, csv, inert};

#[derive(Serialize)]
struct Record<'a> {
    weights: Vec<Weight<'a>>,
    log10_evidence: f64,
    iterations: u64,
    converged: bool,
    domain: &'a str,
}

#[derive(Serialize)]
struct Weight<'a> {
    file: &'a str,
    line: usize,
    weight: f64,
    expected_count: f64,
    expected_draws: f64,
}

pub fn write<'a>(learnt: &'a Learnt, format: Format, out: &mut impl Write) -> io::Result<()> {
    match format {
        Format::Text(_) => out.write_all(learnt.domain.as_bytes()),
        Format::Json => {
            let weight = |own: &'a LearntWeight| Weight {
                file: &own.file,
                line: own.line,
                weight: own.weight,
                expected_count: own.count,
                expected_draws: own.draws,
            };
            let record = Record {
                weights: learnt.weights.iter().map(weight).collect(),
                log10_evidence: learnt.log10_evidence,
                iterations: learnt.iterations,
                converged: learnt.is_converged,
                domain: &learnt.domain,
            };
            serde_json::to_writer(&mut *out, &record)?;
            writeln!(out)
        }
        Format::Csv => {
            let row = |own: &LearntWeight| {
                let figures = [own.weight, own.count, own.draws].map(|figure| format!("{figure:?}"));
                [inert(&own.file), own.line.to_string()].into_iter().chain(figures)
            };
            csv(out, ["file", "line", "weight", "expected_count", "expected_draws"], learnt.weights.iter().map(row))
        }
    }
}
