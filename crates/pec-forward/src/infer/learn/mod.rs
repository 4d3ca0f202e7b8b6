//! Learns the unknown weights by expectation maximisation.

mod expectation;
mod maximisation;

use std::sync::atomic::{AtomicU64, Ordering};

use pec_core::{Control, Domain};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::Budget;
use expectation::Data;
pub use expectation::Stopped;
use maximisation::Ties;
pub use maximisation::{Share, Shares};

/// Each of the starts gets a trial of some rounds, and the best few go on to the end.
const STARTS: usize = 12;
const TRIAL_ROUNDS: u64 = 30;
const FINALISTS: usize = 4;
const MOST_ROUNDS: u64 = 3000;

#[derive(Clone, Copy, Default)]
pub struct Learning {
    /// At most this many plain rounds, from one start. `None` to go on until the weights settle.
    pub iterations: Option<u64>,
    pub seed: u64,
}

pub struct Fit {
    pub lists: Vec<Shares>,
    pub log10_evidence: f64,
    pub iterations: u64,
    pub is_converged: bool,
}

struct Search {
    weights: Vec<f64>,
    /// Under the last weights that were tried, which are no better than these.
    log10_evidence: f64,
    rounds: u64,
    is_converged: bool,
    /// The longest leap to try, in rounds.
    reach: f64,
}

struct Round {
    counts: Vec<f64>,
    log10_evidence: f64,
    next: Vec<f64>,
}

struct Learner<'a> {
    ties: Ties<'a>,
    data: Data<'a>,
    control: &'a Control,
    done: AtomicU64,
    total: Option<u64>,
}

/// A tiny weight that is growing has not settled, however little it moves.
fn is_within(tolerance: f64, before: &[f64], after: &[f64]) -> bool {
    before.iter().zip(after).all(|(before, after)| (after - before).abs() <= tolerance && *after <= before * 1.001)
}

impl Learner<'_> {
    fn round(&self, weights: &[f64]) -> Result<Round, Stopped> {
        let done = self.done.fetch_add(1, Ordering::Relaxed);
        self.control.report("rounds", done, self.total).map_err(|own| Stopped { case: 0, refusal: own.into() })?;
        let estimates = self.ties.estimates(weights);
        let expected = self.data.expect(&estimates)?;
        let counts = self.ties.counts(weights, &estimates, &expected.counts);
        Ok(Round { next: self.ties.maximised(&counts), counts, log10_evidence: expected.evidence.log10() })
    }

    fn plainly(&self, mut search: Search, most: u64) -> Result<Search, Stopped> {
        while search.rounds < most && !search.is_converged {
            let Round { next, log10_evidence, .. } = self.round(&search.weights)?;
            let is_converged = is_within(1e-10, &search.weights, &next);
            search = Search { weights: next, log10_evidence, rounds: search.rounds + 1, is_converged, ..search };
        }
        Ok(search)
    }

    /// Varadhan and Roland's SQUAREM: after two rounds it leaps along their curve, if that is no worse.
    fn quickly(&self, mut search: Search, most: u64) -> Result<Search, Stopped> {
        while search.rounds < most && !search.is_converged {
            let first = self.round(&search.weights)?;
            let second = self.round(&first.next)?;
            search.rounds += 2;
            let gain = second.log10_evidence - search.log10_evidence;
            let is_flat = gain <= 1e-11 + 1e-14 * second.log10_evidence.abs();
            search.is_converged = is_within(if is_flat { 1e-6 } else { 1e-10 }, &first.next, &second.next);
            let (leap, length) = extrapolated([&search.weights, &first.next, &second.next], search.reach);
            let mut best = second;
            if !search.is_converged {
                let third = self.round(&self.ties.maximised(&leap))?;
                search.rounds += 1;
                if third.log10_evidence >= best.log10_evidence {
                    best = third;
                    search.reach = search.reach.max(4.0 * length);
                } else {
                    search.reach = (length / 4.0).max(1.0);
                }
            }
            search.weights = best.next;
            search.log10_evidence = best.log10_evidence;
        }
        Ok(search)
    }

    /// The best first; of those that are as good, the earliest.
    fn each(&self, searches: Vec<Search>, most: u64) -> Result<Vec<Search>, Stopped> {
        let all: Vec<_> = searches.into_par_iter().map(|search| self.quickly(search, most)).collect();
        let mut all = all.into_iter().collect::<Result<Vec<_>, _>>()?;
        all.sort_by_key(|search| (-search.log10_evidence * 1e6).round() as i64);
        Ok(all)
    }
}

/// Weights further along the curve through three, none of which has been taken to 0; and about how many rounds further.
fn extrapolated(points: [&[f64]; 3], reach: f64) -> (Vec<f64>, f64) {
    let [first, second, third] = points;
    let slope = |place: usize| second[place] - first[place];
    let bend = |place: usize| third[place] - second[place] - slope(place);
    let norm = |part: &dyn Fn(usize) -> f64| (0..first.len()).map(|place| part(place).powi(2)).sum::<f64>().sqrt();
    let mut length = (norm(&slope) / norm(&bend)).min(reach);
    while length > 1.01 {
        let leap: Vec<_> =
            (0..first.len()).map(|place| first[place] + length * (2.0 * slope(place) + length * bend(place))).collect();
        if leap.iter().zip(third).all(|(&own, &last)| own > 0.0 || own == 0.0 && last == 0.0) {
            return (leap, length);
        }
        length = (length + 1.0) / 2.0;
    }
    (third.to_vec(), 1.0)
}

/// The cases share their statements, and have no `if-believes`.
pub fn learn(cases: &[&Domain], learning: Learning, budget: Budget, control: &Control) -> Result<Fit, Stopped> {
    let ties = Ties::new(&cases[0].open).map_err(|error| Stopped { case: 0, refusal: error.into() })?;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(learning.seed);
    let count = if ties.has_all_starts() || learning.iterations.is_some() { 1 } else { STARTS };
    let start = |_| Search {
        weights: ties.start(&mut random),
        log10_evidence: f64::NEG_INFINITY,
        rounds: 0,
        is_converged: false,
        reach: 1.0,
    };
    let mut searches: Vec<_> = (0..count).map(start).collect();
    // Progress is told in rounds, so the passes only listen for cancellation.
    let quiet = Control { listener: None, ..control.clone() };
    let budget = Budget::memory(budget.bytes / rayon::current_num_threads().min(count) as u64);
    let data = Data::new(cases, &ties.estimates(&searches[0].weights), budget, &quiet)?;
    let learner = Learner { ties, data, control, done: 0.into(), total: learning.iterations };
    let best = match learning.iterations {
        Some(most) => learner.plainly(searches.remove(0), most)?,
        None => {
            let mut finalists = learner.each(searches, TRIAL_ROUNDS)?;
            finalists.truncate(FINALISTS);
            learner.each(finalists, MOST_ROUNDS)?.remove(0)
        }
    };
    let Round { counts, log10_evidence, .. } = learner.round(&best.weights)?;
    let lists = learner.ties.shares(&best.weights, &counts);
    Ok(Fit { lists, log10_evidence, iterations: best.rounds, is_converged: best.is_converged })
}
