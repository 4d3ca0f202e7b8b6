//! Numbers and lists inside sentences.

use pec_aggregate::Wide;
use pec_aggregate::{Value, significant};
use pec_core::Probability;
use pec_core::grouped;
use pec_forward::TraceCount;

pub fn show_count(count: &TraceCount) -> String {
    match count {
        TraceCount::Exact(count) if count.bits() <= 100 => grouped(count),
        _ => format!("about {}", magnitude(count.wide())),
    }
}

/// Three figures and a power of ten, for a number of at least 1.
pub(crate) fn magnitude(number: Wide) -> String {
    // The nudge keeps 9.999 from rounding to 10.00.
    let exponent = (number.log10() + 2.2e-4).floor();
    format!("{:.2}e{exponent}", 10f64.powf(number.log10() - exponent))
}

/// A decimal where one is exact, and otherwise the fraction.
pub(crate) fn exactly(weight: &Probability) -> String {
    let decimal = significant(&Value::Exact(weight.clone()), 80);
    if pec_lang::probability(&decimal).as_ref() == Some(weight) { decimal } else { weight.to_string() }
}
