//! Watches for states that may be possible, that no particle holds, and that the evidence favours.
//!
//! Each such gap is given the weight of one particle, and is weighed by the evidence as a particle would be.
//! What it has grown to at the end is how much the particles may have missed.

use pec_aggregate::Wide;
use rustc_hash::FxHashMap;

/// Values for some variables. A state too wide to be listed is the empty one.
pub(super) type Gap = Vec<(usize, u32)>;

#[derive(Default)]
pub(super) struct Gaps {
    /// Each as a multiple of the weight of a mean particle.
    weights: FxHashMap<Gap, Wide>,
}

impl Gaps {
    /// `advantage` is how many times better than the particles the gap explains a piece of evidence.
    pub fn weigh(&mut self, gap: Gap, advantage: Wide) {
        let weight = self.weights.entry(gap).or_default();
        *weight = weight.max(Wide::ONE) * advantage;
    }

    pub fn close(&mut self, gap: &Gap) {
        self.weights.remove(gap);
    }

    /// The heaviest, in mean particles.
    pub fn heaviest(&self) -> f64 {
        self.weights.values().copied().fold(Wide::ZERO, Wide::max).to_f64()
    }
}
