//! Viterbi's algorithm over a chain.

use pec_aggregate::Wide;
use pec_core::{Event, FluentId, ValueId};

use super::moves::{Chain, Direction};
use super::play::Watcher;
use super::vector::{LANES, Matrix, Sources, append};
use crate::Refusal;
use crate::factor::Combine;
use crate::schedule::Visit;

/// What the way back needs of each step that writes.
struct Trail {
    /// Of no more than `LANES` states, the best source of each.
    sources: Vec<Sources>,
    /// Of more, the vector before it, since finding only the one source that is needed is quicker.
    weights: Vec<f64>,
}

impl Watcher for Trail {
    #[inline(always)]
    fn before(&mut self, _: &Visit, matrix: &Matrix, values: &[f64]) {
        match values.try_into() {
            Ok(lanes) => self.sources.push(matrix.best_sources(lanes)),
            Err(_) => append(&mut self.weights, values),
        }
    }
}

impl Chain<'_> {
    /// The events of the likeliest sequence of states, its weight, and a bound on the roundings.
    /// `None` where doubles cannot do it.
    pub fn viterbi(&self) -> Result<Option<(Vec<Event>, Wide, u64)>, Refusal> {
        let writes = |visit: &Visit| !visit.step.writes.is_empty();
        let Some(weights) = self.room(writes) else { return Ok(None) };
        let mut trail = Trail { sources: vec![], weights };
        let Some((end, roundings)) = self.forward::<true>(&mut trail)? else { return Ok(None) };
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
        for stretch in self.schedule.stretches.iter().rev() {
            let mut round: Vec<_> =
                self.schedule.round(stretch, 0).filter(|visit| writes(visit) && !visit.step.is_start()).collect();
            round.reverse();
            for repeat in (0..stretch.count).rev() {
                for visit in &round {
                    let earlier = if self.block == LANES {
                        trail.sources.pop().map(|sources| sources.of(state))
                    } else {
                        let start = trail.weights.len() - self.block;
                        let source = moves
                            .of(&visit.repeated(stretch, repeat))
                            .map(|own| own.best_source(&trail.weights[start..], state));
                        trail.weights.truncate(start);
                        source
                    };
                    let Some(earlier) = earlier else { return Ok(None) };
                    if earlier != state {
                        let changes = values[state].iter().zip(&values[earlier]).filter(|(new, old)| new != old);
                        events.extend(
                            changes.map(|(&change, _)| Event::Change { instant: stretch.first + repeat, change }),
                        );
                    }
                    state = earlier;
                }
            }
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
