//! A table as an array of doubles with one shared scale.

use std::sync::Arc;

use pec_aggregate::Wide;

use super::layout::{Digit, Layout};
use super::mask::Mask;
use super::matrix::{LEAST_WEIGHT, Matrix};
use super::pool::Array;
use super::tiles;
use super::weight::{Algebra, Combine, Underflow};

/// No value that is not 0 may fall below this, or it could underflow unnoticed.
const SMALLEST: f64 = LEAST_WEIGHT * LEAST_WEIGHT;
const NEGLIGIBLE: f64 = 1e-200;

#[derive(Clone)]
pub(super) struct Dense {
    values: Array,
    scale: Wide,
    /// A lower bound on the values that are not 0.
    floor: f64,
    /// Matrices not yet applied, kept so that several can share a pass over the array.
    pending: Vec<Arc<Matrix>>,
    algebra: Algebra,
    pub has_dropped: bool,
}

/// Weights as doubles times one scale.
struct Scaled {
    scale: Wide,
    least: f64,
}

impl Scaled {
    /// `None` if their range is too wide.
    fn of(weights: impl Iterator<Item = Wide> + Clone) -> Option<Self> {
        let scale = weights.clone().reduce(Wide::max).unwrap_or(Wide::ONE);
        let least = (weights.fold(scale, Wide::min) / scale).to_f64();
        (least > LEAST_WEIGHT).then_some(Self { scale, least })
    }

    fn relative(&self, weight: Wide) -> f64 {
        (weight / self.scale).to_f64()
    }
}

impl Dense {
    pub fn new(cells: usize, entries: impl Iterator<Item = (usize, Wide)> + Clone, algebra: Algebra) -> Option<Self> {
        let scaled = Scaled::of(entries.clone().map(|(_, weight)| weight))?;
        let mut values = vec![0.0; cells];
        entries.for_each(|(position, weight)| values[position] = scaled.relative(weight));
        Some(Self {
            values: Array::new(values),
            scale: scaled.scale,
            floor: scaled.least,
            pending: vec![],
            algebra,
            has_dropped: false,
        })
    }

    pub fn cells(&self) -> usize {
        self.values.len()
    }

    /// Applies the pending matrices. Everything that reads the values needs this first.
    pub fn settle(&mut self, layout: &Layout) {
        if !self.pending.is_empty() {
            // Values that a copy still needs are read where they are, which spares copying them first.
            let cells = self.values.len();
            let source = self.values.is_shared().then(|| std::mem::replace(&mut self.values, Array::scrap(cells)));
            tiles::apply(source.as_deref(), self.values.to_mut(), layout, &self.pending, self.algebra.combine);
            self.pending.clear();
        }
    }

    pub fn get(&self, cell: u64) -> Wide {
        Wide::from(self.values[cell as usize]) * self.scale
    }

    pub fn entries(&self) -> impl Iterator<Item = (u64, Wide)> {
        debug_assert!(self.pending.is_empty());
        (0..self.values.len() as u64)
            .filter(|&cell| self.values[cell as usize] != 0.0)
            .map(|cell| (cell, self.get(cell)))
    }

    pub fn occupied(&self) -> usize {
        self.values.iter().filter(|value| **value != 0.0).count()
    }

    /// Whether the values can take a factor as small as `least`, after rescaling if need be.
    fn has_room_for(&mut self, least: f64, layout: &Layout) -> bool {
        if self.floor * least >= SMALLEST {
            return true;
        }
        self.settle(layout);
        let (low, high) = range(&self.values);
        if high == 0.0 {
            return false;
        }
        // A power of two, so that nothing is rounded.
        let factor = (-high.log2().ceil()).exp2();
        self.values.to_mut().iter_mut().for_each(|value| *value *= factor);
        self.scale = self.scale / factor.into();
        self.floor = low * factor;
        if self.algebra.underflow == Underflow::Dropped && self.floor < NEGLIGIBLE / 2.0 {
            self.values
                .to_mut()
                .iter_mut()
                .for_each(|value| *value = if *value < NEGLIGIBLE / 2.0 { 0.0 } else { *value });
            self.floor = NEGLIGIBLE / 2.0;
            self.has_dropped = true;
        }
        self.floor * least >= SMALLEST
    }

    /// Queues a matrix. Declines if a value might underflow.
    pub fn push(&mut self, layout: &Layout, matrix: &Arc<Matrix>) -> bool {
        const MOST_PENDING: usize = 64;
        if !self.has_room_for(matrix.least, layout) {
            return false;
        }
        self.scale = self.scale * matrix.scale;
        self.floor *= matrix.least;
        if !matrix.is_identity() {
            self.pending.push(matrix.clone());
        }
        if self.pending.len() >= MOST_PENDING {
            self.settle(layout);
        }
        true
    }

    /// Multiplies by a table over `cells` joint values of further variables.
    pub fn extend(&mut self, layout: &Layout, cells: usize, entries: &[(usize, Wide)]) -> bool {
        let Some(scaled) = Scaled::of(entries.iter().map(|&(_, weight)| weight)) else { return false };
        if !self.has_room_for(scaled.least, layout) {
            return false;
        }
        let length = self.values.len();
        self.values.to_mut().reserve_exact(length * (cells - 1));
        self.values.to_mut().resize(length * cells, 0.0);
        let (old, new) = self.values.to_mut().split_at_mut(length);
        let mut own_weight = 0.0;
        for &(position, weight) in entries {
            let weight = scaled.relative(weight);
            match position.checked_sub(1) {
                Some(block) => new[block * length..].iter_mut().zip(&*old).for_each(|(new, old)| *new = old * weight),
                None => own_weight = weight,
            }
        }
        if own_weight != 1.0 {
            old.iter_mut().for_each(|value| *value *= own_weight);
        }
        self.scale = self.scale * scaled.scale;
        self.floor *= scaled.least;
        true
    }

    pub fn sum_out(&mut self, digit: Digit) {
        let stride = digit.stride as usize;
        let period = stride * digit.size as usize;
        let values = self.values.to_mut();
        let blocks = values.len() / period;
        for block in 0..blocks {
            let (first, others) = values[block * period..][..period].split_at_mut(stride);
            for other in others.chunks_exact(stride) {
                let pairs = first.iter_mut().zip(other);
                match self.algebra.combine {
                    Combine::Sum => pairs.for_each(|(sum, value)| *sum += value),
                    Combine::Max => pairs.for_each(|(best, value)| *best = best.max(*value)),
                }
            }
            if block > 0 {
                values.copy_within(block * period..block * period + stride, block * stride);
            }
        }
        values.truncate(blocks * stride);
        // A variable that lasts one instant will soon want the room again.
        if values.capacity() > 4 * values.len() {
            values.shrink_to_fit();
        }
    }

    /// The transpose of `sum_out`: the same value for each value of a new digit.
    pub fn spread(&mut self, digit: Digit) {
        let stride = digit.stride as usize;
        let mut values = Array::scrap(self.values.len() * digit.size as usize);
        for (copies, run) in
            values.to_mut().chunks_exact_mut(stride * digit.size as usize).zip(self.values.chunks_exact(stride))
        {
            copies.chunks_exact_mut(stride).for_each(|copy| copy.copy_from_slice(run));
        }
        self.values = values;
    }

    /// Keeps `cells` values from `start`.
    pub fn narrow(&mut self, start: usize, cells: usize) {
        self.values.to_mut().copy_within(start..start + cells, 0);
        self.values.to_mut().truncate(cells);
    }

    /// Drops the cells outside `mask`. Returns the weight that is kept, and the weight that is dropped.
    pub fn sift(&mut self, mask: &Mask) -> [Wide; 2] {
        let mut kept = 0.0;
        let mut dropped = 0.0;
        for (values, &word) in self.values.to_mut().chunks_mut(64).zip(&mask.0) {
            let mut outside = !word & (u64::MAX >> (64 - values.len()));
            let mut lost = 0.0;
            while outside != 0 {
                lost += std::mem::take(&mut values[outside.trailing_zeros() as usize]);
                outside &= outside - 1;
            }
            dropped += lost;
            kept += sum(values);
        }
        [kept, dropped].map(|weight| Wide::from(weight) * self.scale)
    }

    /// Moves each cell's weight along `digit`, to the value that `next` has for its own and for the mask.
    pub fn steer(&mut self, mask: &Mask, digit: Digit, next: &[Option<u32>]) {
        let mut moved = vec![0.0; self.values.len()];
        for (cell, &value) in self.values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            let mut key = [cell as u64];
            if let Some(&Some(state)) = next.get(2 * digit.get(&key) as usize + usize::from(mask.holds(cell))) {
                digit.set(&mut key, state);
                let target: &mut f64 = &mut moved[key[0] as usize];
                *target = if self.algebra.combine == Combine::Sum { *target + value } else { target.max(value) };
            }
        }
        self.values = Array::new(moved);
    }

    /// The sum for each value of a digit, of the cells times those of `other` if there is one.
    pub fn marginal(&self, digit: Digit, other: Option<&Dense>) -> Vec<Wide> {
        /// Lifts the product of two small values into range.
        const LIFT: f64 = 1.0 / LEAST_WEIGHT;
        let stride = digit.stride as usize;
        let size = digit.size as usize;
        // Summing column by column keeps the inner loop long whatever the stride.
        let is_periodic = stride < 64;
        let piece = if is_periodic { stride * size * (256 / (stride * size)).max(1) } else { stride };
        let width = piece.min(if is_periodic { usize::MAX } else { 256 });
        let mut columns = vec![0.0; if is_periodic { width } else { width * size }];
        for (number, run) in self.values.chunks(piece).enumerate() {
            let sums = &mut columns[if is_periodic { 0 } else { number % size * width }..][..width];
            for (part, values) in run.chunks(width).enumerate() {
                match other {
                    None => sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value),
                    Some(other) => {
                        let products = values.iter().zip(&other.values[number * piece + part * width..]);
                        sums.iter_mut().zip(products).for_each(|(sum, (a, b))| *sum += (a * LIFT) * (b * LIFT));
                    }
                }
            }
        }
        let mut sums = vec![0.0; size];
        for (number, run) in columns.chunks(if is_periodic { stride } else { width }).enumerate() {
            sums[number % size] += sum(run);
        }
        let scale = other.map_or(self.scale, |other| self.scale * other.scale * SMALLEST.into());
        sums.into_iter().map(|sum| Wide::from(sum) * scale).collect()
    }
}

/// In lanes, which vectorises.
fn sum(values: &[f64]) -> f64 {
    let (whole, rest) = values.as_chunks::<8>();
    let lanes = whole.iter().fold([0.0; 8], |sums, lane| std::array::from_fn(|place| sums[place] + lane[place]));
    lanes.iter().chain(rest).sum()
}

/// The least value that is not 0, and the greatest.
fn range(values: &[f64]) -> (f64, f64) {
    let mut lows = [f64::MAX; 8];
    let mut highs = [0.0; 8];
    for lane in values.chunks(8) {
        for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(lane) {
            *low = if value != 0.0 && value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    }
    (lows.into_iter().fold(f64::MAX, f64::min), highs.into_iter().fold(0.0, f64::max))
}
