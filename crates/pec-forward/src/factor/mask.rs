//! Where in an array a formula holds, worked out 64 cells at a time.

use pec_core::Formula;
use rustc_hash::FxHashMap;

use super::layout::Digit;

/// In words. The blocks of all of a formula's literals stay in cache.
const BLOCK: usize = 32;

type Block = [u64; BLOCK];

/// A bit for each cell.
pub(super) struct Mask(pub Vec<u64>);

impl Mask {
    /// An atom is a position among the `digits`, and a value.
    pub fn new(formula: &Formula<(usize, u32)>, digits: impl Fn(usize) -> Digit, cells: usize) -> Self {
        let words = cells.div_ceil(64).next_multiple_of(BLOCK);
        let mut numbers = FxHashMap::default();
        let mut literals = Vec::new();
        let numbered = formula.substitute(&mut |&(position, value)| {
            Formula::Atom(*numbers.entry((position, value)).or_insert_with(|| {
                literals.push(literal(digits(position), value, words));
                literals.len() - 1
            }))
        });
        Self((0..words).step_by(BLOCK).flat_map(|start| truths(&numbered, &literals, start)).collect())
    }

    pub fn holds(&self, cell: usize) -> bool {
        self.0[cell / 64] >> (cell % 64) & 1 == 1
    }
}

fn literal(digit: Digit, value: u32, words: usize) -> Vec<u64> {
    let stride = digit.stride as usize;
    let period = stride * digit.size as usize;
    // After as many words as the period has cells, the words repeat.
    let mut pattern = vec![0u64; period.min(words)];
    let cells = 64 * pattern.len();
    for start in (value as usize * stride..cells).step_by(period) {
        let end = (start + stride).min(cells);
        for (word, bits) in pattern.iter_mut().enumerate().take(end.div_ceil(64)).skip(start / 64) {
            let low = start.saturating_sub(64 * word);
            let high = (end - 64 * word).min(64);
            *bits |= (u64::MAX >> (64 - (high - low))) << low;
        }
    }
    pattern.into_iter().cycle().take(words).collect()
}

fn truths(formula: &Formula<usize>, literals: &[Vec<u64>], start: usize) -> Block {
    let each = |parts: &[Formula<usize>], first: u64, join: fn(u64, u64) -> u64| {
        parts.iter().fold([first; BLOCK], |so_far, part| {
            let own = truths(part, literals, start);
            std::array::from_fn(|word| join(so_far[word], own[word]))
        })
    };
    match formula {
        Formula::Const(value) => [if *value { u64::MAX } else { 0 }; BLOCK],
        Formula::Atom(number) => *literals[*number][start..].first_chunk().expect("literals fill whole blocks"),
        Formula::Not(inner) => truths(inner, literals, start).map(|word| !word),
        Formula::And(parts) => each(parts, u64::MAX, |a, b| a & b),
        Formula::Or(parts) => each(parts, 0, |a, b| a | b),
        Formula::Defined(_, inner) => truths(inner, literals, start),
        Formula::Count(count) => {
            // For each tally, the cells that have reached it.
            let mut reached = vec![[0; BLOCK]; count.deciding() + 1];
            reached[0] = [u64::MAX; BLOCK];
            for own in count.parts.iter().map(|part| truths(part, literals, start)) {
                for tally in (1..reached.len()).rev() {
                    reached[tally] =
                        std::array::from_fn(|word| reached[tally][word] | reached[tally - 1][word] & own[word]);
                }
            }
            let too_many = reached.get(count.allowed.end() + 1).unwrap_or(&[0; BLOCK]);
            std::array::from_fn(|word| reached[*count.allowed.start()][word] & !too_many[word])
        }
    }
}
