//! Places in the texts of a run.

/// A range of bytes. All texts of a run share one range of offsets, so a span also names its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }

    /// The bytes `start..end` of this span.
    pub fn part(self, start: usize, end: usize) -> Span {
        Span { start: self.start + start as u32, end: self.start + end as u32 }
    }

    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }
}
