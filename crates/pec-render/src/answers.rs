//! Answers to queries. As text they are h-propositions, which can be read back as claims.

use std::io::{self, Write};

use pec_aggregate::{Value, Wide, significant};
use pec_core::{grouped, one_line};
use pec_solve::{Answer, Answers, Estimate};
use serde::Serialize;

use crate::formats::{Format, csv, inert, json_list};
use crate::numbers::{Decimal, Figures, cell, with_fraction};

pub fn write(answers: &Answers, format: Format, out: &mut impl Write) -> io::Result<()> {
    let mut results = answers.each.iter().map(|answer| Solved { answer, confidence: answers.confidence });
    match format {
        Format::Text(digits) => {
            let mut case = None;
            results.try_for_each(|result| {
                let own = result.answer.case.as_deref();
                if std::mem::replace(&mut case, own) != own {
                    writeln!(out, "// {}", one_line(own.unwrap_or_default()))?;
                }
                writeln!(out, "{}", result.h_proposition(digits))
            })
        }
        Format::Json => json_list(out, answers.engine.name(), None, "results", results.map(|result| result.record())),
        Format::Csv => {
            let header = ["query", "probability", "exact", "log10", "entailed", "interval_low", "interval_high"];
            let has_cases = answers.each.iter().any(|answer| answer.case.is_some());
            let rows = results.map(|result| result.answer.case.iter().map(|case| inert(case)).chain(result.cells()));
            csv(out, has_cases.then_some("case").into_iter().chain(header), rows)
        }
    }
}

struct Solved<'a> {
    answer: &'a Answer,
    confidence: f64,
}

#[derive(Serialize)]
struct Record {
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<String>,
    query: String,
    #[serde(flatten)]
    figures: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    entailed: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    log10_evidence: Option<f64>,
    #[serde(flatten)]
    sampled: Option<Sampled>,
    #[serde(flatten)]
    bounded: Option<Bounded>,
}

#[derive(Serialize)]
struct Bounded {
    bounds: [Decimal; 2],
    exact_bounds: Option<[String; 2]>,
}

#[derive(Serialize)]
struct Sampled {
    interval: (f64, f64),
    confidence: f64,
    samples: u64,
    collapsed: bool,
}

impl Solved<'_> {
    fn h_proposition(&self, digits: usize) -> String {
        let value = match &self.answer.estimate {
            None if let Some(upper) = &self.answer.upper => range([&self.answer.value, upper], digits),
            None => with_fraction(&self.answer.value, digits),
            Some(estimate) => self.estimate(estimate, digits),
        };
        let verdict = match self.answer.claim.as_ref().filter(|_| self.answer.refutation.is_some()) {
            Some(claim) => format!("  // not entailed: the claim was {claim}"),
            None => String::new(),
        };
        format!("{} holds-with-prob {value}{verdict}", self.answer.query)
    }

    /// An event that was never seen, or always, gets a bound in place of 0 or 1.
    fn estimate(&self, Estimate { value, interval: (low, high), samples, .. }: &Estimate, digits: usize) -> String {
        let show = |end: f64| significant(&Value::from_f64(end), digits);
        let confidence = (self.confidence * 1e12).round() / 1e10;
        let samples = grouped(samples);
        if value.is_zero() {
            format!("?  // estimate: < {} at {confidence}% confidence; never seen in {samples} samples", show(*high))
        } else if value.is_one() {
            format!("?  // estimate: > {} at {confidence}% confidence; seen in all {samples} samples", show(*low))
        } else {
            let value = significant(value, digits);
            let low = show(*low);
            let high = show(*high);
            format!("{value}  // estimate: {confidence}% interval [{low}, {high}], from {samples} samples")
        }
    }

    fn record(&self) -> Record {
        let Answer { value, upper, estimate, .. } = self.answer;
        let sampled = estimate.as_ref().map(|&Estimate { interval, samples, collapsed, .. }| Sampled {
            interval,
            confidence: self.confidence,
            samples,
            collapsed,
        });
        let mut figures = Figures::of(value);
        figures.relative_error.take_if(|_| sampled.is_some());
        if let Some(upper) = upper {
            let errors = [figures.relative_error, Figures::of(upper).relative_error];
            figures = Figures::default();
            figures.relative_error = errors.into_iter().flatten().reduce(f64::max);
        }
        let bounded = upper.as_ref().map(|upper| Bounded {
            bounds: [value, upper].map(Decimal::of),
            exact_bounds: value.exact().zip(upper.exact()).map(|(low, high)| [low, high].map(ToString::to_string)),
        });
        Record {
            bounded,
            case: self.answer.case.clone(),
            query: self.answer.query.clone(),
            figures,
            entailed: self.answer.is_entailed(),
            log10_evidence: self.answer.evidence.map(Wide::log10),
            sampled,
        }
    }

    fn cells(&self) -> [String; 7] {
        let Record { query, figures, entailed, sampled, bounded, .. } = self.record();
        let [probability, exact, log10] = figures.cells();
        let interval = sampled.map(|Sampled { interval: (low, high), .. }| [low, high].map(|end| end.to_string()));
        let [low, high] = interval.or(bounded.map(|own| own.bounds.map(|end| end.to_string()))).unwrap_or_default();
        [inert(&query), probability, exact, log10, cell(entailed), low, high]
    }
}

/// The decimals, then as a comment the fractions where both are short and either says more.
fn range(ends: [&Value; 2], digits: usize) -> String {
    let decimals = ends.map(|end| significant(end, digits)).join("..");
    let says_more = ends.iter().any(|end| with_fraction(end, digits).contains('/'));
    match ends.map(|end| end.exact().filter(|exact| exact.words().is_some())) {
        [Some(low), Some(high)] if says_more => format!("{decimals}  // {low}..{high}"),
        _ => decimals,
    }
}
