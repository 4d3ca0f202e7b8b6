//! Marginals in hindsight over a chain: the forward and the backward pass side by side, and then their product.

use pec_core::{FluentId, Instant};

use super::moves::Chain;
use super::play::Watcher;
use super::vector::{Matrix, append, scaled};
use crate::Refusal;
use crate::infer::marginals::{Marginals, Moments};
use crate::schedule::Visit;

/// The steps after which the vector is wanted.
struct Kept<'a> {
    /// By a step's number.
    is_shown: Vec<bool>,
    moments: &'a Moments,
}

struct Earlier<'a> {
    kept: &'a Kept<'a>,
    weights: Vec<f64>,
    /// For each step, the instant from which its effect holds, and its number.
    instants: Vec<Instant>,
    steps: Vec<u32>,
}

/// From the last step to the first.
struct Later<'a> {
    kept: &'a Kept<'a>,
    weights: Vec<f64>,
}

impl Kept<'_> {
    #[inline(always)]
    fn has(&self, visit: &Visit) -> bool {
        self.is_shown[visit.number] && self.moments.may_show(visit)
    }
}

impl Watcher for Earlier<'_> {
    #[inline(always)]
    fn after(&mut self, visit: &Visit, values: &[f64]) {
        if self.kept.has(visit) {
            append(&mut self.weights, values);
            self.instants.push(visit.effective());
            self.steps.push(visit.number as u32);
        }
    }
}

impl Watcher for Later<'_> {
    #[inline(always)]
    fn before(&mut self, visit: &Visit, _: &Matrix, values: &[f64]) {
        if self.kept.has(visit) {
            append(&mut self.weights, values);
        }
    }
}

impl Chain<'_> {
    /// `None` where doubles cannot do it.
    pub fn smoothed(&self, wanted: &[bool], moments: &Moments) -> Result<Option<Marginals>, Refusal> {
        let steps = self.schedule.steps.iter();
        let is_shown = steps.map(|step| step.writes.iter().any(|own| wanted.get(own.index()) == Some(&true))).collect();
        let kept = &Kept { is_shown, moments };
        let Some(weights) = self.room(|visit| kept.is_shown[visit.number]) else { return Ok(None) };
        let mut later = Later { kept, weights: Vec::with_capacity(weights.capacity()) };
        let mut joint = Earlier { kept, weights, instants: vec![], steps: vec![] };
        let (end, start) = rayon::join(|| self.forward::<false>(&mut joint), || self.backward(&mut later));
        self.model.control.check()?;
        let Some(((end, roundings), ())) = end?.zip(start) else { return Ok(None) };
        for (earlier, later) in joint.weights.chunks_exact_mut(self.block).zip(later.weights.rchunks_exact(self.block))
        {
            earlier
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(later.as_chunks().0)
                .for_each(|(own, later)| *own = scaled(*own, *later));
        }
        drop(later);
        let mut marginals = self.marginals(joint, wanted);
        marginals.evidence = Some(end.wide(end.values.iter().sum()));
        marginals.roundings = 2 * roundings;
        Ok(Some(marginals))
    }

    fn marginals(&self, Earlier { mut weights, instants, steps, .. }: Earlier, wanted: &[bool]) -> Marginals {
        let mut marginals = Marginals::new(wanted.len());
        if let [only] = self.fluents[..] {
            // Its weights are the joint ones without their padding, so they need no new memory.
            if self.states < self.block {
                (0..instants.len()).for_each(|row| {
                    weights.copy_within(row * self.block..row * self.block + self.states, row * self.states)
                });
                weights.truncate(instants.len() * self.states);
            }
            marginals.set_doubles(FluentId::from_raw(only.id), instants, weights);
            return marginals;
        }
        for fluent in self.fluents.iter().filter(|fluent| wanted[fluent.index()]) {
            let size = fluent.size as usize;
            let values: Vec<_> = (0..self.states).map(|state| state / self.stride(*fluent) % size).collect();
            let mut changes = Vec::new();
            let mut sums = Vec::new();
            for ((&instant, &step), row) in instants.iter().zip(&steps).zip(weights.chunks_exact(self.block)) {
                if self.schedule.steps[step as usize].writes.contains(fluent) {
                    let start = sums.len();
                    sums.resize(start + size, 0.0);
                    values.iter().zip(row).for_each(|(value, weight)| sums[start + value] += weight);
                    changes.push(instant);
                }
            }
            marginals.set_doubles(FluentId::from_raw(fluent.id), changes, sums);
        }
        marginals
    }
}
