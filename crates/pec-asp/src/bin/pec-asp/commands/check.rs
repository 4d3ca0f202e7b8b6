//! `pec-asp check`.

use std::io::Write;

use clap::Args;
use pec_core::{Report, abridged, grouped};
use pec_solve::{Summary, show_count};

use crate::arguments::DomainArguments;
use crate::run::{Run, Stop};

/// Show every error and warning in a domain, then a summary
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp check antibiotic.pec --strict")]
pub struct Check {
    /// Also refuse what the paper's definitions forbid
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    domain: DomainArguments,
}

impl Check {
    pub fn run(self, run: &mut Run) -> Result<(), Stop> {
        const WARNINGS_OF_A_KIND: usize = 20;
        run.report = Report::showing(WARNINGS_OF_A_KIND);
        let domain = run.domain(&self.domain)?;
        run.asking(domain, &[])?;
        let mut output = run.output(self.domain.output.as_deref())?;
        let Summary { horizon, traces } =
            run.solving(domain, self.domain.options(), |solver| solver.check(self.strict))?;
        let listed = |names: Vec<String>| match names.len() {
            0 => "0".to_owned(),
            count => format!("{} ({})", grouped(count), abridged(names.into_iter(), 6)),
        };
        let traces = match traces {
            Ok(count) => show_count(&count),
            Err(bound) if bound.is_finite() => format!("at most {bound:.2e}"),
            Err(_) => "too many to count".to_owned(),
        };
        let lines = [
            ("fluents", listed(domain.fluents.iter().map(|fluent| fluent.name.clone()).collect())),
            ("actions", listed(domain.actions.iter().map(|action| action.name.clone()).collect())),
            ("rules", grouped(domain.rules.len())),
            ("sensors", grouped(domain.sensors.len())),
            ("performances", grouped(domain.narrative.len())),
            ("instants", format!("{}..{}", domain.show_instant(domain.minimum), domain.show_instant(horizon))),
            ("traces", traces),
        ];
        for (label, value) in lines.iter().filter(|(label, _)| *label != "sensors" || !domain.sensors.is_empty()) {
            writeln!(output, "{:<14}{value}", format!("{label}:"))?;
        }
        Ok(output.finish()?)
    }
}
