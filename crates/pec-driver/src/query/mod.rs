//! A query written in ASP, vetted so that the weight of its surviving traces means what it seems to.

mod atoms;
mod file;
mod forbidden;
mod mentions;
mod metering;
mod occurrences;
mod parsing;

use pec_core::{Diagnostic, DiagnosticKind, Report, SourceId, Sources};

pub use mentions::Mentions;

use crate::syntax::Node;
use crate::trial::{Extent, MENTION, ground};
use file::File;
use metering::{Meter, unpooled};
use occurrences::Occurrences;

pub struct AspQuery<'a> {
    file: File<'a>,
    statements: Vec<Node>,
}

impl<'a> AspQuery<'a> {
    /// `None` means that `report` holds errors.
    pub fn read(sources: &'a Sources, id: SourceId, report: &mut Report) -> Option<Self> {
        let file = File::new(sources.text(sources.span(id)), sources.span(id));
        let statements = parsing::statements(&file, report)?;
        Some(Self { file, statements })
    }

    pub(crate) fn text(&self) -> &str {
        self.file.text
    }

    /// Grounds the file on trial beside `program`, which has these `literals`. `None` means that `report` holds errors.
    pub fn vet(
        &self,
        program: &str,
        literals: &[(String, String)],
        most_rules: u64,
        report: &mut Report,
    ) -> Option<Mentions> {
        /// A statement that is spelled out takes as much memory as this many ground rules.
        const STATEMENT_COST: u64 = 10;
        let errors = report.errors();
        let reserved = atoms::reserved_by(program);
        self.statements
            .iter()
            .for_each(|statement| forbidden::check(&self.file, statement, literals, &reserved, report));
        if report.errors() > errors {
            return None;
        }
        let spelled_out = self.statements.iter().map(|statement| unpooled(statement) - 1).fold(0, u64::saturating_add);
        if spelled_out > most_rules / STATEMENT_COST {
            report.error(self.too_large(most_rules));
            return None;
        }
        // These messages quote whole statements, so they are sought before any is metered.
        let checks = ground(program, &self.statements, Extent::Checks, most_rules);
        if checks.has_failed {
            checks.messages.iter().for_each(|message| self.file.relay(message, report));
            return None;
        }

        let meter = Meter::new();
        let mut occurrences = Occurrences::default();
        let metered: Vec<_> = self.statements.iter().map(Node::deep_copy).collect();
        for statement in &metered {
            meter.attach(statement);
            occurrences.add_statement(&self.file, statement);
        }
        let program = format!("{program}\n{}#show {MENTION}/2.", occurrences.rules);
        let trial = ground(&program, &metered, Extent::Whole, most_rules);
        if trial.is_too_large {
            report.error(self.too_large(most_rules));
            return None;
        }
        trial.messages.iter().for_each(|message| self.file.relay(message, report));
        (!trial.has_failed).then(|| Mentions::new(occurrences.each, trial.mentions))
    }

    fn too_large(&self, most_rules: u64) -> Diagnostic {
        Diagnostic::error(
            DiagnosticKind::Limit,
            format!("with this file, the ground program is past the limit of {most_rules} rules"),
        )
        .at(self.file.start())
        .hint("use smaller ranges in it")
    }
}
