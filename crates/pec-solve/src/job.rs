//! One call on a session: the domain, with the options, the further texts and the warnings of that call.

use std::cell::RefCell;
use std::sync::Arc;

use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Remedy, Report, Sources};

use crate::Options;

/// About a second's worth. Checks and counts that nobody asked for stop there.
pub(crate) const COURTESY_WORK: u64 = 1_000_000_000;

pub(crate) struct Job<'a> {
    pub domain: &'a Arc<Domain>,
    pub sources: Sources,
    pub options: &'a Options,
    pub report: RefCell<Report>,
}

impl Job<'_> {
    pub fn warn(&self, warning: Diagnostic) {
        self.report.borrow_mut().warn(warning.kind, || warning);
    }

    pub fn refuse_unknowns(&self) -> Result<(), Diagnostic> {
        let error = Diagnostic::error(DiagnosticKind::Unsupported, "this weight is still to be learnt");
        self.domain.open.unknowns.first().map_or(Ok(()), |&span| Err(error.at(span).hint(Remedy::Learn)))
    }

    pub fn refuse_bounds(&self, who: &str) -> Result<(), Diagnostic> {
        let error = Diagnostic::error(
            DiagnosticKind::Unsupported,
            format!("{who} cannot handle weights known only within bounds"),
        );
        self.domain.open.first_bounded().map_or(Ok(()), |span| Err(error.at(span).hint(Remedy::SolveBounds)))
    }

    /// The same call, about another domain.
    pub fn about<'d>(&'d self, domain: &'d Arc<Domain>) -> Job<'d> {
        Job { domain, sources: self.sources.clone(), options: self.options, report: RefCell::default() }
    }

    /// Refuses a performance up to `horizon` that depends on belief, on behalf of `who`.
    pub fn refuse_belief(&self, horizon: Instant, who: &str) -> Result<(), Diagnostic> {
        self.domain.first_belief(horizon).map_or(Ok(()), |performance| Err(no_belief(who).at(performance.span)))
    }
}

pub(crate) fn no_belief(who: &str) -> Diagnostic {
    Diagnostic::error(DiagnosticKind::Unsupported, format!("{who} cannot handle `if-believes`"))
        .hint(Remedy::UseExactEngine)
}
