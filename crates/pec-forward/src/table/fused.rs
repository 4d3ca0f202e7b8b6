//! Applies several steps to a dense array in one pass.
//!
//! The array is cut into tiles that fit in cache and that the steps never move weight between.
//! A tile is made of chunks, each a run of the array over its first few variables. Within a tile, a
//! step makes each chunk a sum of a few shifted runs times coefficients: a loop that vectorises
//! whichever variables the step touches.

use std::collections::BTreeMap;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::{Digit, Layout};

const LEAST_CHUNK: usize = 256;
/// Two tiles of doubles fit in a second-level cache.
const TILE: usize = 1 << 14;
/// Below this, starting threads costs more than it saves.
const PARALLEL_CELLS: usize = 1 << 17;

#[derive(Clone)]
pub(super) struct Operator {
    /// Each variable touched, and whether it is written. A local state numbers their joint values, the first least significant.
    pub digits: Vec<(Digit, bool)>,
    /// From local state to local state, with a weight.
    pub transitions: Vec<(usize, usize, f64)>,
}

fn chunk_length(layout: &Layout) -> usize {
    let lengths = layout.digits.iter().map(|digit| (digit.stride * digit.size) as usize);
    lengths.clone().find(|&length| length >= LEAST_CHUNK).or(lengths.max()).unwrap_or(1)
}

impl Operator {
    /// The position in the array of a local state, with all other variables at 0.
    fn offset(&self, mut local: usize) -> usize {
        let place = |(digit, _): &(Digit, bool)| {
            let value = local % digit.size as usize;
            local /= digit.size as usize;
            value * digit.stride as usize
        };
        self.digits.iter().map(place).sum()
    }

    /// The inverse of `offset`, over the digits that are `wanted`.
    fn local_offset(&self, position: usize, wanted: impl Fn(&Digit) -> bool) -> usize {
        let digits = self.digits.iter().map(|(digit, _)| digit).filter(|digit| wanted(digit));
        digits.map(|digit| digit.get(&[position as u64]) as usize * digit.stride as usize).sum()
    }

    /// A step that moves weight by many different distances would need a run for each.
    pub fn is_worth_fusing(&self, layout: &Layout) -> bool {
        const MOST_COEFFICIENTS: usize = 1 << 21;
        let chunk = chunk_length(layout);
        let runs = self
            .transitions
            .iter()
            .map(|&(from, to, _)| (self.offset(to) / chunk, self.offset(from).wrapping_sub(self.offset(to))));
        let runs = runs.collect::<std::collections::BTreeSet<_>>().len();
        let high: usize = self
            .digits
            .iter()
            .filter(|(digit, _)| digit.stride as usize >= chunk)
            .map(|(digit, _)| digit.size as usize)
            .product();
        runs * chunk <= MOST_COEFFICIENTS && runs <= 64 * high
    }
}

enum Coefficients {
    Uniform(f64),
    Each(Vec<f64>),
}

/// A run of the tile, this far from the chunk that it adds to.
struct Run {
    shift: isize,
    coefficients: Coefficients,
}

/// An operator, laid out for one tiling.
struct Compiled {
    /// The touched digits that are constant within a chunk.
    high: Vec<Digit>,
    /// For each joint value of those.
    runs: Vec<Vec<Run>>,
}

impl Compiled {
    fn new(operator: &Operator, chunk: usize, tiled: &[Digit]) -> Self {
        let is_low = |digit: &Digit| (digit.stride as usize) < chunk;
        let high: Vec<_> = operator.digits.iter().map(|(digit, _)| *digit).filter(|digit| !is_low(digit)).collect();
        let in_tile = |position: usize| position % chunk + chunk * number(tiled, position);
        let mut weights = BTreeMap::<_, Vec<(usize, f64)>>::new();
        for &(from, to, weight) in &operator.transitions {
            let (from, to) = (operator.offset(from), operator.offset(to));
            let shift = in_tile(from) as isize - in_tile(to) as isize;
            weights.entry((number(&high, to), shift)).or_default().push((to % chunk, weight));
        }
        let is_uniform = high.len() == operator.digits.len();
        let lows: Vec<_> =
            (0..if is_uniform { 0 } else { chunk }).map(|position| operator.local_offset(position, is_low)).collect();
        let mut runs: Vec<Vec<Run>> = (0..high.iter().map(|digit| digit.size).product()).map(|_| vec![]).collect();
        for ((target, shift), weights) in weights {
            let mut by_low = vec![0.0; lows.len().max(1)];
            weights.into_iter().for_each(|(low, weight)| by_low[low] += weight);
            let coefficients = if is_uniform {
                Coefficients::Uniform(by_low[0])
            } else {
                Coefficients::Each(lows.iter().map(|&low| by_low[low]).collect())
            };
            runs[target].push(Run { shift, coefficients });
        }
        Self { high, runs }
    }
}

/// The joint value of `digits` at a position of the array.
#[inline(always)]
fn number(digits: &[Digit], position: usize) -> usize {
    digits.iter().rev().fold(0, |number, digit| number * digit.size as usize + digit.get(&[position as u64]) as usize)
}

pub(super) fn apply(values: &mut [f64], layout: &Layout, mut operators: &[Operator]) {
    let chunk = chunk_length(layout);
    while !operators.is_empty() {
        // Take steps while the variables that they write fit in a tile.
        let (mut tiled, mut taken) = (Vec::<Digit>::new(), 0);
        for operator in operators {
            let written = operator.digits.iter().filter(|(digit, written)| *written && digit.stride as usize >= chunk);
            let widened: Vec<_> = tiled
                .iter()
                .copied()
                .chain(written.map(|(digit, _)| *digit).filter(|digit| !tiled.contains(digit)))
                .collect();
            if taken > 0 && chunk * widened.iter().map(|digit| digit.size as usize).product::<usize>() > TILE {
                break;
            }
            (tiled, taken) = (widened, taken + 1);
        }
        tiled.sort_by_key(|digit| digit.stride);
        let batch: Vec<_> = operators[..taken].iter().map(|operator| Compiled::new(operator, chunk, &tiled)).collect();
        let others: Vec<_> = layout
            .digits
            .iter()
            .copied()
            .filter(|digit| digit.stride as usize >= chunk && !tiled.contains(digit))
            .collect();
        apply_batch(values, chunk, &others, &batch);
        operators = &operators[taken..];
    }
}

fn apply_batch(values: &mut [f64], chunk: usize, untiled: &[Digit], batch: &[Compiled]) {
    let (cells, count) = (values.len(), untiled.iter().map(|digit| digit.size as usize).product());
    let mut tiles: Vec<Vec<_>> = (0..count).map(|_| Vec::with_capacity(cells / chunk / count)).collect();
    for (values, position) in values.chunks_exact_mut(chunk).zip((0..).step_by(chunk)) {
        tiles[number(untiled, position)].push((position, values));
    }
    let work = |tiles: &mut [Vec<(usize, &mut [f64])>]| {
        // A chunk of padding at each end gives shifted runs somewhere to read. Their coefficients there are 0.
        let mut buffers = [(); 2].map(|()| vec![0.0; cells / count + 2 * chunk]);
        tiles.iter_mut().for_each(|tile| Arch::new().dispatch(TilePass { tile, batch, buffers: &mut buffers }));
    };
    if cells < PARALLEL_CELLS {
        work(&mut tiles);
    } else {
        tiles.par_chunks_mut(count.div_ceil(4 * rayon::current_num_threads())).for_each(work);
    }
}

struct TilePass<'a, 'v> {
    tile: &'a mut [(usize, &'v mut [f64])],
    batch: &'a [Compiled],
    buffers: &'a mut [Vec<f64>; 2],
}

impl WithSimd for TilePass<'_, '_> {
    type Output = ();

    /// Plain loops, compiled once for each instruction set. Nothing is reordered, so all give the same digits.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let [input, output] = self.buffers;
        let chunk = self.tile[0].1.len();
        for ((_, values), start) in self.tile.iter().zip((chunk..).step_by(chunk)) {
            input[start..][..chunk].copy_from_slice(values);
        }
        for operator in self.batch {
            for ((position, _), start) in self.tile.iter().zip((chunk..).step_by(chunk)) {
                let target = &mut output[start..][..chunk];
                let source = |run: &Run| &input[start.wrapping_add_signed(run.shift)..][..chunk];
                match &operator.runs[number(&operator.high, *position)][..] {
                    [] => target.fill(0.0),
                    [first, others @ ..] => {
                        accumulate(target, source(first), &first.coefficients, |_, term| term);
                        for run in others {
                            accumulate(target, source(run), &run.coefficients, |sum, term| sum + term);
                        }
                    }
                }
            }
            std::mem::swap(input, output);
        }
        for ((_, values), start) in self.tile.iter_mut().zip((chunk..).step_by(chunk)) {
            values.copy_from_slice(&input[start..][..chunk]);
        }
    }
}

#[inline(always)]
fn accumulate(target: &mut [f64], source: &[f64], coefficients: &Coefficients, combine: impl Fn(f64, f64) -> f64) {
    match coefficients {
        Coefficients::Uniform(weight) => {
            for (sum, value) in target.iter_mut().zip(source) {
                *sum = combine(*sum, weight * value);
            }
        }
        Coefficients::Each(weights) => {
            for ((sum, value), weight) in target.iter_mut().zip(source).zip(weights) {
                *sum = combine(*sum, weight * value);
            }
        }
    }
}
