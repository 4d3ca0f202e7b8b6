//! Places in a query file, and clingo's messages as diagnostics on it.

use std::ops::Range;

use pec_core::{Diagnostic, DiagnosticKind, Report, Severity, Span, one_line};

use crate::syntax::{Node, Position};

/// What clingo calls a text that is parsed to a tree.
const FILE_NAME: &str = "<string>";

pub(super) struct File<'a> {
    pub text: &'a str,
    span: Span,
    line_starts: Vec<usize>,
}

impl<'a> File<'a> {
    pub fn new(text: &'a str, span: Span) -> Self {
        let later = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Self { text, span, line_starts: std::iter::once(0).chain(later).collect() }
    }

    pub fn start(&self) -> Span {
        self.span.part(0, 0)
    }

    fn offset(&self, Position { line, column }: Position) -> usize {
        let start = self.line_starts.get(line.saturating_sub(1)).copied().unwrap_or(self.text.len());
        self.text.floor_char_boundary((start + column.saturating_sub(1)).min(self.text.trim_end().len()))
    }

    fn bytes(&self, location: Range<Position>) -> Range<usize> {
        let start = self.offset(location.start);
        start..self.offset(location.end).max(start)
    }

    pub fn span_of(&self, node: &Node) -> Span {
        let bytes = node.location().map_or(0..0, |location| self.bytes(location));
        self.span.part(bytes.start, bytes.end)
    }

    pub fn text_of(&self, node: &Node) -> &'a str {
        node.location().map_or("", |location| &self.text[self.bytes(location)])
    }

    /// Turns `<string>:2:5-9: error: text` into a diagnostic.
    pub fn relay(&self, message: &str, report: &mut Report) {
        let separator = format!("\n{FILE_NAME}");
        let mut parts = message.trim().split(&separator);
        let first = parts.next().unwrap_or_default();
        let (bytes, text) = self.locate(first.trim_start_matches(FILE_NAME));
        let (kind, text) = text.split_once(": ").unwrap_or(("error", text));
        let (headline, detail) = text.split_once('\n').unwrap_or((text, ""));
        let place = self.span.part(bytes.start, bytes.end);
        if self.text[bytes].starts_with("#include") {
            return report.error(forbidden("#include", place));
        }
        let headline = one_line(headline.trim_end_matches([':', ' ']).trim_end_matches(" in"));
        let mut diagnostic = Diagnostic::error(DiagnosticKind::AspQuery, headline).at(place);
        diagnostic
            .notes
            .extend((!detail.is_empty()).then(|| format!("as clingo reads it: {}", one_line(detail.trim()))));
        for (bytes, note) in parts.map(|part| self.locate(part)) {
            let note = one_line(note.lines().next().unwrap_or_default().trim_start_matches("note: "));
            diagnostic = diagnostic.label(self.span.part(bytes.start, bytes.end), note);
        }
        if kind == "error" || first.contains(": error: ") {
            report.error(diagnostic);
        } else if first.starts_with(FILE_NAME) {
            report.warn(DiagnosticKind::AspQuery, || Diagnostic { severity: Severity::Warning, ..diagnostic });
        }
    }

    /// Splits `:LINE:COLUMN[-[LINE:]COLUMN]: rest`.
    fn locate<'m>(&self, message: &'m str) -> (Range<usize>, &'m str) {
        let Some((place, rest)) = message.strip_prefix(':').and_then(|located| located.split_once(": ")) else {
            return (0..0, message);
        };
        let numbers: Vec<usize> = place.split([':', '-']).filter_map(|number| number.parse().ok()).collect();
        let at = |line, column| Position { line, column };
        let location = match numbers[..] {
            [line, column, last_line, last] => at(line, column)..at(last_line, last),
            [line, column, last] => at(line, column)..at(line, last),
            [line, column] => at(line, column)..at(line, column),
            _ => at(1, 1)..at(1, 1),
        };
        (self.bytes(location), rest)
    }
}

pub(super) fn forbidden(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(DiagnosticKind::AspQuery, format!("a query file cannot use `{what}`"))
        .at(span)
        .hint("use rules and constraints alone")
}
