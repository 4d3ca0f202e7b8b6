//! Splits CSV text into cells that know their place.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use pec_core::Span;

use crate::syntax::tree::Name;

pub(crate) const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// A cell's text, without its quotes and the spaces around it.
pub(crate) type Cell<'a> = Name<'a>;

pub(super) fn span_of(row: &[Cell]) -> Span {
    row[0].span.to(row[row.len() - 1].span)
}

pub(crate) struct Rows<'a> {
    reader: Reader,
    separator: u8,
    text: &'a str,
    whole: Span,
    position: usize,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, whole: Span, separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).build();
        Self { reader, separator, text, whole, position: 0 }
    }

    /// The same reader on another text, since building one costs far more than a row.
    pub fn reused<'b>(mut self, text: &'b str, whole: Span) -> Rows<'b> {
        self.reader.reset();
        Rows { reader: self.reader, separator: self.separator, text, whole, position: 0 }
    }

    /// Reads the next row that is not empty, and tells whether there was one.
    pub fn next(&mut self, row: &mut Vec<Cell<'a>>) -> bool {
        row.clear();
        self.skip_comments();
        let mut start = self.position;
        // Cells are taken from the source, so the reader's unquoted copy is not needed.
        let mut discarded = [0; 64];
        loop {
            let (result, read, _) = self.reader.read_field(&self.text.as_bytes()[self.position..], &mut discarded);
            self.position += read;
            match result {
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                ReadFieldResult::End => return false,
                ReadFieldResult::Field { record_end } => {
                    row.push(self.cell(start, self.position - usize::from(!record_end)));
                    if record_end && row.iter().any(|cell| !cell.text.is_empty()) {
                        return true;
                    } else if record_end {
                        row.clear();
                        self.skip_comments();
                    }
                    start = self.position;
                }
            }
        }
    }

    fn skip_comments(&mut self) {
        loop {
            let rest = self.text[self.position..].trim_start_matches('\n');
            self.position = self.text.len() - rest.len();
            if !rest.starts_with('#') && !rest.starts_with("//") {
                return;
            }
            self.position += rest.find('\n').unwrap_or(rest.len());
        }
    }

    fn cell(&self, start: usize, end: usize) -> Cell<'a> {
        let padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
        let raw = &self.text[start..end];
        let mut text = raw.trim_matches(padding);
        for quote in ['"', '\''] {
            let inner = text.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote));
            text = inner.map_or(text, |inner| inner.trim_matches(padding));
        }
        let start = if text.is_empty() { start } else { start + (text.as_ptr().addr() - raw.as_ptr().addr()) };
        Cell { text, span: self.whole.part(start, start + text.len()) }
    }
}
