//! A plan. As text it is statements, under a comment with its worth.

use std::io::{self, Write};

use pec_solve::{Plan, Sight};
use serde::Serialize;

use crate::formats::{Format, csv, inert};
use crate::numbers::{amount_with_fraction, cell};

#[derive(Serialize)]
struct Record {
    value: f64,
    exact: Option<String>,
    /// For floats, a bound on the distance from the truth.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<f64>,
    sees: &'static str,
    plan: String,
}

fn text(plan: &Plan, digits: usize) -> String {
    let value = amount_with_fraction(&plan.value, digits);
    let sees = if plan.sight == Sight::State { "the state" } else { "its readings and its own actions" };
    let result =
        plan.goal.as_ref().map_or_else(|| format!("worth {value}"), |goal| format!("{goal} holds-with-prob {value}"));
    let statements: String = plan.statements.iter().map(|statement| format!("{statement}\n")).collect();
    format!("// The best plan for an agent that sees {sees}.\n// {result}\n{statements}")
}

/// In JSON and CSV, the comment has `digits` too.
pub fn write(plan: &Plan, format: Format, digits: usize, out: &mut impl Write) -> io::Result<()> {
    let exact = plan.value.exact().map(ToString::to_string);
    let record = Record {
        value: plan.value.to_f64(),
        error: exact.is_none().then(|| plan.value.error()),
        exact,
        sees: if plan.sight == Sight::State { "state" } else { "readings" },
        plan: text(plan, digits),
    };
    match format {
        Format::Text(_) => out.write_all(record.plan.as_bytes()),
        Format::Json => writeln!(out, "{}", serde_json::to_string(&record)?),
        Format::Csv => csv(
            out,
            ["value", "exact", "plan"],
            [[format!("{:?}", record.value), cell(record.exact), inert(&record.plan)]].into_iter(),
        ),
    }
}
