//! Baum and Welch's forward and backward pass over tapes: how often each open weight is expected to have been taken.

use pec_aggregate::Wide;
use pec_core::Control;

use super::tape::{Operator, Source, Tape, Tapes, Way, Wiring};
use super::vector::{Entry, LANES, Matrix, Vector, append, vectorised};
use crate::factor::Combine;

/// The vectors of this many steps stay in cache. Earlier ones are worked out again from a checkpoint.
const SPAN: usize = 2048;

/// An operator with numbers in it.
struct Weighed<'t> {
    weights: Vec<Wide>,
    /// One for each entry of `forward`.
    ways: Vec<&'t Way>,
    forward: Matrix,
    backward: Matrix,
    /// For each entry, how often it was taken, over its weight. A full matrix has a row for each state instead.
    /// Empty if no weight of it is counted.
    gains: Vec<f64>,
}

impl<'t> Weighed<'t> {
    fn new(operator: &Operator, wiring: &'t Wiring, estimates: &[f64]) -> Option<Self> {
        let weight = |source: &Source| match *source {
            Source::Fixed(bits) => Wide::from(f64::from_bits(bits.swap_bytes())),
            Source::Open(open) => estimates[open.number].into(),
        };
        let weights: Vec<_> = operator.weights.iter().map(weight).collect();
        let mut reached = vec![vec![]; wiring.rows.len()];
        wiring.rows.iter().zip(&mut reached).for_each(|(row, reached)| row.reach(&weights, reached));
        let weight_of = |way: &Way| reached[way.row][wiring.rows[way.row].ends[way.effect] as usize];
        let ways: Vec<_> = wiring.ways.iter().filter(|way| !weight_of(way).is_zero()).collect();
        let entries: Vec<_> =
            ways.iter().map(|way| Entry { from: way.from, to: way.to, weight: weight_of(way).to_f64() }).collect();
        let backward = Matrix::new(wiring.size, entries.clone(), Combine::Sum, false)?.transposed(true)?;
        let forward = Matrix::new(wiring.size, entries, Combine::Sum, true)?;
        let is_counted = operator.weights.iter().any(|source| matches!(source, Source::Open(open) if open.is_informed));
        let gains = if forward.is_full() { wiring.size * wiring.size } else { ways.len() };
        Some(Self { weights, ways, forward, backward, gains: vec![0.0; if is_counted { gains } else { 0 }] })
    }

    fn gain_of(&self, entry: usize, size: usize) -> usize {
        let Entry { from, to, .. } = self.forward.entries[entry];
        if self.forward.is_full() { from * size + to } else { entry }
    }

    /// `later` and `earlier` are the likelihoods on either side of it.
    #[inline(always)]
    fn gain(&mut self, before: &[f64], later: &[f64], earlier: &[f64]) {
        let lanes = before.as_chunks::<LANES>().0.iter().zip(earlier.as_chunks::<LANES>().0);
        let sums = lanes
            .fold([0.0; LANES], |sums, (own, other)| std::array::from_fn(|lane| sums[lane] + own[lane] * other[lane]));
        let scale = 1.0 / ((sums[0] + sums[1]) + (sums[2] + sums[3]));
        if !self.forward.is_full() {
            let entries = self.gains.iter_mut().zip(&self.forward.entries);
            return entries.for_each(|(gain, entry)| *gain += before[entry.from] * scale * later[entry.to]);
        }
        for (row, weight) in self.gains.chunks_exact_mut(later.len()).zip(before) {
            let share = weight * scale;
            for (gains, later) in row.as_chunks_mut::<LANES>().0.iter_mut().zip(later.as_chunks::<LANES>().0) {
                *gains = std::array::from_fn(|lane| gains[lane] + share * later[lane]);
            }
        }
    }

    fn credit(&self, operator: &Operator, wiring: &Wiring, counts: &mut [f64]) {
        let mut taken: Vec<_> = wiring.rows.iter().map(|row| vec![0.0; row.ends.len()]).collect();
        for (number, (way, entry)) in self.ways.iter().zip(&self.forward.entries).enumerate() {
            taken[way.row][way.effect] += self.gains[self.gain_of(number, wiring.size)] * entry.weight;
        }
        for (row, taken) in wiring.rows.iter().zip(taken) {
            row.share_out(&self.weights, &taken, |weight, count| match operator.weights[weight] {
                Source::Open(open) if open.is_informed => counts[open.number] += count,
                _ => {}
            });
        }
    }
}

/// Adds to the gains, and gives the weight of the evidence. `None` if it cannot.
type Pass = fn(&Tape, &mut [Weighed], &Control) -> Option<Wide>;

/// Takes a vector through some steps. `kept` gets it before each step that is counted.
#[inline(always)]
fn play(span: &[u32], operators: &[Weighed], vector: &mut Vector, mut kept: Option<&mut Vec<f64>>) -> Option<()> {
    for operator in span.iter().map(|&number| &operators[number as usize]) {
        if let Some(kept) = kept.as_mut().filter(|_| !operator.gains.is_empty()) {
            append(kept, &vector.values);
        }
        vector.apply::<false>(&operator.forward)?;
    }
    Some(())
}

/// Takes the likelihoods back through those steps, and uses up what was kept.
#[inline(always)]
fn play_back(span: &[u32], operators: &mut [Weighed], likelihoods: &mut Vector, kept: &mut Vec<f64>) -> Option<()> {
    let mut later = Vec::new();
    for &number in span.iter().rev() {
        let operator = &mut operators[number as usize];
        likelihoods.make_room(&operator.backward)?;
        later.clear();
        append(&mut later, &likelihoods.values);
        likelihoods.apply::<false>(&operator.backward)?;
        if !operator.gains.is_empty() {
            let rest = kept.len() - later.len();
            operator.gain(&kept[rest..], &later, &likelihoods.values);
            kept.truncate(rest);
        }
    }
    Some(())
}

fn in_doubles(tape: &Tape, operators: &mut [Weighed], control: &Control) -> Option<Wide> {
    let mut kept = Vec::new();
    let play = |span: &[u32], operators: &[Weighed], vector: &mut Vector, kept: Option<&mut Vec<f64>>| {
        control.check().ok()?;
        vectorised(
            #[inline(always)]
            || play(span, operators, vector, kept),
        )
    };
    let mut vector = Vector::new((0..tape.size).map(|state| f64::from(state == tape.first_state)).collect());
    let mut checkpoints = Vec::new();
    for (number, span) in tape.operators.chunks(SPAN).enumerate() {
        let is_last = (number + 1) * SPAN >= tape.operators.len();
        checkpoints.push((!is_last).then(|| vector.clone()));
        play(span, operators, &mut vector, is_last.then_some(&mut kept))?;
    }
    let evidence = Some(vector.wide(vector.values.iter().sum())).filter(|weight| !weight.is_zero())?;
    let mut likelihoods = Vector::new((0..tape.size).map(|state| f64::from(state < tape.states)).collect());
    for (span, checkpoint) in tape.operators.chunks(SPAN).zip(checkpoints).rev() {
        checkpoint.into_iter().try_for_each(|mut vector| play(span, operators, &mut vector, Some(&mut kept)))?;
        vectorised(
            #[inline(always)]
            || play_back(span, operators, &mut likelihoods, &mut kept),
        )?;
    }
    Some(evidence)
}

/// Slower, but no state is too unlikely for it.
fn in_wide_floats(tape: &Tape, operators: &mut [Weighed], control: &Control) -> Option<Wide> {
    let mut kept = vec![Wide::ZERO; (tape.operators.len() + 1) * tape.size];
    kept[tape.first_state] = Wide::ONE;
    for (step, &number) in tape.operators.iter().enumerate() {
        let (before, after) = kept[step * tape.size..].split_at_mut(tape.size);
        operators[number as usize]
            .forward
            .entries
            .iter()
            .for_each(|own| after[own.to] += before[own.from] * own.weight.into());
    }
    let evidence =
        Some(kept[kept.len() - tape.size..].iter().copied().sum::<Wide>()).filter(|weight| !weight.is_zero())?;
    let mut later = vec![Wide::ONE; tape.size];
    let mut earlier = later.clone();
    for (&number, before) in tape.operators.iter().zip(kept.chunks(tape.size)).rev() {
        control.check().ok()?;
        let operator = &mut operators[number as usize];
        earlier.fill(Wide::ZERO);
        let gain = |from: usize, to: usize| (before[from] * later[to] / evidence).to_f64();
        let entries = &operator.forward.entries;
        entries.iter().for_each(|own| earlier[own.from] += later[own.to] * own.weight.into());
        for (position, sum) in operator.gains.iter_mut().enumerate() {
            *sum += match operator.forward.is_full() {
                true => gain(position / tape.size, position % tape.size),
                false => gain(entries[position].from, entries[position].to),
            };
        }
        std::mem::swap(&mut later, &mut earlier);
    }
    Some(evidence)
}

impl Tapes {
    /// The expected counts of the open weights, and the weight of all the evidence. `None` if tables must do it.
    pub fn counts(&self, estimates: &[f64], control: &Control) -> Option<(Vec<f64>, Wide)> {
        let by = |pass: Pass| {
            let weighed = |own: &Operator| Weighed::new(own, &self.wirings[own.wiring], estimates);
            let mut operators = self.operators.iter().map(weighed).collect::<Option<Vec<_>>>()?;
            let evidence =
                self.tapes.iter().try_fold(Wide::ONE, |all, tape| Some(all * pass(tape, &mut operators, control)?))?;
            let mut counts = vec![0.0; estimates.len()];
            for (weighed, operator) in operators.iter().zip(&self.operators).filter(|(own, _)| !own.gains.is_empty()) {
                weighed.credit(operator, &self.wirings[operator.wiring], &mut counts);
            }
            counts.iter().all(|count| count.is_finite()).then_some((counts, evidence))
        };
        by(in_doubles).or_else(|| by(in_wide_floats))
    }
}
