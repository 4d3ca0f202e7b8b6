//! The texts of one run, and places in them.

use std::sync::{Arc, OnceLock};

use crate::{Diagnostic, DiagnosticKind, Frame, Instances, Remedy, Span, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SourceId(usize);

struct Source {
    name: String,
    /// A frame has none until it is asked for.
    text: OnceLock<String>,
    frame: Option<Arc<Frame>>,
    length: usize,
    start: u32,
    first_line: usize,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    fn text(&self) -> &str {
        self.text.get_or_init(|| self.frame.as_ref().map(|frame| frame.written_out()).unwrap_or_default())
    }
}

/// Where a span starts, and the whole lines that it touches.
pub struct Place<'a> {
    pub source: SourceId,
    pub name: &'a str,
    pub line: usize,
    pub lines: Span,
}

/// A clone shares the texts.
#[derive(Clone, Default)]
pub struct Sources {
    sources: Vec<Arc<Source>>,
    pub instances: Arc<Instances>,
}

impl Sources {
    /// Adds a text whose lines all end in `\n`.
    pub fn add(&mut self, name: &str, text: String) -> Result<SourceId, Diagnostic> {
        self.add_from_line(name, text, 1)
    }

    /// Adds part of a longer text, such as one line of a stream.
    pub fn add_from_line(&mut self, name: &str, text: String, first_line: usize) -> Result<SourceId, Diagnostic> {
        self.push(Source {
            name: name.to_owned(),
            length: text.len(),
            text: text.into(),
            frame: None,
            start: 0,
            first_line,
            line_starts: OnceLock::new(),
        })
    }

    pub fn add_frame(&mut self, name: &str, frame: Arc<Frame>) -> Result<SourceId, Diagnostic> {
        let length = frame.length();
        self.push(Source {
            name: name.to_owned(),
            length,
            text: OnceLock::new(),
            frame: Some(frame),
            start: 0,
            first_line: 1,
            line_starts: OnceLock::new(),
        })
    }

    fn push(&mut self, source: Source) -> Result<SourceId, Diagnostic> {
        let start = self.sources.last().map_or(0, |last| last.start as usize + last.length + 1);
        if start + source.length > limits::TEXT_BYTES {
            return Err(Self::too_large(&source.name));
        }
        self.sources.push(Arc::new(Source { name: crate::one_line(&source.name), start: start as u32, ..source }));
        Ok(SourceId(self.sources.len() - 1))
    }

    pub fn frame(&self, id: SourceId) -> Option<&Frame> {
        self.sources[id.0].frame.as_deref()
    }

    pub fn too_large(name: &str) -> Diagnostic {
        let gibibytes = limits::TEXT_BYTES >> 30;
        Diagnostic::error(
            DiagnosticKind::Limit,
            format!("{} is past the limit of {gibibytes} GiB of input", crate::one_line(name)),
        )
        .hint(Remedy::Stream)
    }

    /// Forgets `first` and every text added after it.
    pub fn truncate(&mut self, first: SourceId) {
        self.sources.truncate(first.0);
    }

    pub fn name(&self, id: SourceId) -> &str {
        &self.sources[id.0].name
    }

    /// The span of a whole text.
    pub fn span(&self, id: SourceId) -> Span {
        let source = &self.sources[id.0];
        Span { start: source.start, end: source.start + source.length as u32 }
    }

    /// Whether `span` lies in a text that has not been forgotten.
    pub fn holds(&self, span: Span) -> bool {
        let span = self.instances.origin(span);
        self.sources.last().is_some_and(|last| span.end as usize <= last.start as usize + last.length)
    }

    pub fn text(&self, span: Span) -> &str {
        let span = self.instances.origin(span);
        let source = &self.sources[self.holder(span)];
        &source.text()[(span.start - source.start) as usize..(span.end - source.start) as usize]
    }

    /// The whole lines that `span` touches. Unlike `place`, it does not read the whole text.
    pub fn lines(&self, span: Span) -> Span {
        let whole = self.span(SourceId(self.holder(span)));
        let start = self.text(Span { end: span.start, ..whole }).rfind('\n').map_or(0, |position| position + 1);
        let rest = self.text(Span { start: span.end, ..whole });
        Span { start: whole.start + start as u32, end: span.end + rest.find('\n').unwrap_or(rest.len()) as u32 }
    }

    pub fn place(&self, span: Span) -> Place<'_> {
        let span = self.instances.origin(span);
        let id = self.holder(span);
        let source = &self.sources[id];
        let starts = source.line_starts.get_or_init(|| {
            let later = source.text().match_indices('\n').map(|(offset, _)| source.start + offset as u32 + 1);
            std::iter::once(source.start).chain(later).collect()
        });
        let line_of = |offset: u32| starts.partition_point(|&start| start <= offset) - 1;
        let first = line_of(span.start);
        let end = starts.get(line_of(span.end) + 1).map_or(self.span(SourceId(id)).end, |next| next - 1);
        let lines = Span { start: starts[first], end };
        Place { source: SourceId(id), name: &source.name, line: source.first_line + first, lines }
    }

    fn holder(&self, span: Span) -> usize {
        self.sources.partition_point(|source| source.start <= span.start) - 1
    }
}
