//! What a command gives, when it works and when it does not.

use std::fmt;

use pec_core::{Cancelled, Diagnostic, DiagnosticKind, Located, Severity};

#[derive(Debug)]
pub struct Outcome<T> {
    pub value: T,
    pub warnings: Vec<Located>,
}

/// The errors that stopped a command, among the warnings that it had given by then.
#[derive(Clone, Debug)]
pub struct Error {
    pub diagnostics: Vec<Located>,
}

impl Error {
    fn first(&self) -> &Diagnostic {
        let mut all = self.diagnostics.iter().map(|located| &located.diagnostic);
        all.find(|diagnostic| diagnostic.severity == Severity::Error).expect("an error holds an error")
    }

    /// The kind of the first error.
    pub fn kind(&self) -> DiagnosticKind {
        self.first().kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.first().message)
    }
}

impl std::error::Error for Error {}

/// For an error that is about no place.
impl From<Diagnostic> for Error {
    fn from(error: Diagnostic) -> Self {
        Self { diagnostics: vec![error.into()] }
    }
}

/// An [`Error`] whose places are still spans.
#[derive(Debug)]
pub(crate) struct Failure(pub Vec<Diagnostic>);

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

impl From<Cancelled> for Failure {
    fn from(cancelled: Cancelled) -> Self {
        Diagnostic::from(cancelled).into()
    }
}

impl From<pec_driver::SolverError> for Failure {
    fn from(error: pec_driver::SolverError) -> Self {
        Diagnostic::error(DiagnosticKind::Solver, error.to_string()).into()
    }
}
