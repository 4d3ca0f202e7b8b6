//! Errors and warnings as data.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::{Cancelled, DiagnosticKind, Instances, Remedy, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug)]
pub enum Hint {
    /// A change to the input.
    Text(String),
    Remedy(Remedy),
}

impl<Text: Into<String>> From<Text> for Hint {
    fn from(text: Text) -> Self {
        Hint::Text(text.into())
    }
}

impl From<Remedy> for Hint {
    fn from(remedy: Remedy) -> Self {
        Hint::Remedy(remedy)
    }
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub kind: DiagnosticKind,
    pub message: String,
    /// The first is the place at fault; the rest are other places involved.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub hints: Vec<Hint>,
}

impl Diagnostic {
    pub fn error(kind: DiagnosticKind, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, kind, message: message.into(), labels: vec![], notes: vec![], hints: vec![] }
    }

    pub fn warning(kind: DiagnosticKind, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(kind, message) }
    }

    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    /// Makes `span` the place at fault, before any that were.
    pub fn blaming(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.insert(0, Label { span, text: text.into() });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn hint(mut self, hint: impl Into<Hint>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Offers `suggestion` if there is one, and otherwise gives the `fallback` hint.
    pub fn suggest(self, suggestion: Option<&str>, fallback: impl Into<Hint>) -> Self {
        self.hint(suggestion.map_or_else(|| fallback.into(), |name| format!("did you mean `{name}`?").into()))
    }
}

const SHOWN_ERRORS: usize = 200;

/// Collects the diagnostics of one run, up to a cap on each kind.
#[derive(Clone, Debug)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    warnings: Vec<(DiagnosticKind, usize)>,
    warnings_of_a_kind: usize,
    /// Set where one place may stand for many statements or literals.
    instances: Option<Arc<Instances>>,
    told: FxHashSet<(Span, DiagnosticKind, Severity)>,
}

impl Default for Report {
    fn default() -> Self {
        Self::showing(3)
    }
}

impl Report {
    pub fn showing(warnings_of_a_kind: usize) -> Self {
        Self {
            diagnostics: vec![],
            errors: 0,
            warnings: vec![],
            warnings_of_a_kind,
            instances: None,
            told: FxHashSet::default(),
        }
    }

    /// From now on, a fault is told once for its place in the source, whatever the binding.
    pub fn tell_once(&mut self, instances: Arc<Instances>) {
        self.instances = Some(instances);
    }

    /// Whether an error of this kind at this place would be passed over.
    pub fn has_told(&self, span: Span, kind: DiagnosticKind) -> bool {
        self.instances.as_ref().is_some_and(|all| self.told.contains(&(all.origin(span), kind, Severity::Error)))
    }

    /// Tells whether it is new.
    fn keep(&mut self, diagnostic: Diagnostic) -> bool {
        let origin = self.instances.as_ref().zip(diagnostic.labels.first()).map(|(all, label)| all.origin(label.span));
        let is_new = origin.is_none_or(|origin| self.told.insert((origin, diagnostic.kind, diagnostic.severity)));
        self.diagnostics.extend(is_new.then_some(diagnostic));
        is_new
    }

    pub fn error(&mut self, diagnostic: Diagnostic) {
        self.error_with(|| diagnostic);
    }

    /// For errors that are costly to word: past the cap they are only counted.
    pub fn error_with(&mut self, diagnostic: impl FnOnce() -> Diagnostic) {
        self.errors += usize::from(self.errors >= SHOWN_ERRORS || self.keep(diagnostic()));
    }

    /// Past the cap on its kind, a warning is only counted.
    pub fn warn(&mut self, kind: DiagnosticKind, diagnostic: impl FnOnce() -> Diagnostic) {
        let index = self.warnings.iter().position(|(known, _)| *known == kind).unwrap_or_else(|| {
            self.warnings.push((kind, 0));
            self.warnings.len() - 1
        });
        self.warnings[index].1 +=
            usize::from(self.warnings[index].1 >= self.warnings_of_a_kind || self.keep(diagnostic()));
    }

    pub fn errors(&self) -> usize {
        self.errors
    }

    pub fn warnings(&self) -> usize {
        self.warnings.iter().map(|(_, count)| count).sum()
    }

    /// Empties the report: diagnostics in source order, then the counts of those held back.
    pub fn take(&mut self) -> Vec<Diagnostic> {
        let mut all = std::mem::take(&mut self.diagnostics);
        let origin = |span| self.instances.as_ref().map_or(span, |instances| instances.origin(span));
        all.sort_by_key(|diagnostic| diagnostic.labels.first().map_or(u32::MAX, |label| origin(label.span).start));
        self.told.clear();
        for (kind, count) in self.warnings.drain(..) {
            if count > self.warnings_of_a_kind {
                all.push(Diagnostic::warning(
                    DiagnosticKind::Omitted,
                    format!("{} more about {}", count - self.warnings_of_a_kind, kind.topic()),
                ));
            }
        }
        if self.errors > SHOWN_ERRORS {
            all.push(Diagnostic::error(
                DiagnosticKind::Omitted,
                format!("{} more errors are not shown", self.errors - SHOWN_ERRORS),
            ));
        }
        self.errors = 0;
        all
    }
}

impl From<Cancelled> for Diagnostic {
    fn from(_: Cancelled) -> Self {
        Self::error(DiagnosticKind::Cancelled, "the run was cancelled")
    }
}
