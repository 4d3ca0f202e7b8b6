//! Diagnostics as text, in the manner of rustc.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use pec_core::{Diagnostic, Label, Severity, Sources, Span};

/// Of a longer text, only the surroundings of the fault's start are shown.
const LONGEST_EXCERPT: u32 = 4000;

/// With `styled`, the text holds terminal colours.
pub fn render(diagnostic: &Diagnostic, sources: &Sources, styled: bool) -> String {
    let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    let same_lines = |a: &Label, b: &Label| sources.place(a.span).lines == sources.place(b.span).lines;
    for (position, labels) in diagnostic.labels.chunk_by(same_lines).enumerate() {
        group = group.elements(excerpts(labels, position == 0, sources));
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    let group = group.elements(notes.chain(diagnostic.hints.iter().map(|hint| {
        Level::HELP.message(match hint {
            pec_core::Hint::Text(text) => text.clone(),
            pec_core::Hint::Remedy(remedy) => crate::remedies::worded(remedy),
        })
    })));
    if styled { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}

fn excerpts<'a>(labels: &'a [Label], is_first: bool, sources: &'a Sources) -> Vec<Element<'a>> {
    let place = sources.place(labels[0].span);
    let marked = |position: usize, label: &'a Label, shown: Span| {
        let kind = if is_first && position == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let range = (label.span.start - shown.start) as usize..(label.span.end.min(shown.end) - shown.start) as usize;
        kind.span(range).label((!label.text.is_empty()).then_some(&label.text[..]))
    };
    let snippet = |shown: Span| Snippet::source(sources.text(shown)).line_start(place.line);
    if place.lines.end - place.lines.start <= LONGEST_EXCERPT {
        let marks = labels.iter().enumerate().map(|(position, label)| marked(position, label, place.lines));
        return vec![snippet(place.lines).path(place.name).annotations(marks).into()];
    }
    let text = sources.text(place.lines);
    let cropped = labels.iter().enumerate().flat_map(|(position, label)| {
        let start = (label.span.start - place.lines.start) as usize;
        let end = text.floor_char_boundary(start + 70);
        let end = text[start..end].find('\n').map_or(end, |length| start + length);
        let shown = place.lines.part(text.floor_char_boundary(start.saturating_sub(40)), end);
        let origin = Origin::path(place.name).line(place.line).char_column(text[..start].chars().count() + 1);
        [origin.into(), snippet(shown).annotation(marked(position, label, shown)).into()]
    });
    cropped.collect()
}
