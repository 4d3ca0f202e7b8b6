//! A table that arrives as columns. It has the offsets of a CSV text with columns of fixed width, which is written
//! out only if a message quotes it.

use std::borrow::Cow;
use std::fmt::Write;

use crate::{Notation, Stamp, Style, UNIT};

#[derive(Clone, Debug)]
pub enum Series {
    Whole(Vec<i64>),
    /// NaN is an empty cell.
    Real(Vec<f64>),
    /// Billionths of a second since 1970 began, with the zone to show them in, if they have one. The least is empty.
    Time(Vec<i64>, Option<i16>),
    /// Positions among the labels. Any other is an empty cell.
    Coded(Vec<i32>, Vec<String>),
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub headings: Vec<String>,
    pub columns: Vec<Series>,
    /// Where each column starts in a line, and last the length of a line.
    starts: Vec<usize>,
}

fn is_plain(text: &str) -> bool {
    !text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\t' | b';' | b'|')) && !text.starts_with(['#', '/'])
}

fn quoted(text: &str) -> String {
    if is_plain(text) { text.to_owned() } else { format!("\"{}\"", text.replace('\n', " ").replace('"', "\"\"")) }
}

impl Series {
    pub fn rows(&self) -> usize {
        match self {
            Series::Whole(cells) | Series::Time(cells, _) => cells.len(),
            Series::Real(cells) => cells.len(),
            Series::Coded(cells, _) => cells.len(),
        }
    }

    fn width(&self) -> usize {
        match self {
            Series::Whole(cells) => [cells.iter().min(), cells.iter().max()]
                .into_iter()
                .flatten()
                .map(|end| end.to_string().len())
                .max()
                .unwrap_or(0),
            Series::Real(_) => "-1.2345678901234567e-308".len(),
            Series::Time(..) => "2025-03-01T07:30:10.123456789+01:00".len(),
            Series::Coded(_, labels) => labels.iter().map(|label| quoted(label).len()).max().unwrap_or(0),
        }
    }

    /// `None` unless the cell is a whole instant or a time.
    #[inline]
    pub fn stamp(&self, row: usize) -> Option<Stamp> {
        match self {
            Series::Whole(cells) => (cells[row] >= 0).then(|| Stamp::number(cells[row])),
            Series::Time(cells, zone) => (cells[row] > i64::MIN).then(|| Stamp {
                billionths: cells[row].rem_euclid(UNIT as i64) as u32,
                zone: zone.unwrap_or(0),
                style: if zone.is_some() { Style::ZonedDates } else { Style::Dates },
                ..Stamp::number(cells[row].div_euclid(UNIT as i64))
            }),
            _ => None,
        }
    }

    /// Two cells that have one key have one text.
    #[inline]
    pub fn key(&self, row: usize) -> u64 {
        match self {
            Series::Whole(cells) | Series::Time(cells, _) => cells[row] as u64,
            Series::Real(cells) => cells[row].to_bits(),
            Series::Coded(cells, _) => cells[row] as u64,
        }
    }

    /// A number is spelt as the shortest decimal that means it.
    pub fn text(&self, row: usize) -> Cow<'_, str> {
        let time = |stamp: Stamp| {
            let notation = Notation { style: stamp.style, tick: stamp.unit(), zone: stamp.zone, day: None };
            Some(notation.show(notation.place(stamp)?.instant))
        };
        match self {
            Series::Whole(cells) => cells[row].to_string().into(),
            Series::Real(cells) if cells[row].is_nan() => "".into(),
            Series::Real(cells) => format!("{:?}", cells[row]).into(),
            Series::Time(..) => self.stamp(row).and_then(time).unwrap_or_default().into(),
            Series::Coded(cells, labels) => labels.get(cells[row] as usize).map_or("", String::as_str).into(),
        }
    }
}

impl Frame {
    /// `None` unless there are columns, all of one length.
    pub fn new(headings: Vec<String>, columns: Vec<Series>) -> Option<Self> {
        let rows = columns.first()?.rows();
        let mut starts = vec![0];
        for (heading, column) in headings.iter().zip(&columns) {
            starts.push(starts[starts.len() - 1] + column.width().max(quoted(heading).len()) + 1);
        }
        columns.iter().all(|column| column.rows() == rows).then_some(Self { headings, columns, starts })
    }

    pub fn rows(&self) -> usize {
        self.columns[0].rows()
    }

    /// Where a cell starts and ends in the text. The header is line 0.
    #[inline]
    pub fn cell(&self, line: usize, column: usize) -> (usize, usize) {
        let start = line * self.starts[self.columns.len()];
        (start + self.starts[column], start + self.starts[column + 1] - 1)
    }

    /// The same without its padding, given what it holds.
    #[inline]
    pub fn filled_cell(&self, line: usize, column: usize, text: &str) -> (usize, usize) {
        let (start, end) = self.cell(line, column);
        (start, if is_plain(text) { end.min(start + text.len()) } else { end })
    }

    pub fn line_at(&self, offset: usize) -> usize {
        offset / self.starts[self.columns.len()]
    }

    pub(crate) fn length(&self) -> usize {
        self.cell(self.rows() + 1, 0).0
    }

    pub(crate) fn written_out(&self) -> String {
        let mut text = String::with_capacity(self.length());
        for line in 0..=self.rows() {
            for (position, column) in self.columns.iter().enumerate() {
                let own = if line == 0 { quoted(&self.headings[position]) } else { quoted(&column.text(line - 1)) };
                let padding = self.cell(line, position).1 - text.len() - own.len();
                let _ =
                    write!(text, "{own}{:padding$}{}", "", if position + 1 == self.columns.len() { '\n' } else { ',' });
            }
        }
        text
    }
}
