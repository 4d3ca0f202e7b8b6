//! The quick way through a long table of observations: many rows at once, a column at a time, with each distinct cell
//! read only once.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use pec_core::{Domain, Instant, Stamp, Style, Subject, ValueId};
use rustc_hash::FxHashMap;

use super::cells::leading_number;
use super::columns::Columns;
use super::gather::Gatherer;
use super::grid::Grid;
use super::heading::{Heading, Observed};
use super::records::Records;
use super::rows::Rows;
use crate::syntax::stamp::{self, Spelling};

/// The bytes of a text, or the rows of a frame, that are taken at once. They start few, since each row may need a
/// closer look.
const WINDOWS: RangeInclusive<usize> = 32..=1 << 14;

/// How stamps become instants.
pub(crate) struct Placing<F> {
    pub style: Style,
    /// `None` if the stamp needs a closer look.
    pub place: F,
}

/// A cell's value. `None` if nothing was observed.
type Seen = Option<ValueId>;

struct Column {
    position: usize,
    /// Where the gatherer keeps its values.
    place: usize,
    meanings: Meanings,
    /// Of the rows at hand.
    values: Vec<Seen>,
}

/// The cells of one column that have been read.
struct Meanings {
    subject: Subject,
    /// What each cell means, by its key. A text's key is its bytes.
    known: FxHashMap<u128, Seen>,
    /// Some of those whose keys are short, each in the slot that its key gives it.
    recent: Vec<Option<(u64, Seen)>>,
}

pub(crate) struct Skimmer {
    grid: Grid,
    instant_column: usize,
    columns: Vec<Column>,
    ignored: Vec<usize>,
    /// Of the rows at hand.
    instants: Vec<Instant>,
}

/// `None` if the cell has a quote that may hide a separator.
fn unquoted(text: &str) -> Option<&str> {
    let inner = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    (!inner.contains('"')).then_some(inner)
}

impl Meanings {
    const SLOT_BITS: u32 = 10;

    /// `None` if the cell needs a closer look.
    #[inline(always)]
    fn short<'t>(&mut self, key: u64, text: impl FnOnce() -> Option<Cow<'t, str>>, domain: &Domain) -> Option<Seen> {
        let slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - Self::SLOT_BITS)) as usize;
        match self.recent.get(slot) {
            Some(&Some((own, seen))) if own == key => Some(seen),
            _ => {
                let seen = self.long(Some(key.into()), text, domain)?;
                self.recent.resize(self.recent.len().max(slot + 1), None);
                self.recent[slot] = Some((key, seen));
                Some(seen)
            }
        }
    }

    #[inline(never)]
    fn long<'t>(
        &mut self,
        key: Option<u128>,
        text: impl FnOnce() -> Option<Cow<'t, str>>,
        domain: &Domain,
    ) -> Option<Seen> {
        if let Some(&seen) = key.and_then(|key| self.known.get(&key)) {
            return Some(seen);
        }
        let seen = match Heading::Value(self.subject).read(text()?.trim(), domain).ok()? {
            Some(Observed::Value(_, value)) => Some(value),
            _ => None,
        };
        self.known.extend(key.zip(Some(seen)));
        Some(seen)
    }
}

/// Puts `into` its place what `read` gives for each of `count` rows, up to the first `None`.
#[inline(always)]
fn read_while<T: Copy + Default>(into: &mut Vec<T>, count: usize, mut read: impl FnMut(usize) -> Option<T>) -> usize {
    into.resize(count, T::default());
    for (row, place) in into.iter_mut().enumerate() {
        let Some(own) = read(row) else { return row };
        *place = own;
    }
    count
}

impl Skimmer {
    /// For rows of `width` cells, of which those at some positions observe `subjects`.
    pub(super) fn new(
        width: usize,
        instant_column: usize,
        subjects: &[(usize, Subject)],
        gatherer: &mut Gatherer,
    ) -> Self {
        let mut is_ignored = vec![true; width];
        is_ignored[instant_column] = false;
        let column = |&(position, subject): &(usize, Subject)| {
            is_ignored[position] = false;
            let place = gatherer.place(subject);
            let meanings = Meanings { subject, known: FxHashMap::default(), recent: vec![] };
            Column { position, place, meanings, values: vec![] }
        };
        let columns = subjects.iter().map(column).collect();
        let ignored = (0..width).filter(|&position| is_ignored[position]).collect();
        Self { grid: Grid::new(width), instant_column, columns, ignored, instants: vec![] }
    }

    /// Takes rows up to the first that needs a closer look.
    #[inline(never)]
    pub fn skim(
        &mut self,
        records: &mut Records,
        mut placing: Placing<impl FnMut(Stamp) -> Option<Instant>>,
        domain: &Domain,
        gatherer: &mut Gatherer,
    ) {
        let mut window = *WINDOWS.start();
        loop {
            let may_go_on = match records {
                Records::Text(rows) => self.text(rows, window, &mut placing, domain, gatherer),
                Records::Frame(columns) => self.frame(columns, window, &mut placing, domain, gatherer),
            };
            if !may_go_on {
                return;
            }
            window = (2 * window).min(*WINDOWS.end());
        }
    }

    /// Tells whether it took some rows, and all that it looked at.
    fn text(
        &mut self,
        rows: &mut Rows,
        window: usize,
        placing: &mut Placing<impl FnMut(Stamp) -> Option<Instant>>,
        domain: &Domain,
        gatherer: &mut Gatherer,
    ) -> bool {
        let (text, whole) = rows.rest();
        let bytes = text.as_bytes();
        let Some(first_line) = memchr::memchr(b'\n', bytes) else { return false };
        let found = self.grid.split(&bytes[..bytes.len().min(first_line + window)], rows.separator);
        let grid = &self.grid;
        let mut count = read_while(&mut self.instants, found, |row| {
            let cell = grid.cell(row, self.instant_column);
            let rest = &bytes[cell.start..];
            let (stamp, length) = match placing.style {
                Style::Numbers => leading_number(rest).map(|(whole, length)| (Stamp::number(whole as i64), length))?,
                _ => {
                    stamp::leading(rest, Spelling::Standard).and_then(|(stamp, length)| Some((stamp.ok()?, length)))?
                }
            };
            (cell.start + length == cell.end).then(|| (placing.place)(stamp))?
        });
        for &position in &self.ignored {
            let is_plain = |cell: &str| !cell.starts_with('"') || unquoted(cell).is_some();
            count = (0..count).take_while(|&row| is_plain(&text[grid.cell(row, position)])).count();
        }
        for column in &mut self.columns {
            count = read_while(&mut column.values, count, |row| {
                let cell = grid.cell(row, column.position);
                let length = cell.end - cell.start;
                let rest = &bytes[cell.start..];
                let text = || unquoted(&text[cell]).map(Cow::from);
                match rest.first_chunk() {
                    Some(&word) if length < 8 => {
                        column.meanings.short(u64::from_le_bytes(word) & !(u64::MAX << (8 * length)), text, domain)
                    }
                    _ => {
                        let key = rest.first_chunk().filter(|_| length < 16);
                        column.meanings.long(
                            key.map(|&word| u128::from_le_bytes(word) & !(u128::MAX << (8 * length))),
                            text,
                            domain,
                        )
                    }
                }
            });
        }
        for column in &self.columns {
            gatherer.add_values(column.place, &self.instants[..count], &column.values, |row| {
                let cell = grid.cell(row, column.position);
                whole.part(cell.start, cell.end)
            });
        }
        rows.skip(grid.row_start(count));
        count > 0 && count == found
    }

    /// As `text`.
    fn frame(
        &mut self,
        columns: &mut Columns,
        window: usize,
        placing: &mut Placing<impl FnMut(Stamp) -> Option<Instant>>,
        domain: &Domain,
        gatherer: &mut Gatherer,
    ) -> bool {
        let first = columns.rows.start;
        let found = columns.rows.len().min(window);
        let mut count = read_while(&mut self.instants, found, |row| {
            (placing.place)(columns.stamp(first + row, self.instant_column)?)
        });
        for column in &mut self.columns {
            let series = &columns.frame.columns[column.position];
            count = read_while(&mut column.values, count, |row| {
                column.meanings.short(series.key(first + row), || Some(series.text(first + row)), domain)
            });
        }
        for column in &self.columns {
            gatherer.add_values(column.place, &self.instants[..count], &column.values, |row| {
                columns.span(first + row, column.position)
            });
        }
        columns.rows.start += count;
        count > 0 && count == found
    }
}
