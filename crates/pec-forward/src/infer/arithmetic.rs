//! Fractions while they are quick, and otherwise floats.

use pec_core::Probability;

use crate::network::Model;
use crate::schedule::Schedule;
use crate::{Budget, Refusal};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Arithmetic {
    /// Exact while that takes no more than some milliseconds.
    #[default]
    Auto,
    /// Exact while that takes no more than some seconds.
    Patient,
    Exact,
    Float,
}

impl Arithmetic {
    /// The bits of denominator and the work that exactness may cost.
    fn allowance(self) -> Option<(u64, u64)> {
        match self {
            Arithmetic::Auto => Some((24_000, 4_000_000)),
            Arithmetic::Patient => Some((600_000, 3_000_000_000)),
            Arithmetic::Exact => Some((u64::MAX, u64::MAX)),
            Arithmetic::Float => None,
        }
    }
}

fn denominator_bits(probability: &Probability) -> u64 {
    probability.words().map_or_else(|| probability.parts().1.bits(), |(_, denominator)| u64::from(denominator.ilog2()))
}

/// About the length of the common denominator.
fn common_bits(weights: &[Probability]) -> u64 {
    let denominator =
        |weight: &Probability| (weight.words().map(|(_, denominator)| denominator), denominator_bits(weight));
    let mut denominators: smallvec::SmallVec<[_; 8]> = weights.iter().map(denominator).collect();
    denominators.sort_unstable_by(|a, b| b.cmp(a));
    denominators.dedup();
    // A denominator that divides the largest adds nothing to their common multiple.
    let largest = denominators.first().and_then(|(word, _)| *word);
    let adds =
        |word: Option<u64>| word == largest || word.zip(largest).is_none_or(|(word, largest)| largest % word != 0);
    denominators.into_iter().filter(|(word, _)| adds(*word)).map(|(_, bits)| bits).sum()
}

impl Model<'_> {
    /// Whether the exact weights of a schedule stay within about this many bits.
    pub(super) fn fits_in_bits(&self, schedule: &Schedule, most: u64) -> bool {
        let mut weights = Vec::new();
        let mut bits = 0u64;
        for stretch in &schedule.stretches {
            let varies = schedule.round(stretch, 0).any(|visit| visit.step.varies);
            let (rounds, each) = if varies { (stretch.count, 1) } else { (1, stretch.count) };
            for visit in (0..rounds).flat_map(|repeat| schedule.round(stretch, repeat)) {
                for node in &visit.step.nodes {
                    weights.clear();
                    node.weights(self, &visit.step.scene, visit.when, &mut weights);
                    bits = bits.saturating_add(common_bits(&weights).saturating_mul(each));
                }
                if bits > most {
                    return false;
                }
            }
        }
        true
    }

    /// Runs `exact` if the arithmetic allows for it and its weights `fit` in so many bits, and otherwise `float`.
    pub(super) fn compute<T>(
        &self,
        fit: impl FnOnce(u64) -> bool,
        arithmetic: Arithmetic,
        exact: impl FnOnce(Budget) -> Result<T, Refusal>,
        float: impl FnOnce(Budget) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let allowance = arithmetic.allowance().filter(|&(bits, _)| arithmetic == Arithmetic::Exact || fit(bits));
        match allowance.map(|(_, work)| exact(self.budget.with_work(work))) {
            Some(Err(Refusal::Work | Refusal::Entangled(_) | Refusal::Limit(_))) if arithmetic != Arithmetic::Exact => {
                float(self.budget)
            }
            Some(result) => result,
            None => float(self.budget),
        }
    }
}
