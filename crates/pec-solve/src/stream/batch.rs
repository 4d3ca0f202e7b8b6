//! Reads the lines of a stream into batches. It needs no engine, so it can run on a thread of its own.

use std::ops::Range;
use std::sync::Arc;

use pec_core::{Action, Diagnostic, DiagnosticKind, Domain, Located, Notation, Report, Sources, Span, limits};
use pec_lang::{Feed, FeedItem, TableOptions, decode};

use crate::session::located;

const NAME: &str = "<stdin>";

pub(crate) struct Line {
    pub number: usize,
    text: Range<usize>,
    /// In order of time. A line with a fault has none.
    pub items: Range<usize>,
    pub is_blank: bool,
    pub is_faulty: bool,
    pub diagnostics: Vec<Located>,
    /// How the stream's instants are written, as far as is known by this line.
    pub notation: Notation,
}

#[derive(Default)]
pub struct Batch {
    pub(crate) lines: Vec<Line>,
    pub(crate) items: Vec<FeedItem>,
    /// The actions that these lines are the first to name.
    pub(crate) new_actions: Vec<Action>,
    text: String,
}

impl Batch {
    /// Makes `error` the reason for skipping a line.
    pub(crate) fn blame(&self, line: &Line, error: Diagnostic, label: String, sources: &mut Sources) -> Located {
        let text = self.text[line.text.clone()].to_owned();
        let blamed = |sources: &Sources, span| Located::new(error.blaming(span, label), sources);
        with_line(sources, line.number, text, blamed).unwrap_or_else(Located::from)
    }
}

/// Runs `job` with a line among the sources for the while.
fn with_line<T>(
    sources: &mut Sources,
    number: usize,
    text: String,
    job: impl FnOnce(&Sources, Span) -> T,
) -> Result<T, Diagnostic> {
    let id = sources.add_from_line(NAME, text, number)?;
    let result = job(sources, sources.span(id));
    sources.truncate(id);
    Ok(result)
}

pub struct LineReader {
    sources: Sources,
    feed: Feed,
    lines_read: usize,
}

impl LineReader {
    pub(crate) fn new(domain: Arc<Domain>, sources: &Sources, options: TableOptions) -> Self {
        Self { sources: sources.clone(), feed: Feed::new(domain, options), lines_read: 0 }
    }

    /// Adds the next line, given without its end.
    pub fn read(&mut self, bytes: &[u8], batch: &mut Batch) {
        self.lines_read += 1;
        let number = self.lines_read;
        let first_byte = batch.text.len();
        let first_item = batch.items.len();
        let text = match bytes.len() > limits::LINE_BYTES {
            true => Err(Diagnostic::error(
                DiagnosticKind::Limit,
                format!("line {number} is past the limit of {} MiB", limits::LINE_BYTES >> 20),
            )),
            false => decode("this line", bytes.to_vec()).map_err(|error| error.note(format!("it is {NAME}:{number}"))),
        };
        let known_actions = self.feed.actions().len();
        let read = text.and_then(|text| {
            batch.text += &text;
            with_line(&mut self.sources, number, text, |sources, span| {
                let mut report = Report::default();
                self.feed.read(sources, span, &mut batch.items, &mut report);
                (report.errors() > 0, located(report.take(), sources))
            })
        });
        let (is_faulty, diagnostics) = read.unwrap_or_else(|error| (true, vec![error.into()]));
        batch.new_actions.extend_from_slice(&self.feed.actions()[known_actions..]);
        batch.items[first_item..].sort_by_key(FeedItem::instant);
        batch.lines.push(Line {
            number,
            text: first_byte..batch.text.len(),
            items: first_item..batch.items.len(),
            is_blank: !is_faulty && batch.text[first_byte..].trim().is_empty(),
            is_faulty,
            diagnostics,
            notation: self.feed.notation(),
        });
    }
}
