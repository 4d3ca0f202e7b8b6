//! Rows, whether of a text or of a frame.

use bumpalo::Bump;

use super::columns::Columns;
use super::rows::{Cell, Rows};
use super::times::Times;

pub(crate) enum Records<'a> {
    Text(Rows<'a>),
    Frame(Columns<'a>),
}

impl<'a> Records<'a> {
    /// Reads the next row that is not empty, and tells whether there was one. A frame hands `times` its stamp.
    #[inline]
    pub fn next(&mut self, row: &mut Vec<Cell<'a>>, times: &mut Times, arena: &'a Bump) -> bool {
        match self {
            Records::Text(rows) => rows.next(row),
            Records::Frame(columns) => {
                columns.next(times.column, arena, row).map(|stamp| times.given = stamp).is_some()
            }
        }
    }
}
