//! The forward and backward passes over a chain. Each gives `None` where doubles cannot do it.

use pec_aggregate::Wide;

use super::moves::{Chain, Direction};
use super::play::Watcher;
use super::vector::Vector;
use crate::Refusal;
use crate::factor::Combine;
use crate::schedule::Visit;

/// Where a forward pass ends.
pub(in crate::infer) struct End {
    /// The weight of each state of the monitor.
    pub weights: Vec<Wide>,
    pub roundings: u64,
}

impl Chain<'_> {
    /// Also gives a bound on the roundings.
    #[inline(always)]
    pub(super) fn forward<const MAXIMISES: bool>(
        &self,
        watcher: &mut impl Watcher,
    ) -> Result<Option<(Vector, u64)>, Refusal> {
        let mut moves = self.moves(Direction::Forward(if MAXIMISES { Combine::Max } else { Combine::Sum }));
        let mut vector = self.start();
        for stretch in &self.schedule.stretches {
            self.model.check_stretch(stretch.first, stretch.count)?;
            if self.schedule.round(stretch, 0).any(|visit| visit.step.variables().any(|&own| own == self.monitor)) {
                vector.resize(self.block * self.monitor.size as usize);
            }
            let walked = moves.play::<false, MAXIMISES>(stretch, &mut vector, watcher);
            self.model.control.check()?;
            if walked.is_none() {
                return Ok(None);
            }
        }
        if vector.values.iter().all(|&value| value == 0.0) {
            return Err(Refusal::Impossible);
        }
        Ok(Some((vector, self.schedule.len() * moves.roundings + self.block as u64)))
    }

    pub fn end(&self) -> Result<Option<End>, Refusal> {
        let weights =
            |vector: &Vector| vector.values.chunks(self.block).map(|block| vector.wide(block.iter().sum())).collect();
        Ok(self.forward::<false>(&mut ())?.map(|(vector, roundings)| End { weights: weights(&vector), roundings }))
    }

    /// The vector is the likelihood of the later evidence in each state. There must be no monitor.
    pub(super) fn backward(&self, watcher: &mut impl Watcher) -> Option<()> {
        let mut moves = self.moves(Direction::Backward);
        let mut likelihoods = Vector::new((0..self.block).map(|state| f64::from(state < self.states)).collect());
        self.schedule
            .stretches
            .iter()
            .rev()
            .try_for_each(|stretch| moves.play::<true, false>(stretch, &mut likelihoods, watcher))
    }

    /// Room for the vector at each step that `counts`, if the limit allows and there is no monitor to follow.
    pub(super) fn room(&self, counts: impl Fn(&Visit) -> bool) -> Option<Vec<f64>> {
        let mut steps = 0;
        for stretch in &self.schedule.stretches {
            let counted = self.schedule.round(stretch, stretch.count - 1).filter(|visit| counts(visit)).count();
            steps += counted as u64 * stretch.count;
        }
        let cells = steps * self.block as u64;
        // Memory that is never written costs nothing.
        (self.monitor.size == 1 && 28 * cells <= self.model.budget.bytes).then(|| Vec::with_capacity(cells as usize))
    }
}
