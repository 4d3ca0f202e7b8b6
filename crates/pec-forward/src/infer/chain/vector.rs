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

#[derive(Clone)]
enum Form {
    Diagonal(Vec<f64>),
    /// For each group of lanes of the result, the weights into it from each state.
    Full(Vec<[f64; LANES]>),
    Sparse,
}

/// Bounds on some values: the least that is not 0, and the greatest.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    least: f64,
    greatest: f64,
}

/// The weights from each of `LANES` states.
pub(super) type Square = [[f64; LANES]; LANES];

/// The weights by which `LANES` states are multiplied on either side of a move. `Vector::sweep` leaves in their
/// place the vector just before the move, and just after it.
pub(super) type Sides = [[f64; LANES]; 2];

impl Extent {
    pub const ONE: Self = Self { least: 1.0, greatest: 1.0 };

    /// Of both lots of values together.
    pub fn joined(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self { least: self.least * other.least, greatest: self.greatest * other.greatest }
    }

    #[inline(always)]
    fn has_room_for(self, weights: Self) -> bool {
        self.least * weights.least >= SMALLEST && self.greatest <= 1e30
    }
}

#[inline(always)]
fn add<const MAXIMISES: bool>(sum: f64, product: f64) -> f64 {
    match MAXIMISES {
        false => sum + product,
        true if sum > product => sum,
        true => product,
    }
}

#[inline(always)]
pub(super) fn scaled(values: [f64; LANES], weights: [f64; LANES]) -> [f64; LANES] {
    // Written out, since `from_fn` is not always inlined.
    [values[0] * weights[0], values[1] * weights[1], values[2] * weights[2], values[3] * weights[3]]
}

/// The weight that comes from each state.
#[inline(always)]
fn products([a, b, c, d]: [f64; LANES], rows: &Square) -> Square {
    [scaled([a; LANES], rows[0]), scaled([b; LANES], rows[1]), scaled([c; LANES], rows[2]), scaled([d; LANES], rows[3])]
}

#[inline(always)]
fn moved<const MAXIMISES: bool>(values: [f64; LANES], rows: &Square) -> [f64; LANES] {
    let [a, b, c, d] = products(values, rows);
    let mut sums = a;
    for lane in 0..LANES {
        sums[lane] = add::<MAXIMISES>(add::<MAXIMISES>(a[lane], c[lane]), add::<MAXIMISES>(b[lane], d[lane]));
    }
    sums
}

#[inline(always)]
fn higher(a: [f64; LANES], b: [f64; LANES]) -> [f64; LANES] {
    [add::<true>(a[0], b[0]), add::<true>(a[1], b[1]), add::<true>(a[2], b[2]), add::<true>(a[3], b[3])]
}

/// A bit for each lane.
#[inline(always)]
fn greater(a: [f64; LANES], b: [f64; LANES]) -> u8 {
    u8::from(a[0] > b[0]) | u8::from(a[1] > b[1]) << 1 | u8::from(a[2] > b[2]) << 2 | u8::from(a[3] > b[3]) << 3
}

/// For each of `LANES` states, another: first the low bits of all, and then their high bits.
#[derive(Clone, Copy)]
pub(super) struct Sources(u8);

impl Sources {
    #[inline(always)]
    pub fn of(self, state: usize) -> usize {
        let bits = usize::from(self.0) >> state;
        bits & 1 | (bits >> (LANES - 1)) & 2
    }
}

#[derive(Clone)]
pub(super) struct Matrix {
    /// How many cells it moves. It moves each further block of that many alike.
    size: usize,
    pub entries: Vec<Entry>,
    form: Form,
    pub extent: Extent,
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
        (least >= LEAST_WEIGHT && growth <= 1e30).then_some(Self {
            size,
            entries,
            form,
            extent: Extent { least, greatest: growth },
        })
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

    /// For a matrix over `LANES` states, `best_source` of each.
    #[inline(always)]
    pub fn best_sources(&self, weights: &[f64; LANES]) -> Sources {
        let Some(rows) = self.square() else { return self.each_best_source(*weights) };
        let [a, b, c, d] = products(*weights, rows);
        let is_later = greater(higher(c, d), higher(a, b));
        Sources(is_later << LANES | is_later & greater(d, c) | !is_later & greater(b, a))
    }

    #[cold]
    fn each_best_source(&self, weights: [f64; LANES]) -> Sources {
        let bits = |source: u8| (source / 2) << LANES | (source % 2);
        Sources((0..LANES).map(|to| bits(self.best_source(&weights, to) as u8) << to).sum())
    }

    #[inline(always)]
    pub fn square(&self) -> Option<&Square> {
        if let Form::Full(rows) = &self.form { rows[..].try_into().ok() } else { None }
    }

    #[inline(always)]
    pub fn diagonal_lanes(&self) -> Option<[f64; LANES]> {
        if let Form::Diagonal(weights) = &self.form { weights[..].try_into().ok() } else { None }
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
    extent: Extent,
}

impl Vector {
    /// Each of `values` is 0 or 1.
    pub fn new(values: Vec<f64>) -> Self {
        Self { spare: values.clone(), values, exponent: 0, extent: Extent::ONE }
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
        let least = self.values.iter().copied().filter(|&value| value > 0.0).fold(1.0, f64::min);
        self.extent = Extent { least, greatest: 1.0 };
    }

    /// Rescales if the matrix calls for it. `None` if a value might still underflow.
    #[inline(always)]
    pub fn make_room(&mut self, matrix: &Matrix) -> Option<()> {
        if !self.extent.has_room_for(matrix.extent) {
            self.rescale();
            self.extent.has_room_for(matrix.extent).then_some(())?;
        }
        Some(())
    }

    /// Takes `LANES` states through some instants, in each of which `weights` bounds the product of all the weights.
    /// `None` if a value might underflow.
    #[inline(never)]
    pub fn sweep<const MAXIMISES: bool>(
        &mut self,
        rows: &Square,
        weights: Extent,
        instants: &mut [Sides],
    ) -> Option<()> {
        let mut instants = instants.iter_mut();
        while instants.len() > 0 {
            self.rescale();
            let mut extent = Some(self.extent).filter(|own| own.has_room_for(weights))?;
            let mut values = self.values[..].try_into().ok()?;
            // This loop calls nothing, so its values stay in registers.
            while extent.has_room_for(weights)
                && let Some([before, after]) = instants.next()
            {
                *before = scaled(values, *before);
                let next = moved::<MAXIMISES>(*before, rows);
                values = scaled(next, std::mem::replace(after, next));
                extent = extent.times(weights);
            }
            self.values.copy_from_slice(&values);
            self.extent = extent;
        }
        Some(())
    }

    /// `None` if a value might underflow.
    #[inline(always)]
    pub fn apply<const MAXIMISES: bool>(&mut self, matrix: &Matrix) -> Option<()> {
        self.make_room(matrix)?;
        self.extent = self.extent.times(matrix.extent);
        let add = add::<MAXIMISES>;
        if let Ok(values) = <&mut [f64; LANES]>::try_from(&mut self.values[..]) {
            if let Some(weights) = matrix.diagonal_lanes() {
                *values = scaled(*values, weights);
                return Some(());
            } else if let Some(rows) = matrix.square() {
                *values = moved::<MAXIMISES>(*values, rows);
                return Some(());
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

/// Runs `work` with the widest instructions that the processor has. Only what is inlined into it gains.
/// The results are the same on any, since no operation is fused or reordered.
#[inline(always)]
pub(super) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Lanes at a time, which spares a short vector the call that a copy of unknown length makes.
#[inline(always)]
pub(super) fn append(kept: &mut Vec<f64>, values: &[f64]) {
    match values.as_chunks::<LANES>().0 {
        [only] => kept.extend_from_slice(only),
        _ => kept.extend_from_slice(values),
    }
}
