//! Splits CSV text into cells that know their place.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use pec_core::{Diagnostic, DiagnosticKind, Sources, Span, quoted};

use crate::syntax::is_name;
use crate::syntax::tree::Name;

pub(crate) const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// A cell's text, without its quotes and the spaces around it.
pub(crate) type Cell<'a> = Name<'a>;

pub(crate) fn span_of(row: &[Cell]) -> Span {
    row[0].span.to(row[row.len() - 1].span)
}

/// How many rows of titles and notes may stand above the header.
pub(super) const PREAMBLE_ROWS: usize = 100;

/// Whether a line starts with a cell such as `#N/A`, `#REF!` or `#####`, which stands where data should.
fn is_spreadsheet_fault(line: &str, separator: u8) -> bool {
    let length = line.bytes().position(|byte| byte == separator || byte == b'\n').unwrap_or(line.len());
    let cell = line[..length].trim_end();
    let is_value = cell.ends_with(['!', '?']) && !cell.contains(|c: char| c.is_lowercase() || c == ' ');
    let is_hashes =
        cell.len() > 1 && cell.bytes().all(|byte| byte == b'#') && line.as_bytes().get(length) == Some(&separator);
    is_value || is_hashes || matches!(cell, "#N/A" | "#NV" | "#N/D" | "#N/B")
}

/// Gives `take` each of the first rows of a table, with its position, as each separator would split it.
pub(super) fn each_opening_row<'a>(text: &'a str, whole: Span, mut take: impl FnMut(&[Cell<'a>], usize, u8)) {
    let mut row = Vec::new();
    for separator in SEPARATORS {
        let mut rows = Rows::new(text, whole, separator);
        for position in 0..PREAMBLE_ROWS {
            if !rows.next(&mut row) {
                break;
            }
            take(&row, position, separator);
        }
    }
}

/// Says where in its table a cell is. `heading` may be empty.
pub(super) fn in_cell(
    mut error: Diagnostic,
    row: &[Cell],
    position: usize,
    heading: &str,
    sources: &Sources,
) -> Diagnostic {
    let span = row.get(position).map_or(span_of(row).after(), |cell| cell.span);
    let heading = if heading.is_empty() { String::new() } else { format!(" ({})", quoted(heading)) };
    error.message = format!("row {}, column {}{heading}: {}", sources.place(span).line, position + 1, error.message);
    error.at(span)
}

pub(super) fn under_no_heading(text: &str) -> Diagnostic {
    Diagnostic::error(DiagnosticKind::Table, format!("{} is under no heading", quoted(text)))
        .hint("give the column a heading; in a file separated by commas, write `0.5` or `\"0,5\"`")
}

pub(crate) struct Rows<'a> {
    /// Built when a quote calls for it, since that costs far more than a row.
    reader: Option<Box<Reader>>,
    pub separator: u8,
    text: &'a str,
    whole: Span,
    position: usize,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, whole: Span, separator: u8) -> Self {
        Self { reader: None, separator, text, whole, position: 0 }
    }

    /// The same reader on another text.
    pub fn reused<'b>(mut self, text: &'b str, whole: Span) -> Rows<'b> {
        self.reader.iter_mut().for_each(|reader| reader.reset());
        Rows { reader: self.reader, separator: self.separator, text, whole, position: 0 }
    }

    /// The text from the next row on.
    pub fn rest(&self) -> (&'a str, Span) {
        (&self.text[self.position..], self.whole.part(self.position, self.text.len()))
    }

    /// Passes over whole rows, of this many bytes.
    pub fn skip(&mut self, length: usize) {
        self.position += length;
    }

    /// Reads the next row that is not empty, and tells whether there was one.
    pub fn next(&mut self, row: &mut Vec<Cell<'a>>) -> bool {
        row.clear();
        self.skip_comments();
        while self.plain_row(row) {
            if row.iter().any(|cell| !cell.text.is_empty()) {
                return true;
            }
            row.clear();
            self.skip_comments();
        }
        row.clear();
        if self.position == self.text.len() {
            return false;
        }
        let mut start = self.position;
        // Cells are taken from the source, so the reader's unquoted copy is not needed.
        let mut discarded = [0; 64];
        loop {
            let reader =
                self.reader.get_or_insert_with(|| Box::new(ReaderBuilder::new().delimiter(self.separator).build()));
            let (result, read, _) = reader.read_field(&self.text.as_bytes()[self.position..], &mut discarded);
            self.position += read;
            match result {
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                ReadFieldResult::End => return false,
                ReadFieldResult::Field { record_end: false } if self.is_among_arguments(start) => {}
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

    /// Reads a whole line that has no quotes, as nearly all have. Otherwise it stays where it is.
    #[inline]
    fn plain_row(&mut self, row: &mut Vec<Cell<'a>>) -> bool {
        let mut start = self.position;
        let mut closed = 0;
        for (&byte, position) in self.text.as_bytes()[start..].iter().zip(start..) {
            if position < closed {
                continue;
            }
            if byte == b'(' {
                closed = position + self.arguments_at(start, position);
            } else if byte == self.separator || byte == b'\n' {
                row.push(self.cell(start, position));
                start = position + 1;
                if byte == b'\n' {
                    self.position = start;
                    return true;
                }
            } else if byte == b'"' {
                return false;
            }
        }
        let has_rest = self.position < self.text.len();
        row.extend(has_rest.then(|| self.cell(start, self.text.len())));
        self.position = self.text.len();
        has_rest
    }

    /// Whether the comma just read stands between the arguments of the cell that begins at `start`.
    fn is_among_arguments(&self, start: usize) -> bool {
        let opener = self.text[start..self.position].rfind('(').map(|offset| start + offset);
        opener.is_some_and(|opener| self.position <= opener + self.arguments_at(start, opener))
    }

    /// The length of the arguments that open here, whose commas need no quotes. 0 if the bracket opens something else.
    fn arguments_at(&self, start: usize, opener: usize) -> usize {
        let rest = &self.text.as_bytes()[opener..];
        let length = rest.iter().take_while(|&&byte| !matches!(byte, b')' | b'\n' | b'"')).take(200).count();
        let is_closed = self.separator == b',' && rest.get(length) == Some(&b')');
        if is_closed && self.text[start..opener].rsplit(' ').next().is_some_and(is_name) { length } else { 0 }
    }

    #[inline]
    fn skip_comments(&mut self) {
        if self.text.as_bytes().get(self.position).is_some_and(u8::is_ascii_alphanumeric) {
            return;
        }
        loop {
            let rest = self.text[self.position..].trim_start_matches('\n');
            self.position = self.text.len() - rest.len();
            if !rest.starts_with('#') && !rest.starts_with("//") || is_spreadsheet_fault(rest, self.separator) {
                return;
            }
            self.position += rest.find('\n').unwrap_or(rest.len());
        }
    }

    #[inline]
    fn cell(&self, start: usize, end: usize) -> Cell<'a> {
        let text = &self.text[start..end];
        match text.as_bytes() {
            [first, .., last] | [first @ last] if first.is_ascii_alphanumeric() && last.is_ascii_alphanumeric() => {
                Cell { text, span: self.whole.part(start, end) }
            }
            _ => self.padded_cell(start, end),
        }
    }

    fn padded_cell(&self, start: usize, end: usize) -> Cell<'a> {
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
