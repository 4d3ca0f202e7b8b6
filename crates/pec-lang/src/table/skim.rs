//! The quick way through a long table of observations: rows of an instant and of short cells that have been met before.

use pec_core::{Domain, Instant, Subject, ValueId};
use rustc_hash::FxHashMap;

use super::gather::Gatherer;
use super::heading::{Heading, Observed};
use super::rows::Rows;

pub(super) enum Skimmed {
    Instant,
    Ignored,
    Values(Subject),
}

struct Column {
    role: Skimmed,
    /// Where the gatherer keeps its values.
    place: usize,
    /// What each text means, by its bytes. `None` for a cell that was not observed.
    known: FxHashMap<u128, Option<ValueId>>,
    /// In the row at hand: the value, and where its cell starts and ends.
    cell: Option<(ValueId, usize, usize)>,
}

pub(crate) struct Skimmer(Vec<Column>);

impl Skimmer {
    pub(super) fn new(roles: impl Iterator<Item = Skimmed>, gatherer: &mut Gatherer) -> Self {
        let column = |role| {
            let place = if let Skimmed::Values(subject) = role { gatherer.place(subject) } else { 0 };
            Column { role, place, known: FxHashMap::default(), cell: None }
        };
        Self(roles.map(column).collect())
    }

    /// Takes rows up to the first that needs a closer look. `instant` reads one from the start of some bytes, and
    /// tells how many it took.
    #[inline]
    pub fn skim(
        &mut self,
        rows: &mut Rows,
        domain: &Domain,
        gatherer: &mut Gatherer,
        mut instant: impl FnMut(&[u8]) -> Option<(Instant, usize)>,
    ) {
        let (text, whole) = rows.rest();
        let mut position = 0;
        while let Some((instant, next)) = self.row(text, position, rows.separator, domain, &mut instant) {
            for column in &self.0 {
                if let Some((value, start, end)) = column.cell {
                    gatherer.add_value(column.place, instant, value, whole.part(start, end));
                }
            }
            position = next;
        }
        rows.skip(position);
    }

    /// Gives the row's instant, and where the next starts.
    #[inline(always)]
    fn row(
        &mut self,
        text: &str,
        mut position: usize,
        separator: u8,
        domain: &Domain,
        read_instant: &mut impl FnMut(&[u8]) -> Option<(Instant, usize)>,
    ) -> Option<(Instant, usize)> {
        let bytes = text.as_bytes();
        if matches!(bytes.get(position)?, b'#' | b'/') {
            return None;
        }
        let mut instant = None;
        let count = self.0.len();
        for (number, column) in self.0.iter_mut().enumerate() {
            let start = position;
            if let Skimmed::Instant = column.role {
                let (own, length) = read_instant(&bytes[start..])?;
                instant = Some(own);
                position += length;
            } else {
                let mut key = 0u128;
                while let Some(&byte) =
                    bytes.get(position).filter(|&&byte| byte != separator && byte != b'\n' && byte != b'"')
                {
                    key = key << 8 | u128::from(byte);
                    position += 1;
                }
                if let Skimmed::Values(subject) = column.role {
                    let known = column.known.get(&key).copied().filter(|_| position - start <= size_of::<u128>());
                    let value = known.or_else(|| column.learn(subject, key, &text[start..position], domain))?;
                    column.cell = value.map(|value| (value, start, position));
                }
            }
            (*bytes.get(position)? == if number + 1 == count { b'\n' } else { separator }).then_some(())?;
            position += 1;
        }
        Some((instant?, position))
    }
}

impl Column {
    #[cold]
    fn learn(&mut self, subject: Subject, key: u128, text: &str, domain: &Domain) -> Option<Option<ValueId>> {
        let value = match Heading::Value(subject).read(text, domain).ok()? {
            Some(Observed::Value(_, value)) => Some(value),
            _ => None,
        };
        self.known.extend((text.len() <= size_of::<u128>()).then_some((key, value)));
        Some(value)
    }
}
