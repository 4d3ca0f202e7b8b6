//! A table as an array of doubles with one shared scale.

use pec_aggregate::Wide;

use super::fused::{self, Operator};
use super::{Digit, Layout};

/// No value that is not 0 may fall below this, or it could underflow unnoticed.
const SMALLEST: f64 = 1e-280;

#[derive(Clone)]
pub(crate) struct Dense {
    values: Vec<f64>,
    scale: Wide,
    /// A lower bound on the values that are not 0.
    floor: f64,
    /// Steps not yet applied, kept so that several can share a pass over the array.
    pending: Vec<Operator>,
}

/// `weights` as doubles times one scale, and the least of them. `None` if their range is too wide.
fn scaled(weights: impl Iterator<Item = Wide> + Clone, scale: Wide) -> Option<(impl Iterator<Item = f64>, f64)> {
    let relative = move |weight: Wide| (weight / scale).to_f64();
    let floor = weights.clone().map(relative).fold(1.0, f64::min);
    (floor > SMALLEST.sqrt()).then(|| (weights.map(relative), floor))
}

fn largest(weights: impl Iterator<Item = Wide>) -> Wide {
    Some(weights.fold(Wide::ZERO, |best, weight| if weight > best { weight } else { best }))
        .filter(|best| !best.is_zero())
        .unwrap_or(Wide::ONE)
}

impl Dense {
    pub fn new(cells: usize, entries: impl Iterator<Item = (usize, Wide)> + Clone) -> Option<Self> {
        let scale = largest(entries.clone().map(|(_, weight)| weight));
        let (weights, floor) = scaled(entries.clone().map(|(_, weight)| weight), scale)?;
        let mut values = vec![0.0; cells];
        entries.zip(weights).for_each(|((position, _), value)| values[position] = value);
        Some(Self { values, scale, floor, pending: vec![] })
    }

    pub fn cells(&self) -> usize {
        self.values.len()
    }

    /// Applies the pending steps. Everything that reads the values needs this first.
    pub fn settle(&mut self, layout: &Layout) {
        fused::apply(&mut self.values, layout, &self.pending);
        self.pending.clear();
    }

    pub fn entries(&self) -> impl Iterator<Item = (u64, Wide)> {
        debug_assert!(self.pending.is_empty());
        self.values
            .iter()
            .zip(0..)
            .filter(|(value, _)| **value != 0.0)
            .map(|(&value, key)| (key, Wide::from(value) * self.scale))
    }

    pub fn occupied(&self) -> usize {
        self.values.iter().filter(|value| **value != 0.0).count()
    }

    /// Whether the values can take a factor as small as `least`, after rescaling if need be.
    fn has_room_for(&mut self, least: f64, layout: &Layout) -> bool {
        if self.floor * least < SMALLEST {
            self.settle(layout);
            let occupied = self.values.iter().filter(|value| **value != 0.0);
            let (low, high) = occupied.fold((f64::MAX, 0.0), |(low, high), &value| (value.min(low), value.max(high)));
            if high == 0.0 {
                return false;
            }
            self.values.iter_mut().for_each(|value| *value /= high);
            (self.scale, self.floor) = (self.scale * Wide::from(high), low / high);
        }
        self.floor * least >= SMALLEST
    }

    /// Queues a step over the joint values of `digits`. Declines if doubles or the fused loop cannot do it well.
    pub fn push(&mut self, layout: &Layout, digits: Vec<(Digit, bool)>, transitions: &[(usize, usize, Wide)]) -> bool {
        const MOST_PENDING: usize = 64;
        // Dividing by the heaviest row keeps the total from growing.
        let row_sums =
            transitions.chunk_by(|a, b| a.0 == b.0).map(|row| row.iter().fold(Wide::ZERO, |sum, entry| sum + entry.2));
        let scale = largest(row_sums);
        let Some((weights, least)) = scaled(transitions.iter().map(|entry| entry.2), scale) else { return false };
        let transitions = transitions.iter().zip(weights).map(|(&(from, to, _), weight)| (from, to, weight)).collect();
        let operator = Operator { digits, transitions };
        if !operator.is_worth_fusing(layout) || !self.has_room_for(least, layout) {
            return false;
        }
        (self.scale, self.floor) = (self.scale * scale, self.floor * least);
        self.pending.push(operator);
        if self.pending.len() >= MOST_PENDING {
            self.settle(layout);
        }
        true
    }

    /// Multiplies by a table over `cells` joint values of further variables.
    pub fn extend(&mut self, layout: &Layout, cells: usize, entries: &[(usize, Wide)]) -> bool {
        let scale = largest(entries.iter().map(|entry| entry.1));
        let Some((weights, least)) = scaled(entries.iter().map(|entry| entry.1), scale) else { return false };
        if !self.has_room_for(least, layout) {
            return false;
        }
        let mut values = vec![0.0; self.values.len() * cells];
        for (&(position, _), weight) in entries.iter().zip(weights) {
            values[position * self.values.len()..]
                .iter_mut()
                .zip(&self.values)
                .for_each(|(new, old)| *new = old * weight);
        }
        (self.values, self.scale, self.floor) = (values, self.scale * scale, self.floor * least);
        true
    }

    pub fn sum_out(&mut self, digit: Digit) {
        let (stride, size) = (digit.stride as usize, digit.size as usize);
        let blocks = self.values.len() / (stride * size);
        for block in 0..blocks {
            let (first, others) = self.values[block * stride * size..][..stride * size].split_at_mut(stride);
            for other in others.chunks_exact(stride) {
                first.iter_mut().zip(other).for_each(|(sum, value)| *sum += value);
            }
            self.values.copy_within(block * stride * size..block * stride * size + stride, block * stride);
        }
        self.values.truncate(blocks * stride);
        self.values.shrink_to_fit();
    }

    pub fn marginal(&self, digit: Digit) -> Vec<Wide> {
        let (stride, size) = (digit.stride as usize, digit.size as usize);
        // Summing column by column keeps the inner loop long whatever the stride.
        let width = stride * size * (256 / (stride * size)).max(1);
        let mut sums = vec![0.0; size];
        if width <= 4096 {
            let mut columns = vec![0.0; width];
            self.values
                .chunks(width)
                .for_each(|row| columns.iter_mut().zip(row).for_each(|(sum, value)| *sum += value));
            columns.iter().enumerate().for_each(|(column, sum)| sums[column / stride % size] += sum);
        } else {
            self.values
                .chunks(stride)
                .enumerate()
                .for_each(|(run, values)| sums[run % size] += values.iter().sum::<f64>());
        }
        sums.into_iter().map(|sum| Wide::from(sum) * self.scale).collect()
    }
}
