//! One population of particles, stored as a column for each variable and moved a step at a time.

use pec_aggregate::Wide;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::interval::Outcome;
use crate::kernel::{Kernel, Kernels, Style};
use crate::plan::{Op, Plan};
use crate::{Model, Refusal};

/// Up to this many joint values of a step's reads, their draws are found by position.
const MOST_INDEXED: usize = 4096;
const UNCHANGED: u32 = u32::MAX;

#[derive(Clone)]
enum Column {
    Same(u32),
    Each(Vec<u32>),
}

impl Column {
    fn get(&self, particle: usize) -> u32 {
        match self {
            Column::Same(value) => *value,
            Column::Each(values) => values[particle],
        }
    }
}

/// The draws of one step at one instant: for each row met, a run of options.
#[derive(Default)]
struct Draws {
    /// By row number: its first option and how many more it has.
    runs: Vec<Option<(u32, u32)>>,
    /// The random word from which the next option is taken instead.
    thresholds: Vec<u64>,
    /// The chance that the option's row meets the evidence.
    likelihoods: Vec<Wide>,
    /// For each variable written, the value that each option gives it.
    values: Vec<Vec<u32>>,
}

impl Draws {
    fn add_run(&mut self, weights: &[Wide]) -> (u32, u32) {
        let (first, total) =
            (self.thresholds.len() as u32, weights.iter().fold(Wide::ZERO, |sum, &weight| sum + weight));
        let mut so_far = Wide::ZERO;
        for &weight in weights {
            so_far += weight;
            self.thresholds.push(if total.is_zero() { 0 } else { ((so_far / total).to_f64() * 2f64.powi(64)) as u64 });
            self.likelihoods.push(total);
        }
        self.values.iter_mut().for_each(|values| values.resize(self.thresholds.len(), UNCHANGED));
        (first, weights.len() as u32 - 1)
    }

    /// Branch-free for short runs, since which option comes up cannot be predicted.
    #[inline]
    fn pick(&self, (first, more): (u32, u32), random: u64) -> u32 {
        let thresholds = &self.thresholds[first as usize..][..more as usize];
        first
            + if more <= 8 {
                thresholds.iter().map(|&next| u32::from(random >= next)).sum()
            } else {
                thresholds.partition_point(|&next| random >= next) as u32
            }
    }

    fn run_of(&mut self, kernel: &Kernel<Wide>, row: usize) -> (u32, u32) {
        self.runs.resize(self.runs.len().max(row + 1), None);
        if let Some(run) = self.runs[row] {
            return run;
        }
        let weights: Vec<_> = kernel.effects(row).map(|(_, &weight)| weight).collect();
        let run = self.add_run(if weights.is_empty() { &[Wide::ZERO] } else { &weights });
        for ((effect, _), option) in kernel.effects(row).zip(run.0 as usize..) {
            effect.iter().for_each(|&(position, value)| self.values[position as usize][option] = value);
        }
        *self.runs[row].insert(run)
    }
}

pub(super) struct Island<'a> {
    model: &'a Model<'a>,
    plan: &'a Plan,
    kernels: Kernels<Wide>,
    columns: Vec<Column>,
    /// Relative to `scale`.
    weights: Vec<f64>,
    scale: Wide,
    /// The first particle that each descends from.
    founders: Vec<u32>,
    /// Each particle's local state, then the option that it drew.
    picks: Vec<u32>,
}

impl<'a> Island<'a> {
    pub fn new(model: &'a Model, plan: &'a Plan) -> Self {
        let kernels = Kernels::new(plan.steps.len(), Style::PROBABILITIES, Wide::ONE);
        Self {
            model,
            plan,
            kernels,
            columns: vec![],
            weights: vec![],
            scale: Wide::ONE,
            founders: vec![],
            picks: vec![],
        }
    }

    pub fn run(&mut self, particles: usize, mut random: Xoshiro256PlusPlus) -> Result<Outcome, Refusal> {
        self.start(particles, &mut random);
        for op in &self.plan.ops {
            let draws = self.draw(op, &mut random)?;
            self.write(op, &draws);
            if self.plan.steps[op.step].can_fail() && !self.reweigh(&draws, &mut random) {
                break;
            }
        }
        let (mut sides, mut families) = ([0.0; 2], vec![0.0; particles]);
        for (particle, &weight) in self.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            sides[usize::from(self.plan.verdicts[self.columns[self.model.monitor()].get(particle) as usize])] += weight;
            families[self.founders[particle] as usize] += weight;
        }
        let family_squares =
            Wide::from(families.iter().map(|weight| weight * weight).sum::<f64>()) * self.scale * self.scale;
        Ok(Outcome {
            particles: particles as u64,
            sides: sides.map(|side| Wide::from(side) * self.scale),
            family_squares,
        })
    }

    fn start(&mut self, particles: usize, random: &mut Xoshiro256PlusPlus) {
        let (initial, mut draws) = (&self.model.domain.initial, Draws::default());
        let run = draws.add_run(&initial.iter().map(|state| Wide::from(&state.weight)).collect::<Vec<_>>());
        self.picks = (0..particles).map(|_| draws.pick(run, random.next_u64())).collect();
        let column = |fluent: usize| {
            let value = |state: usize| initial[state].changes[fluent].1 as u32;
            if self.plan.initially_live[fluent] && self.model.domain.starts_uncertain(fluent) {
                Column::Each(self.picks.iter().map(|&state| value(state as usize)).collect())
            } else {
                Column::Same(value(0))
            }
        };
        self.columns = (0..self.model.monitor()).map(column).chain([Column::Same(0), Column::Same(0)]).collect();
        (self.weights, self.scale, self.founders) = (vec![1.0; particles], Wide::ONE, (0..particles as u32).collect());
    }

    /// Leaves each particle's option in `picks`.
    fn draw(&mut self, op: &Op, random: &mut Xoshiro256PlusPlus) -> Result<Draws, Refusal> {
        let (model, step) = (self.model, &self.plan.steps[op.step]);
        let kernel = self.kernels.begin(model, &self.plan.steps, op);
        let mut draws = Draws { values: vec![vec![]; step.writes.len()], ..Draws::default() };
        let mut run_for = |draws: &mut Draws, particle: usize| {
            let values: smallvec::SmallVec<[u32; 8]> =
                step.reads.iter().map(|&variable| self.columns[variable].get(particle)).collect();
            let row = kernel.row(model, op, &values)?;
            match kernel.clash(model, op, row, &values).filter(|_| !step.can_fail() && self.weights[particle] > 0.0) {
                Some(clash) => Err(Refusal::Clash(Box::new(clash))),
                None => Ok(draws.run_of(kernel, row)),
            }
        };
        let varying = || {
            step.reads.iter().filter_map(|&variable| match &self.columns[variable] {
                Column::Each(values) => Some((values, self.plan.sizes[variable])),
                Column::Same(_) => None,
            })
        };
        let states = varying().fold(1usize, |states, (_, size)| states.saturating_mul(size));
        if states > MOST_INDEXED {
            for (particle, pick) in self.picks.iter_mut().enumerate() {
                let run = run_for(&mut draws, particle)?;
                *pick = draws.pick(run, random.next_u64());
            }
            return Ok(draws);
        }
        self.picks.fill(0);
        for (values, size) in varying() {
            self.picks.iter_mut().zip(values).for_each(|(state, value)| *state = *state * size as u32 + value);
        }
        let mut runs = vec![None; states];
        for (particle, pick) in self.picks.iter_mut().enumerate() {
            let run = match runs[*pick as usize] {
                Some(run) => run,
                None => *runs[*pick as usize].insert(run_for(&mut draws, particle)?),
            };
            *pick = draws.pick(run, random.next_u64());
        }
        Ok(draws)
    }

    fn write(&mut self, op: &Op, draws: &Draws) {
        for (&variable, options) in self.plan.steps[op.step].writes.iter().zip(&draws.values) {
            if let Column::Same(value) = self.columns[variable] {
                self.columns[variable] = Column::Each(vec![value; self.picks.len()]);
            }
            if let Column::Each(values) = &mut self.columns[variable] {
                for (value, &pick) in values.iter_mut().zip(&self.picks) {
                    let new = options[pick as usize];
                    *value = std::hint::select_unpredictable(new == UNCHANGED, *value, new);
                }
            }
        }
        self.plan.dead_after(op).iter().for_each(|&variable| self.columns[variable] = Column::Same(0));
    }

    /// Weighs each particle by how well it met the evidence, and resamples once the weights are uneven.
    /// Tells whether any particle is left.
    fn reweigh(&mut self, draws: &Draws, random: &mut Xoshiro256PlusPlus) -> bool {
        let living = self.weights.iter().zip(&self.picks).filter(|(weight, _)| **weight > 0.0);
        let best = living
            .map(|(_, &pick)| draws.likelihoods[pick as usize])
            .fold(Wide::ZERO, |best, next| if next > best { next } else { best });
        if best.is_zero() {
            self.weights.fill(0.0);
            return false;
        }
        let relative: Vec<_> =
            draws.likelihoods.iter().map(|&likelihood| (likelihood / best).to_f64().min(1.0)).collect();
        self.weights.iter_mut().zip(&self.picks).for_each(|(weight, &pick)| *weight *= relative[pick as usize]);
        let count = self.weights.len() as f64;
        let mean = self.weights.iter().sum::<f64>() / count;
        self.weights.iter_mut().for_each(|weight| *weight /= mean);
        self.scale = self.scale * best * Wide::from(mean);
        if self.weights.iter().map(|weight| weight * weight).sum::<f64>() > 2.0 * count {
            self.resample(random);
        }
        true
    }

    /// Systematic resampling: evenly spaced points on the particles' weights, whose mean is 1.
    fn resample(&mut self, random: &mut Xoshiro256PlusPlus) {
        let (mut reached, mut parents) =
            ((random.next_u64() >> 11) as f64 / 2f64.powi(53), Vec::with_capacity(self.weights.len()));
        let last_living = self.weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0);
        for (particle, weight) in self.weights.iter().enumerate() {
            reached += weight;
            parents.resize((reached as usize).min(self.weights.len()), particle);
        }
        parents.resize(self.weights.len(), last_living);
        let columns = self
            .columns
            .iter_mut()
            .filter_map(|column| if let Column::Each(values) = column { Some(values) } else { None });
        for values in columns.chain([&mut self.founders]) {
            *values = parents.iter().map(|&parent| values[parent]).collect();
        }
        self.weights.fill(1.0);
    }
}
