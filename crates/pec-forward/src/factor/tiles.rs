//! Applies several matrices to an array in one pass.
//!
//! The array is cut into tiles that fit in cache and that the matrices never move weight between.
//! A tile is made of chunks, each a run of the array over its first few variables. Within a tile, a
//! matrix makes each chunk a sum of a few shifted runs times coefficients: a loop that vectorises
//! whichever variables the matrix touches.

use std::cell::RefCell;
use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::layout::{Digit, Layout, joint_value, offsets};
use super::matrix::{Compiled, Matrix, Term, chunk_length};
use super::weight::Combine;

/// Two tiles of doubles fit in a second-level cache.
const TILE: usize = 1 << 14;
/// Below this, starting threads costs more than it saves.
const PARALLEL_CELLS: usize = 1 << 17;

thread_local! {
    /// Kept, since fresh memory costs as much as a pass over it.
    static BUFFER: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// With a `source`, the array is read from there, and `values` is only written. There must be a matrix.
pub(super) fn apply(
    mut source: Option<&[f64]>,
    values: &mut [f64],
    layout: &Layout,
    mut matrices: &[Arc<Matrix>],
    combine: Combine,
) {
    let chunk = chunk_length(layout);
    let is_high = |digit: &Digit| digit.stride as usize >= chunk;
    while !matrices.is_empty() {
        // Take matrices while the variables that they write fit in a tile.
        let mut tiled = Vec::<Digit>::new();
        let mut taken = 0;
        for matrix in matrices {
            let before = tiled.len();
            for digit in matrix.digits[..matrix.written].iter().filter(|digit| is_high(digit)) {
                tiled.extend((!tiled.contains(digit)).then_some(*digit));
            }
            if taken > 0 && chunk * tiled.iter().map(|digit| digit.size as usize).product::<usize>() > TILE {
                tiled.truncate(before);
                break;
            }
            taken += 1;
        }
        tiled.sort_by_key(|digit| digit.stride);
        let batch: Vec<_> = matrices[..taken].iter().map(|matrix| matrix.compiled(chunk, &tiled, combine)).collect();
        let others: Vec<_> =
            layout.digits.iter().copied().filter(|digit| is_high(digit) && !tiled.contains(digit)).collect();
        apply_batch(source.take(), values, chunk, [&tiled, &others], &batch, combine);
        matrices = &matrices[taken..];
    }
}

fn apply_batch(
    source: Option<&[f64]>,
    values: &mut [f64],
    chunk: usize,
    [tiled, others]: [&[Digit]; 2],
    batch: &[Arc<Compiled>],
    combine: Combine,
) {
    let is_large = values.len() >= PARALLEL_CELLS;
    let within: Vec<_> = offsets(tiled).into_iter().map(|offset| offset / chunk).collect();
    let starts = offsets(others);
    let mut unsorted: Vec<_> = values.chunks_exact_mut(chunk).collect();
    let in_order =
        starts.iter().map(|start| start / chunk).flat_map(|first| within.iter().map(move |offset| first + offset));
    let mut chunks: Vec<_> = in_order.map(|number| std::mem::take(&mut unsorted[number])).collect();
    let source = source.map(|values| Source { values, within: &within });
    let work = |(tile, &start): (&mut [&mut [f64]], &usize)| {
        BUFFER.with_borrow_mut(|buffer| match combine {
            Combine::Sum => Arch::new().dispatch(Pass::<false> { tile, source, start, batch, buffer }),
            Combine::Max => Arch::new().dispatch(Pass::<true> { tile, source, start, batch, buffer }),
        })
    };
    if is_large {
        chunks.par_chunks_mut(within.len()).zip(&starts).for_each(work);
    } else {
        chunks.chunks_mut(within.len()).zip(&starts).for_each(work);
    }
}

#[derive(Clone, Copy)]
struct Source<'a> {
    values: &'a [f64],
    /// How many chunks each of a tile's is from its first.
    within: &'a [usize],
}

struct Pass<'a, 'v, const MAXIMISES: bool> {
    tile: &'a mut [&'v mut [f64]],
    source: Option<Source<'a>>,
    /// The position in the array of the tile's first cell.
    start: usize,
    batch: &'a [Arc<Compiled>],
    buffer: &'a mut Vec<f64>,
}

impl<const MAXIMISES: bool> WithSimd for Pass<'_, '_, MAXIMISES> {
    type Output = ();

    /// Plain loops, compiled once for each instruction set. Nothing is reordered, so all give the same digits.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        const LINE: usize = 8;
        let chunk = self.tile[0].len();
        // A chunk of padding at each end gives shifted runs somewhere to read. Their coefficients there are 0.
        let padded = ((self.tile.len() + 2) * chunk).next_multiple_of(LINE);
        self.buffer.resize(self.buffer.len().max(2 * padded + LINE), 0.0);
        let aligned = self.buffer.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LINE;
        let (mut input, mut output) = self.buffer[aligned..][..2 * padded].split_at_mut(padded);
        for (position, (values, copy)) in self.tile.iter().zip(input[chunk..].chunks_exact_mut(chunk)).enumerate() {
            let elsewhere =
                self.source.map(|source| &source.values[self.start + chunk * source.within[position]..][..chunk]);
            copy.copy_from_slice(elsewhere.unwrap_or(values));
        }
        for (number, compiled) in self.batch.iter().enumerate() {
            let first = joint_value(&compiled.high, &[self.start as u64]);
            for (position, selection) in compiled.selections.iter().enumerate() {
                let start = (position + 1) * chunk;
                let is_last = number + 1 == self.batch.len();
                let target = if is_last { &mut *self.tile[position] } else { &mut output[start..][..chunk] };
                let terms = &compiled.terms[first + selection];
                if compiled.is_uniform {
                    fill::<true, MAXIMISES>(target, input, start, terms);
                } else {
                    fill::<false, MAXIMISES>(target, input, start, terms);
                }
            }
            std::mem::swap(&mut input, &mut output);
        }
    }
}

#[inline(always)]
fn fill<const UNIFORM: bool, const MAXIMISES: bool>(target: &mut [f64], input: &[f64], start: usize, terms: &[Term]) {
    match terms.len() {
        0 => target.fill(0.0),
        1 => sweep::<1, UNIFORM, MAXIMISES, false>(target, input, start, terms),
        2 => sweep::<2, UNIFORM, MAXIMISES, false>(target, input, start, terms),
        _ => sweep::<3, UNIFORM, MAXIMISES, false>(target, input, start, terms),
    }
    for more in terms.get(3..).unwrap_or_default().chunks(2) {
        match more.len() {
            1 => sweep::<1, UNIFORM, MAXIMISES, true>(target, input, start, more),
            _ => sweep::<2, UNIFORM, MAXIMISES, true>(target, input, start, more),
        }
    }
}

/// Sets `target` to the first `TERMS` terms, or adds them to it.
#[inline(always)]
fn sweep<const TERMS: usize, const UNIFORM: bool, const MAXIMISES: bool, const ADDS: bool>(
    target: &mut [f64],
    input: &[f64],
    start: usize,
    terms: &[Term],
) {
    let length = target.len();
    let mut sources = [&input[..0]; TERMS];
    let mut coefficients = sources;
    let mut uniform = [0.0; TERMS];
    for term in 0..TERMS {
        sources[term] = &input[start.wrapping_add_signed(terms[term].shift)..][..length];
        coefficients[term] = &terms[term].coefficients[..if UNIFORM { 1 } else { length }];
        uniform[term] = terms[term].coefficients[0];
    }
    for cell in 0..length {
        let mut sum = target[cell];
        for term in 0..TERMS {
            let product = sources[term][cell] * if UNIFORM { uniform[term] } else { coefficients[term][cell] };
            sum = match MAXIMISES {
                _ if term == 0 && !ADDS => product,
                true if sum > product => sum,
                true => product,
                false => sum + product,
            };
        }
        target[cell] = sum;
    }
}
