//! What `check` says of a domain that has no fault.

use std::io::{self, Write};

use pec_core::{abridged, grouped};
use pec_solve::{Summary, show_count};

pub fn write(Summary { domain, horizon, traces, trace_bound }: &Summary, out: &mut impl Write) -> io::Result<()> {
    let listed = |names: Vec<String>| match names.len() {
        0 => "0".to_owned(),
        count => format!("{} ({})", grouped(count), abridged(names.into_iter(), 6)),
    };
    let traces = match traces {
        Some(count) => show_count(count),
        None if trace_bound.is_finite() => format!("at most {trace_bound:.2e}"),
        None => "too many to count".to_owned(),
    };
    let lines = [
        ("fluents", listed(domain.fluents.iter().map(|fluent| fluent.name.clone()).collect())),
        ("actions", listed(domain.actions.iter().map(|action| action.name.clone()).collect())),
        ("rules", grouped(domain.rules.len())),
        ("sensors", grouped(domain.sensors.len())),
        ("performances", grouped(domain.narrative.len())),
        ("instants", format!("{}..{}", domain.show_instant(domain.minimum), domain.show_instant(*horizon))),
        ("traces", traces),
    ];
    domain.case.iter().try_for_each(|case| writeln!(out, "{:<14}{}", "case:", pec_core::one_line(case)))?;
    for (label, value) in lines.iter().filter(|(label, _)| *label != "sensors" || !domain.sensors.is_empty()) {
        writeln!(out, "{:<14}{value}", format!("{label}:"))?;
    }
    Ok(())
}
