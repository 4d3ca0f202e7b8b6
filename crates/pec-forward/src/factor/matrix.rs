//! An operator as an array takes it: weights between the joint values of the few variables that it touches.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pec_aggregate::Wide;

use super::layout::{Digit, Layout, joint_value, offsets};
use super::weight::Combine;

/// A weight that is smaller still would leave an array no room.
pub(super) const LEAST_WEIGHT: f64 = 1e-140;
const LEAST_CHUNK: usize = 256;

/// The length of a run of the array over its first few variables.
pub(super) fn chunk_length(layout: &Layout) -> usize {
    let lengths = layout.digits.iter().map(|digit| (digit.stride * digit.size) as usize);
    lengths.clone().find(|&length| length >= LEAST_CHUNK).or(lengths.max()).unwrap_or(1)
}

/// Both ends are positions in the array, with all untouched variables at 0.
#[derive(Clone, Copy)]
pub(super) struct Entry<W> {
    pub from: usize,
    pub to: usize,
    pub weight: W,
}

pub(super) struct Matrix {
    /// Those that it writes come first.
    pub digits: Vec<Digit>,
    pub written: usize,
    entries: Vec<Entry<f64>>,
    /// What the entries are multiples of.
    pub scale: Wide,
    pub least: f64,
    /// The joint values of the digits that must have no weight, in order.
    pub forbidden: Vec<usize>,
    /// For each tiling that it has been used in.
    compiled: Mutex<Vec<(Vec<Digit>, Arc<Compiled>)>>,
    transposed: OnceLock<Arc<Matrix>>,
}

impl Matrix {
    /// `None` if doubles or the loops over tiles cannot do it well. The entries of one row are together.
    pub fn new(layout: &Layout, digits: Vec<Digit>, written: usize, entries: &[Entry<Wide>]) -> Option<Self> {
        // Dividing by the heaviest row keeps the total from growing.
        let rows = entries.chunk_by(|a, b| a.from == b.from).map(|row| row.iter().map(|entry| entry.weight).sum());
        let scale = rows.reduce(Wide::max).unwrap_or(Wide::ONE);
        let relative =
            |&Entry { from, to, weight }: &Entry<Wide>| Entry { from, to, weight: (weight / scale).to_f64() };
        let entries: Vec<_> = entries.iter().map(relative).collect();
        let least = entries.iter().map(|entry| entry.weight).fold(1.0, f64::min);
        let matrix = Self {
            digits,
            written,
            entries,
            scale,
            least,
            forbidden: vec![],
            compiled: Mutex::default(),
            transposed: OnceLock::new(),
        };
        (least > LEAST_WEIGHT && matrix.has_few_terms(chunk_length(layout))).then_some(matrix)
    }

    /// Each distance that weight moves by needs a term of its own.
    fn has_few_terms(&self, chunk: usize) -> bool {
        const MOST_COEFFICIENTS: usize = 1 << 21;
        let terms = self.entries.iter().map(|entry| (entry.to / chunk, entry.from.wrapping_sub(entry.to)));
        let terms = terms.collect::<BTreeSet<_>>().len();
        let high: u64 =
            self.digits.iter().filter(|digit| digit.stride as usize >= chunk).map(|digit| digit.size).product();
        terms * chunk <= MOST_COEFFICIENTS && terms as u64 <= 64 * high
    }

    /// Whether applying it would change only the scale.
    pub fn is_identity(&self) -> bool {
        let states: u64 = self.digits.iter().map(|digit| digit.size).product();
        let keeps = |entry: &Entry<f64>| entry.from == entry.to && entry.weight == 1.0;
        (self.entries.len() + self.forbidden.len()) as u64 == states && self.entries.iter().all(keeps)
    }

    pub fn transposed(&self) -> &Arc<Matrix> {
        self.transposed.get_or_init(|| {
            let entries = self.entries.iter().map(|&entry| Entry { from: entry.to, to: entry.from, ..entry }).collect();
            Arc::new(Self {
                digits: self.digits.clone(),
                entries,
                forbidden: vec![],
                compiled: Mutex::default(),
                transposed: OnceLock::new(),
                ..*self
            })
        })
    }

    /// For tiles that hold the `tiled` digits beside those of a chunk.
    pub fn compiled(&self, chunk: usize, tiled: &[Digit], combine: Combine) -> Arc<Compiled> {
        let mut known = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, compiled)) = known.iter().find(|(tiling, _)| tiling == tiled) {
            return compiled.clone();
        }
        let compiled = Arc::new(Compiled::new(self, chunk, tiled, combine));
        known.push((tiled.to_vec(), compiled.clone()));
        compiled
    }
}

/// A run of the tile, this far from the chunk that it adds to, times coefficients.
pub(super) struct Term {
    pub shift: isize,
    /// One for each cell of a chunk, or one for all.
    pub coefficients: Vec<f64>,
}

/// A matrix, laid out for one tiling.
pub(super) struct Compiled {
    /// The touched digits that are constant within a chunk.
    pub high: Vec<Digit>,
    /// For each joint value of those.
    pub terms: Vec<Vec<Term>>,
    /// For each chunk of a tile, how much its joint value of `high` is above that of the first.
    pub selections: Vec<usize>,
    pub is_uniform: bool,
}

impl Compiled {
    fn new(matrix: &Matrix, chunk: usize, tiled: &[Digit], combine: Combine) -> Self {
        let (low, high): (Vec<Digit>, Vec<Digit>) =
            matrix.digits.iter().partition(|digit| (digit.stride as usize) < chunk);
        let in_tile = |position: usize| position % chunk + chunk * joint_value(tiled, &[position as u64]);
        let low_states = low.iter().map(|digit| digit.size as usize).product();
        let mut weights = BTreeMap::new();
        for &Entry { from, to, weight } in &matrix.entries {
            let shift = in_tile(from) as isize - in_tile(to) as isize;
            let by_low =
                weights.entry((joint_value(&high, &[to as u64]), shift)).or_insert_with(|| vec![0.0; low_states]);
            let sum: &mut f64 = &mut by_low[joint_value(&low, &[to as u64])];
            *sum = if combine == Combine::Sum { *sum + weight } else { sum.max(weight) };
        }
        let cells = if low.is_empty() { 1 } else { chunk as u64 };
        let lows: Vec<_> = (0..cells).map(|position| joint_value(&low, &[position])).collect();
        let mut terms: Vec<Vec<Term>> = (0..high.iter().map(|digit| digit.size).product()).map(|_| vec![]).collect();
        for ((target, shift), by_low) in weights {
            terms[target].push(Term { shift, coefficients: lows.iter().map(|&low| by_low[low]).collect() });
        }
        let selections = offsets(tiled).into_iter().map(|offset| joint_value(&high, &[offset as u64])).collect();
        Self { high, terms, selections, is_uniform: low.is_empty() }
    }
}
