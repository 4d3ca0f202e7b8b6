//! Diagnostics as text, in the manner of rustc, and as JSON.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Snippet};
use pec_core::{Excerpt, Hint, Label, Located, Remedy, Severity};
use serde::Serialize;

pub use annotate_snippets::Renderer;

/// How a front words the way out of a refusal.
pub type Wording = fn(&Remedy) -> String;

pub fn hints(located: &Located, wording: Wording) -> impl Iterator<Item = String> {
    located.diagnostic.hints.iter().map(move |hint| match hint {
        Hint::Text(text) => text.clone(),
        Hint::Remedy(remedy) => wording(remedy),
    })
}

pub fn text(located: &Located, wording: Wording, renderer: &Renderer) -> String {
    let diagnostic = &located.diagnostic;
    let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    let marks = diagnostic.labels.iter().zip(&located.excerpts).enumerate().map(|(position, (label, excerpt))| Mark {
        label,
        excerpt,
        kind: if position == 0 { AnnotationKind::Primary } else { AnnotationKind::Context },
    });
    for marks in marks.collect::<Vec<_>>().chunk_by(Mark::shares_lines_with) {
        group = group.elements(snippet(marks));
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    renderer.render(&[group.elements(notes.chain(hints(located, wording).map(|hint| Level::HELP.message(hint))))])
}

struct Mark<'a> {
    label: &'a Label,
    excerpt: &'a Excerpt,
    kind: AnnotationKind,
}

impl Mark<'_> {
    fn shares_lines_with(&self, other: &Self) -> bool {
        let start = |mark: &Self| mark.label.span.start as usize - mark.excerpt.marked.start;
        !self.excerpt.is_cropped && start(self) == start(other) && self.excerpt.text == other.excerpt.text
    }
}

fn snippet<'a>(marks: &[Mark<'a>]) -> Vec<Element<'a>> {
    let excerpt = marks[0].excerpt;
    let annotations = marks.iter().map(|&Mark { label, excerpt, kind }| {
        kind.span(excerpt.marked.clone()).label((!label.text.is_empty()).then_some(&label.text[..]))
    });
    let snippet = Snippet::source(&excerpt.text).line_start(excerpt.line).annotations(annotations);
    if excerpt.is_cropped {
        return vec![Origin::path(&excerpt.file).line(excerpt.line).char_column(excerpt.column).into(), snippet.into()];
    }
    vec![snippet.path(&excerpt.file).into()]
}

#[derive(Serialize)]
struct Record<'a> {
    severity: &'a str,
    kind: String,
    message: &'a str,
    places: Vec<Place<'a>>,
    notes: &'a [String],
    hints: Vec<String>,
}

#[derive(Serialize)]
struct Place<'a> {
    file: &'a str,
    line: usize,
    column: usize,
    label: &'a str,
}

/// One line.
pub fn json(located: &Located, wording: Wording) -> String {
    let diagnostic = &located.diagnostic;
    let places = diagnostic.labels.iter().zip(&located.excerpts).map(|(label, excerpt)| Place {
        file: &excerpt.file,
        line: excerpt.line,
        column: excerpt.column,
        label: &label.text,
    });
    let record = Record {
        severity: if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        kind: format!("{:?}", diagnostic.kind),
        message: &diagnostic.message,
        places: places.collect(),
        notes: &diagnostic.notes,
        hints: hints(located, wording).collect(),
    };
    serde_json::to_string(&record).expect("a record is strings and numbers")
}
