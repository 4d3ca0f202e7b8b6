//! Errors and warnings as data.

use std::fmt;

use pec_core::{DiagnosticKind, Located, Severity};
use pec_render::diagnostics::{Renderer, text};

use crate::remedies::worded;

/// One error or warning. It displays as the command line would print it, with the lines that it is about.
#[derive(Clone, Debug)]
pub struct Diagnostic(pub(crate) Located);

/// Where a diagnostic points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place<'a> {
    /// The file's path, or the name of a text, such as `<query>`.
    pub file: &'a str,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Diagnostic {
    /// What it is about.
    pub fn kind(&self) -> DiagnosticKind {
        self.0.diagnostic.kind
    }

    /// Otherwise it is a warning.
    pub fn is_error(&self) -> bool {
        self.0.diagnostic.severity == Severity::Error
    }

    /// Its first line, for people.
    pub fn message(&self) -> &str {
        &self.0.diagnostic.message
    }

    /// The place at fault, if there is one.
    pub fn place(&self) -> Option<Place<'_>> {
        self.0.excerpts.first().map(|excerpt| Place { file: &excerpt.file, line: excerpt.line, column: excerpt.column })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&text(&self.0, worded, &Renderer::plain()))
    }
}

/// Why a domain or a query was refused. It displays as the command line would print it.
#[derive(Clone)]
pub struct Error {
    kind: DiagnosticKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(crate) fn new(error: pec_solve::Error) -> Self {
        Self { kind: error.kind(), diagnostics: error.diagnostics.into_iter().map(Diagnostic).collect() }
    }

    /// The kind of the first error.
    pub fn kind(&self) -> DiagnosticKind {
        self.kind
    }

    /// Every error, among the warnings that had been given by then.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// The same as its display, so that `?` in `main` shows the source lines.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}
