//! A short vector with one shared exponent, and the matrices that move it.

use pec_aggregate::Wide;

use crate::factor::Combine;

/// Vectors and rows are padded to a multiple of this, so that loops over them vectorise.
pub(super) const LANES: usize = 4;
/// No value that is not 0 may fall below this. The product of two is then still a normal double.
const SMALLEST: f64 = 1e-150;
const LEAST_WEIGHT: f64 = 1e-100;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub from: usize,
    pub to: usize,
    pub weight: f64,
}

enum Form {
    Diagonal(Vec<f64>),
    /// For each group of lanes of the result, the weights into it from each state.
    Full(Vec<[f64; LANES]>),
    Sparse,
}

pub(super) struct Matrix {
    /// How many cells it moves. It moves each further block of that many alike.
    size: usize,
    pub entries: Vec<Entry>,
    form: Form,
    least: f64,
    /// The most that it can multiply the largest value by.
    growth: f64,
}

impl Matrix {
    /// `None` if a weight is too far from 1. A matrix that is used only once is not worth laying out.
    pub fn new(size: usize, entries: Vec<Entry>, combine: Combine, is_reused: bool) -> Option<Self> {
        let least = entries.iter().map(|entry| entry.weight).fold(1.0, f64::min);
        let growth = entries.iter().map(|entry| entry.weight).fold(1.0, f64::max);
        let add = |cell: &mut f64, weight: f64| {
            *cell = if combine == Combine::Sum { *cell + weight } else { cell.max(weight) }
        };
        let form = if is_reused && entries.iter().all(|entry| entry.from == entry.to) {
            let mut diagonal = vec![0.0; size];
            entries.iter().for_each(|entry| add(&mut diagonal[entry.to], entry.weight));
            Form::Diagonal(diagonal)
        } else if is_reused && 6 * entries.len() >= size * size {
            let mut full = vec![[0.0; LANES]; size * size / LANES];
            entries
                .iter()
                .for_each(|entry| add(&mut full[entry.to / LANES * size + entry.from][entry.to % LANES], entry.weight));
            Form::Full(full)
        } else {
            Form::Sparse
        };
        (least >= LEAST_WEIGHT && growth <= 1e30).then_some(Self { size, entries, form, least, growth })
    }

    pub fn transposed(self, is_reused: bool) -> Option<Self> {
        let entries = self.entries.into_iter().map(|entry| Entry { from: entry.to, to: entry.from, ..entry }).collect();
        Self::new(self.size, entries, Combine::Sum, is_reused)
    }

    /// The state from which most weight comes to `to`.
    #[inline(always)]
    pub fn best_source(&self, weights: &[f64], to: usize) -> usize {
        let better = |best: (f64, usize), own: (f64, usize)| std::hint::select_unpredictable(own.0 > best.0, own, best);
        let (_, source) = match &self.form {
            Form::Full(full) => {
                let column = full[to / LANES * self.size..].iter().map(|lanes| lanes[to % LANES]);
                weights.iter().zip(column).map(|(before, weight)| before * weight).zip(0..).fold((0.0, to), better)
            }
            _ => self
                .entries
                .iter()
                .filter(|own| own.to == to)
                .map(|own| (weights[own.from] * own.weight, own.from))
                .fold((0.0, to), better),
        };
        source
    }

    pub fn is_full(&self) -> bool {
        matches!(self.form, Form::Full(_))
    }

    pub fn is_diagonal(&self) -> bool {
        matches!(self.form, Form::Diagonal(_))
    }
}

#[derive(Clone)]
pub(super) struct Vector {
    pub values: Vec<f64>,
    spare: Vec<f64>,
    exponent: i64,
    /// Bounds on the values that are not 0, and on their sum.
    floor: f64,
    ceiling: f64,
}

impl Vector {
    /// Each of `values` is 0 or 1.
    pub fn new(values: Vec<f64>) -> Self {
        Self { spare: values.clone(), values, exponent: 0, floor: 1.0, ceiling: 1.0 }
    }

    pub fn wide(&self, value: f64) -> Wide {
        Wide::scaled(value, self.exponent)
    }

    /// Blocks past the end count as 0.
    pub fn resize(&mut self, cells: usize) {
        self.values.resize(cells, 0.0);
        self.spare.resize(cells, 0.0);
    }

    /// Brings the largest value near 1, by a power of two so that nothing is rounded.
    #[cold]
    fn rescale(&mut self) {
        let high = self.values.iter().copied().fold(0.0, f64::max);
        let shift = if high > 0.0 { 1023 - (high.to_bits() >> 52) as i64 } else { 0 };
        let factor = f64::from_bits(((1023 + shift) as u64) << 52);
        self.values.iter_mut().for_each(|value| *value *= factor);
        self.exponent -= shift;
        self.floor = self.values.iter().copied().filter(|&value| value > 0.0).fold(1.0, f64::min);
        self.ceiling = 1.0;
    }

    /// Rescales if the matrix calls for it. `None` if a value might still underflow.
    #[inline(always)]
    pub fn make_room(&mut self, matrix: &Matrix) -> Option<()> {
        if self.floor * matrix.least < SMALLEST || self.ceiling > 1e30 {
            self.rescale();
            (self.floor * matrix.least >= SMALLEST).then_some(())?;
        }
        Some(())
    }

    /// `None` if a value might underflow.
    #[inline(always)]
    pub fn apply<const MAXIMISES: bool>(&mut self, matrix: &Matrix) -> Option<()> {
        self.make_room(matrix)?;
        self.floor *= matrix.least;
        self.ceiling *= matrix.growth;
        let add = |sum: f64, product: f64| {
            if !MAXIMISES {
                sum + product
            } else if sum > product {
                sum
            } else {
                product
            }
        };
        if let Ok(values) = <&mut [f64; LANES]>::try_from(&mut self.values[..]) {
            match &matrix.form {
                Form::Diagonal(weights) if let Some(weights) = weights.first_chunk::<LANES>() => {
                    *values = std::array::from_fn(|lane| values[lane] * weights[lane]);
                    return Some(());
                }
                Form::Full(rows) if let Some(rows) = rows.first_chunk::<LANES>() => {
                    let half = |first: usize, lane: usize| {
                        add(values[first] * rows[first][lane], values[first + 2] * rows[first + 2][lane])
                    };
                    *values = std::array::from_fn(|lane| add(half(0, lane), half(1, lane)));
                    return Some(());
                }
                _ => {}
            }
        }
        let mut start = 0;
        while start < self.values.len() {
            let before = &mut self.values[start..start + matrix.size];
            let after = &mut self.spare[start..start + matrix.size];
            match &matrix.form {
                Form::Diagonal(weights) => {
                    for (lanes, weights) in
                        before.as_chunks_mut::<LANES>().0.iter_mut().zip(weights.as_chunks::<LANES>().0)
                    {
                        *lanes = std::array::from_fn(|lane| lanes[lane] * weights[lane]);
                    }
                }
                Form::Full(weights) => {
                    for (group, lanes) in after.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                        let weights = weights[group * matrix.size..][..matrix.size].as_chunks::<2>().0;
                        // Two sums, so that one need not wait for the other.
                        let mut sums = [[0.0; LANES]; 2];
                        for (values, rows) in before.as_chunks::<2>().0.iter().zip(weights) {
                            sums = std::array::from_fn(|half| {
                                std::array::from_fn(|lane| add(sums[half][lane], values[half] * rows[half][lane]))
                            });
                        }
                        *lanes = std::array::from_fn(|lane| add(sums[0][lane], sums[1][lane]));
                    }
                }
                Form::Sparse => {
                    after.fill(0.0);
                    matrix
                        .entries
                        .iter()
                        .for_each(|entry| after[entry.to] = add(after[entry.to], before[entry.from] * entry.weight));
                }
            }
            start += matrix.size;
        }
        if !matrix.is_diagonal() {
            std::mem::swap(&mut self.values, &mut self.spare);
        }
        Some(())
    }
}

/// Lanes at a time, which spares a short vector the call that a copy of unknown length makes.
#[inline(always)]
pub(super) fn append(kept: &mut Vec<f64>, values: &[f64]) {
    match values.as_chunks::<LANES>().0 {
        [only] => kept.extend_from_slice(only),
        _ => kept.extend_from_slice(values),
    }
}
