//! The forward pass, smoothing and Viterbi's algorithm over a chain. Each gives `None` where doubles cannot do it.

use pec_aggregate::Wide;
use pec_core::{Event, FluentId, ValueId};

use super::moves::{Chain, Direction};
use super::vector::{Vector, append};
use crate::Refusal;
use crate::factor::{Combine, Variable};
use crate::infer::marginals::{Marginals, Moments};
use crate::schedule::Visit;

/// Steps between two reports of progress.
const BATCH: u64 = 1 << 16;

/// Where a forward pass ends.
pub(in crate::infer) struct End {
    /// The weight of each state of the monitor.
    pub weights: Vec<Wide>,
    pub roundings: u64,
}

impl Chain<'_> {
    /// `before` and `after` see the vector on either side of each step.
    #[inline(always)]
    fn forward<const MAXIMISES: bool>(
        &self,
        mut before: impl FnMut(&Visit, &[f64]),
        mut after: impl FnMut(&Visit, &[f64]),
    ) -> Result<Option<(Vector, u64)>, Refusal> {
        let mut moves = self.moves(Direction::Forward(if MAXIMISES { Combine::Max } else { Combine::Sum }));
        let mut vector = self.start();
        let total = self.schedule.len();
        let mut done = 0;
        for stretch in &self.schedule.stretches {
            self.model.check_stretch(stretch.first, stretch.count)?;
            if self.schedule.round(stretch, 0).any(|visit| visit.step.variables().any(|&own| own == self.monitor)) {
                vector.resize(self.block * self.monitor.size as usize);
            }
            let walked = self.schedule.walk::<false>(
                stretch,
                #[inline(always)]
                |visit| {
                    before(visit, &vector.values);
                    vector.apply::<MAXIMISES>(moves.of(visit)?)?;
                    after(visit, &vector.values);
                    done += 1;
                    if done % BATCH == 0 {
                        self.model.control.report("steps", done, Some(total)).ok()
                    } else {
                        Some(())
                    }
                },
            );
            self.model.control.check()?;
            if walked.is_none() {
                return Ok(None);
            }
        }
        if vector.values.iter().all(|&value| value == 0.0) {
            return Err(Refusal::Impossible);
        }
        Ok(Some((vector, total * moves.roundings + self.block as u64)))
    }

    pub fn end(&self) -> Result<Option<End>, Refusal> {
        let weights =
            |vector: &Vector| vector.values.chunks(self.block).map(|block| vector.wide(block.iter().sum())).collect();
        Ok(self
            .forward::<false>(|_, _| {}, |_, _| {})?
            .map(|(vector, roundings)| End { weights: weights(&vector), roundings }))
    }

    /// Room for the vector at each step that `counts`, if the limit allows and there is no monitor to follow.
    fn room(&self, counts: impl Fn(&Visit) -> bool) -> Option<Vec<f64>> {
        let mut steps = 0;
        for stretch in &self.schedule.stretches {
            let counted = self.schedule.round(stretch, stretch.count - 1).filter(|visit| counts(visit)).count();
            steps += counted as u64 * stretch.count;
        }
        let cells = steps * self.block as u64;
        // Memory that is never written costs nothing.
        (self.monitor.size == 1 && 20 * cells <= self.model.budget.bytes).then(|| Vec::with_capacity(cells as usize))
    }

    /// Recorded backwards.
    pub fn smoothed(&self, wanted: &[bool], moments: &Moments) -> Result<Option<Marginals>, Refusal> {
        let shown = |visit: &Visit| visit.step.writes.iter().any(|written| wanted.get(written.index()) == Some(&true));
        let is_kept = |visit: &Visit| shown(visit) && moments.may_show(visit);
        let Some(mut kept) = self.room(shown) else { return Ok(None) };
        let keep = |visit: &Visit, values: &[f64]| {
            if is_kept(visit) {
                append(&mut kept, values)
            }
        };
        let Some((end, roundings)) = self.forward::<false>(|_, _| {}, keep)? else { return Ok(None) };
        let mut marginals = Marginals::new(wanted.len());
        marginals.evidence = Some(end.wide(end.values.iter().sum()));
        marginals.roundings = 2 * roundings;

        let values_of = |fluent: &Variable| {
            (0..self.states).map(|state| state / self.stride(*fluent) % fluent.size as usize).collect()
        };
        let values: Vec<Vec<usize>> = self.fluents.iter().map(values_of).collect();
        let mut moves = self.moves(Direction::Backward);
        let mut likelihoods = Vector::new((0..self.block).map(|state| f64::from(state < self.states)).collect());
        let mut sums = Vec::new();
        let walked = self.schedule.walk_back(
            #[inline(always)]
            |visit| {
                if is_kept(visit) {
                    let weights = &kept[kept.len() - self.block..];
                    for (fluent, values) in self
                        .fluents
                        .iter()
                        .zip(&values)
                        .filter(|(own, _)| wanted[own.index()] && visit.step.writes.contains(own))
                    {
                        sums.clear();
                        sums.resize(fluent.size as usize, 0.0);
                        values
                            .iter()
                            .zip(weights)
                            .zip(&likelihoods.values)
                            .for_each(|((&value, weight), own)| sums[value] += weight * own);
                        marginals.record_doubles(FluentId::from_raw(fluent.id), visit.effective(), &sums);
                    }
                    kept.truncate(kept.len() - self.block);
                    // What is recorded then takes the place of what was kept.
                    if kept.capacity() - kept.len() > 1 << 20 {
                        kept.shrink_to_fit();
                    }
                }
                self.model.control.check().ok()?;
                likelihoods.apply::<false>(moves.of(visit)?)
            },
        );
        self.model.control.check()?;
        Ok(walked.map(|()| marginals))
    }

    /// The events of the likeliest sequence of states, and its weight.
    pub fn viterbi(&self) -> Result<Option<(Vec<Event>, Wide, u64)>, Refusal> {
        let writes = |visit: &Visit| !visit.step.writes.is_empty();
        let Some(mut kept) = self.room(writes) else { return Ok(None) };
        let keep = |visit: &Visit, values: &[f64]| {
            if writes(visit) {
                append(&mut kept, values)
            }
        };
        let Some((end, roundings)) = self.forward::<true>(keep, |_, _| {})? else { return Ok(None) };
        let mut state =
            (0..self.states).rev().max_by(|&a, &b| end.values[a].total_cmp(&end.values[b])).unwrap_or_default();
        let weight = end.wide(end.values[state]);

        let digits: Vec<_> = self.fluents.iter().map(|&fluent| (fluent, self.stride(fluent))).collect();
        let values_of = |state: usize| {
            digits
                .iter()
                .map(|(own, stride)| (FluentId::from_raw(own.id), ValueId::new(state / stride % own.size as usize)))
                .collect()
        };
        let values: Vec<Vec<_>> = (0..self.states).map(values_of).collect();
        let mut moves = self.moves(Direction::Forward(Combine::Max));
        let mut events = Vec::new();
        let walked = self.schedule.walk_back(
            #[inline(always)]
            |visit| {
                if writes(visit) && !visit.step.is_start() {
                    let earlier = moves.of(visit)?.best_source(&kept[kept.len() - self.block..], state);
                    kept.truncate(kept.len() - self.block);
                    if earlier != state {
                        let changes = values[state].iter().zip(&values[earlier]).filter(|(new, old)| new != old);
                        changes.for_each(|(&change, _)| {
                            events.push(Event::Change { instant: visit.when.instant, change })
                        });
                    }
                    state = earlier;
                }
                Some(())
            },
        );
        if walked.is_none() {
            return Ok(None);
        }
        let mut first = self.model.domain.first_state();
        values[state].iter().for_each(|&(fluent, value)| first[fluent] = value);
        for (start, own) in self.model.domain.starts.iter_enumerated() {
            let fits = own
                .outcomes
                .iter()
                .position(|outcome| outcome.changes.iter().all(|&(fluent, value)| first[fluent] == value));
            events.extend(fits.map(|outcome| Event::Initial { start, outcome }));
        }
        events.reverse();
        Ok(Some((events, weight, roundings)))
    }
}
