//! Diagnostics that carry their own excerpts, and so outlive the texts that they are about.

use std::ops::Range;

use crate::{Diagnostic, Sources, Span};

/// Of a longer text, only the surroundings of the fault's start are kept.
const LONGEST_EXCERPT: u32 = 4000;

#[derive(Clone, Debug)]
pub struct Excerpt {
    pub file: String,
    /// Where the marked text starts, counting from 1.
    pub line: usize,
    pub column: usize,
    /// Whole lines, unless it is cropped.
    pub text: String,
    pub is_cropped: bool,
    pub marked: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Located {
    pub diagnostic: Diagnostic,
    /// One for each of its labels.
    pub excerpts: Vec<Excerpt>,
}

impl Located {
    pub fn new(mut diagnostic: Diagnostic, sources: &Sources) -> Self {
        for label in &mut diagnostic.labels {
            let binding = sources.instances.binding(label.span);
            if !binding.is_empty() {
                let values: Vec<_> = binding.iter().map(|(variable, value)| format!("{variable} = {value}")).collect();
                label.text += &format!("{}where {}", if label.text.is_empty() { "" } else { ", " }, values.join(", "));
                label.span = sources.instances.origin(label.span);
            }
        }
        Self { excerpts: diagnostic.labels.iter().map(|label| excerpt(label.span, sources)).collect(), diagnostic }
    }
}

/// For a diagnostic that is about no place.
impl From<Diagnostic> for Located {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic, excerpts: vec![] }
    }
}

fn excerpt(span: Span, sources: &Sources) -> Excerpt {
    let place = sources.place(span);
    let lines = sources.text(place.lines);
    let start = (span.start - place.lines.start) as usize;
    let is_cropped = place.lines.end - place.lines.start > LONGEST_EXCERPT;
    let mut shown = 0..lines.len();
    if is_cropped {
        let end = lines.floor_char_boundary(start + 70);
        shown = lines.floor_char_boundary(start.saturating_sub(40))
            ..lines[start..end].find('\n').map_or(end, |length| start + length);
    }
    Excerpt {
        file: place.name.to_owned(),
        line: place.line,
        column: lines[..start].chars().count() + 1,
        marked: start - shown.start..((span.end - place.lines.start) as usize).min(shown.end) - shown.start,
        text: lines[shown].to_owned(),
        is_cropped,
    }
}
