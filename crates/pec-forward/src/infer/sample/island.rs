//! Moves one population of particles through a schedule, a step at a time.

use pec_aggregate::Wide;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::draws::{Draws, Proposal, UNCHANGED};
use super::gaps::{Gap, Gaps};
use super::interval::Outcome;
use super::outlook::Outlook;
use super::particles::{Column, Particles};
use super::quotas;
use crate::Refusal;
use crate::factor::Operator;
use crate::network::Model;
use crate::schedule::{Kernels, Schedule, Visit, Weighing};

/// Up to this many joint values of a step's reads, their draws are found by position.
const MOST_INDEXED: usize = 4096;

pub(super) struct Island<'a> {
    model: &'a Model<'a>,
    schedule: &'a Schedule,
    outlook: &'a Outlook,
    kernels: Kernels<Wide>,
    particles: Particles,
    /// Each particle's local state, then the option that it drew.
    picks: Vec<u32>,
    /// The offspring that each particle was last found to be due, times its factors since.
    shares: Vec<f64>,
    steps_unreviewed: usize,
    gaps: Gaps,
}

impl<'a> Island<'a> {
    pub fn new(model: &'a Model, schedule: &'a Schedule, outlook: &'a Outlook) -> Self {
        Self {
            model,
            schedule,
            outlook,
            kernels: Kernels::new(Weighing::Probabilities),
            particles: Particles::default(),
            picks: vec![],
            shares: vec![],
            steps_unreviewed: 0,
            gaps: Gaps::default(),
        }
    }

    pub fn run(&mut self, count: usize, mut random: Xoshiro256PlusPlus) -> Result<Outcome, Refusal> {
        self.start(count);
        let mut evidence = self.outlook.evidence.iter().peekable();
        for (position, visit) in self.schedule.visits().enumerate() {
            let visit = &visit;
            let now = evidence.next_if(|evidence| evidence.visit == position);
            let is_awaited = evidence.peek().is_some();
            let holders = now.map(|_| self.held_states(visit));
            let draws =
                self.draw(visit, if is_awaited { Proposal::Defensive } else { Proposal::Faithful }, &mut random)?;
            self.write(visit, &draws);
            let before = now.map(|_| self.particles.total());
            let is_reweighed = now.is_some() || draws.is_skewed;
            if is_reweighed {
                self.reweigh(&draws);
            }
            if let Some(((now, holders), before)) = now.zip(holders).zip(before) {
                let likelihood = self.particles.total() / before;
                if likelihood.is_zero() {
                    break;
                }
                self.watch_gaps(visit, &now.states, &holders, likelihood);
            }
            if is_awaited {
                self.review(is_reweighed, &mut random);
            }
        }
        Ok(self.outcome())
    }

    fn outcome(&self) -> Outcome {
        let Particles { columns, weights, founders } = &self.particles;
        let mut sides = [Wide::ZERO; 2];
        let mut families = vec![Wide::ZERO; weights.len()];
        for (particle, &weight) in weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero()) {
            sides[usize::from(self.outlook.verdicts[columns[self.model.monitor(1).index()].get(particle) as usize])] +=
                weight;
            families[founders[particle] as usize] += weight;
        }
        let family_squares = families.iter().map(|&weight| weight * weight).sum();
        Outcome { particles: weights.len() as u64, sides, family_squares, gap: self.gaps.heaviest() }
    }

    fn start(&mut self, count: usize) {
        let mut columns: Vec<_> =
            self.model.domain.first_state().iter().map(|value| Column::Same(value.raw())).collect();
        columns.resize(self.schedule.variables, Column::Same(0));
        self.particles = Particles::new(columns, count);
        self.picks = vec![0; count];
        self.shares = vec![1.0; count];
        self.steps_unreviewed = 0;
        self.gaps = Gaps::default();
    }

    /// Leaves each particle's option in `picks`.
    fn draw(&mut self, visit: &Visit, proposal: Proposal, random: &mut Xoshiro256PlusPlus) -> Result<Draws, Refusal> {
        let model = self.model;
        let step = visit.step;
        let columns = &self.particles.columns;
        let mut operator = self.kernels.begin(model, visit);
        let mut draws = Draws::writing(step.writes.len());
        let mut by_row = Vec::new();
        let mut values = Vec::new();
        let mut run_for = |draws: &mut Draws, particle: usize| {
            values.clear();
            values.extend(step.reads.iter().map(|read| columns[read.index()].get(particle)));
            let row = match operator.row(&values) {
                Ok(row) => row,
                Err(halt) => return Err(model.refusal(halt, visit, &operator)),
            };
            by_row.resize(by_row.len().max(row.number + 1), None);
            Ok(*by_row[row.number].get_or_insert_with(|| {
                let possible = || row.effects.iter().zip(row.weights).filter(|(_, weight)| !weight.is_zero());
                let run = draws.add_run(&possible().map(|(_, &weight)| weight).collect::<Vec<_>>(), proposal);
                for ((effect, _), option) in possible().zip(run.first as usize..) {
                    effect.iter().for_each(|&(position, value)| draws.values[position as usize][option] = value);
                }
                run
            }))
        };
        let varying =
            || step.reads.iter().filter_map(|read| Some((columns[read.index()].varying()?, read.size as usize)));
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

    fn write(&mut self, visit: &Visit, draws: &Draws) {
        let columns = &mut self.particles.columns;
        for (variable, options) in visit.step.writes.iter().map(|own| own.index()).zip(&draws.values) {
            if let Column::Same(value) = columns[variable] {
                columns[variable] = Column::Each(vec![value; self.picks.len()]);
            }
            if let Column::Each(values) = &mut columns[variable] {
                for (value, &pick) in values.iter_mut().zip(&self.picks) {
                    let new = options[pick as usize];
                    *value = std::hint::select_unpredictable(new == UNCHANGED, *value, new);
                }
            }
        }
        visit.dead.iter().for_each(|variable| columns[variable.index()] = Column::Same(0));
    }

    fn reweigh(&mut self, draws: &Draws) {
        let largest = draws.factors.iter().copied().fold(Wide::ZERO, Wide::max).max(f64::MIN_POSITIVE.into());
        let relative: Vec<_> = draws.factors.iter().map(|&factor| (factor / largest).to_f64()).collect();
        for ((weight, share), &pick) in self.particles.weights.iter_mut().zip(&mut self.shares).zip(&self.picks) {
            *weight = *weight * draws.factors[pick as usize];
            *share *= relative[pick as usize];
        }
    }

    /// Resamples if the particles are uneven. Finding the quotas takes a pass over every column, so it is done only
    /// now and then, unless the weights call for it.
    fn review(&mut self, is_reweighed: bool, random: &mut Xoshiro256PlusPlus) {
        self.steps_unreviewed += 1;
        let is_due = 4 * self.steps_unreviewed > self.model.belief().index();
        if !(is_due || is_reweighed && quotas::is_uneven(&self.shares)) {
            return;
        }
        self.steps_unreviewed = 0;
        self.shares = quotas::shares(&self.particles, &self.outlook.read_jointly);
        if quotas::is_uneven(&self.shares) {
            self.particles.resample(&self.shares, (random.next_u64() >> 11) as f64 / 2f64.powi(53));
            self.shares.fill(1.0);
        }
    }

    /// The values of a step's reads that living particles have.
    fn held_states(&self, visit: &Visit) -> FxHashSet<Vec<u32>> {
        let Particles { columns, weights, .. } = &self.particles;
        let reads: Vec<_> = visit.step.reads.iter().map(|read| read.index()).collect();
        let mut held = FxHashSet::default();
        let mut state = Vec::new();
        for particle in (0..weights.len()).filter(|&particle| !weights[particle].is_zero()) {
            state.clear();
            state.extend(reads.iter().map(|&variable| columns[variable].get(particle)));
            if !held.contains(&state) {
                held.insert(state.clone());
            }
        }
        held
    }

    fn watch_gaps(
        &mut self,
        visit: &Visit,
        possible: &Option<Vec<(Vec<u32>, Wide)>>,
        held: &FxHashSet<Vec<u32>>,
        likelihood: Wide,
    ) {
        let Some(possible) = possible else { return self.gaps.weigh(Gap::new(), Wide::ONE / likelihood) };
        let reads: Vec<_> = visit.step.reads.iter().map(|read| read.index()).collect();
        // The monitor remembers fluents, so most of its combinations with them are impossible. It is a gap only alone.
        let monitor = self.model.monitor(1).index();
        let gaps_of = |state: &[u32]| -> [Gap; 2] {
            let (own, others) =
                reads.iter().copied().zip(state.iter().copied()).partition(|(variable, _)| *variable == monitor);
            [own, others]
        };
        let filled: FxHashSet<_> = held.iter().flat_map(|state| gaps_of(state)).collect();
        filled.iter().filter(|gap| !gap.is_empty()).for_each(|gap| self.gaps.close(gap));
        let mut best = crate::IndexMap::<Gap, Wide>::default();
        for (state, own) in possible {
            for gap in gaps_of(state).into_iter().filter(|gap| !filled.contains(gap)) {
                let best = best.entry(gap).or_default();
                *best = best.max(*own);
            }
        }
        best.into_iter().for_each(|(gap, own)| self.gaps.weigh(gap, own / likelihood));
    }
}
