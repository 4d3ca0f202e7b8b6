//! Estimates by simulation. Samples come in islands: particles within one depend on each other
//! through resampling, but islands do not, so their spread gives an honest interval.

mod draws;
mod gaps;
mod interval;
mod island;
mod outlook;
mod particles;
mod quotas;

use std::sync::Mutex;

use pec_core::Query;
use rand::SeedableRng;
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use rayon::prelude::*;

use crate::Refusal;
use crate::network::{Model, Verdicts, Watches, Watching};
use crate::schedule::{Goal, Schedule, Wants};
pub use interval::Estimate;
use interval::Tally;
use island::Island;
use outlook::Outlook;

/// The columns of an island of this size stay in cache.
const ISLAND: u64 = 4096;
/// Enough for their spread to be known. Also how many are run between looks at the precision.
const ROUND: u64 = 32;

#[derive(Clone, Copy, Debug)]
pub enum SampleSize {
    Fixed(u64),
    /// Until the interval reaches no further than this from the estimate.
    Precision(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub size: SampleSize,
    pub confidence: f64,
    pub seed: u64,
}

impl Model<'_> {
    /// The result does not depend on the number of threads.
    pub fn estimate(&self, query: &Query, sampling: Sampling) -> Result<Estimate, Refusal> {
        let watches = Watches::new(self, query, Watching::ForSamples)?;
        self.simulate(&Schedule::new(self, &Goal::new(self, &watches, Wants::Answer)), &watches, sampling)
    }

    /// Refuses the model if a simulation meets a clash. For models too entangled to be checked exactly.
    pub fn sample_clashes(&self, sampling: Sampling) -> Result<(), Refusal> {
        self.simulate(&self.clash_schedule(), &Watches::none(self), sampling).map(drop)
    }

    fn simulate(&self, schedule: &Schedule, watches: &Watches, sampling: Sampling) -> Result<Estimate, Refusal> {
        /// With `--precision`, evidence under which this many samples all miss, or collapse, is given up on.
        const PATIENCE: u64 = 1 << 24;
        let (samples, islands) = match sampling.size {
            SampleSize::Fixed(samples) => (samples, samples.div_ceil(ISLAND).max(ROUND).min(samples)),
            SampleSize::Precision(_) => (u64::MAX / ISLAND * ISLAND, u64::MAX / ISLAND),
        };
        let base = rand::Rng::next_u64(&mut SplitMix64::seed_from_u64(sampling.seed));
        schedule.stretches.iter().try_for_each(|stretch| self.check_stretch(stretch.first, stretch.count))?;
        let Verdicts::ByState(verdicts) = &watches.verdicts else { unreachable!("samples are never sifted") };
        let outlook = Outlook::new(self, schedule, watches.monitor, verdicts)?;
        let idle = Mutex::new(Vec::new());
        let mut tally = Tally::default();
        let run = |number: u64| {
            let mut island = idle
                .lock()
                .ok()
                .and_then(|mut idle| idle.pop())
                .unwrap_or_else(|| Island::new(self, schedule, &outlook));
            let particles = samples / islands + u64::from(number < samples % islands);
            let outcome = island.run(particles as usize, Xoshiro256PlusPlus::seed_from_u64(base.wrapping_add(number)));
            if let Ok(mut idle) = idle.lock() {
                idle.push(island);
            }
            outcome
        };
        for first in (0..islands).step_by(ROUND as usize) {
            let outcomes: Vec<_> = (first..islands.min(first + ROUND)).into_par_iter().map(run).collect();
            outcomes.into_iter().try_for_each(|outcome| outcome.map(|outcome| tally.add(&outcome)))?;
            self.control.report(
                "samples",
                tally.samples,
                matches!(sampling.size, SampleSize::Fixed(_)).then_some(samples),
            )?;
            if let SampleSize::Precision(precision) = sampling.size {
                let reach = |estimate: Estimate| {
                    (estimate.value.to_f64() - estimate.interval.0).max(estimate.interval.1 - estimate.value.to_f64())
                };
                if tally.estimate(sampling.confidence, &outlook).map_or(tally.samples >= PATIENCE, |estimate| {
                    estimate.collapsed && tally.samples >= PATIENCE || reach(estimate) <= precision
                }) {
                    break;
                }
            }
        }
        tally.estimate(sampling.confidence, &outlook).ok_or(Refusal::Impossible)
    }
}
