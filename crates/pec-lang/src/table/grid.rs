//! Where the cells of many plain rows are, found eight bytes at a time.

use std::ops::Range;

pub(super) struct Grid {
    /// Cells in a row.
    width: usize,
    /// Where each cell starts, and last where the next would.
    starts: Vec<u32>,
}

/// The top bit of each byte of `word` that is `byte`.
#[inline(always)]
fn matches(word: u64, byte: u8) -> u64 {
    const LOW: u64 = u64::from_le_bytes([0x7f; 8]);
    let difference = word ^ u64::from_le_bytes([byte; 8]);
    !(((difference & LOW) + LOW) | difference | LOW)
}

impl Grid {
    pub fn new(width: usize) -> Self {
        Self { width, starts: vec![] }
    }

    /// Takes the rows of `bytes` up to the first that is cut off, may be a comment, or has another number of cells.
    /// Quotes mean nothing to it. Gives their number.
    pub fn split(&mut self, bytes: &[u8], separator: u8) -> usize {
        self.starts.resize(self.starts.len().max(bytes.len() + 1), 0);
        let starts = &mut self.starts[..];
        let mut cells = 0;
        for (word, offset) in bytes.as_chunks().0.iter().zip((1..).step_by(8)) {
            let word = u64::from_le_bytes(*word);
            let mut ends = matches(word, separator) | matches(word, b'\n');
            while ends != 0 {
                cells += 1;
                starts[cells] = offset + ends.trailing_zeros() / 8;
                ends &= ends - 1;
            }
        }
        let mut first = 0;
        let is_plain = |row: &&[u32]| {
            let Some((&next, later)) = row.split_last() else { return false };
            !matches!(bytes[std::mem::replace(&mut first, next as usize)], b'#' | b'/')
                && bytes[next as usize - 1] == b'\n'
                && later.iter().all(|&start| bytes[start as usize - 1] == separator)
        };
        starts[1..=cells].chunks_exact(self.width).take_while(is_plain).count()
    }

    #[inline(always)]
    pub fn cell(&self, row: usize, column: usize) -> Range<usize> {
        let cell = row * self.width + column;
        self.starts[cell] as usize..self.starts[cell + 1] as usize - 1
    }

    pub fn row_start(&self, row: usize) -> usize {
        self.starts[row * self.width] as usize
    }
}
