//! The runs of instants in which a value is likely.

use pec_aggregate::Value;
use pec_core::{FluentId, Instant, ValueId};

use super::result::Timeline;

pub struct Episode {
    pub fluent: FluentId,
    pub value: ValueId,
    pub from: Instant,
    /// Inclusive.
    pub to: Instant,
    pub peak: Value,
}

/// A probability that is the threshold itself may have been rounded to just below it.
fn reaches(probability: &Value, threshold: f64) -> bool {
    if threshold >= 1.0 {
        probability.is_one()
    } else {
        probability.to_f64() + probability.error_bound().to_f64() >= threshold * (1.0 - f64::EPSILON)
    }
}

impl Timeline {
    /// The longest runs in which a value other than `false` has at least this probability, in order of their start.
    /// The timeline must be continuous.
    pub fn episodes(&self, threshold: f64) -> Vec<Episode> {
        let mut episodes = Vec::<Episode>::new();
        for &fluent in &self.fluents {
            let values = &self.domain.fluents[fluent].values;
            // For each value, its episode that has not ended.
            let mut open = vec![None; values.len()];
            for from in self.turning_points(fluent) {
                for (value, probability) in values.indices().zip(self.marginals.at(fluent, from)) {
                    let own: &mut Option<usize> = &mut open[value.index()];
                    match (*own, values[value] != "false" && reaches(&probability, threshold)) {
                        (None, true) => {
                            *own = Some(episodes.len());
                            episodes.push(Episode { fluent, value, from, to: self.end, peak: probability });
                        }
                        (Some(number), true) if probability.wide() > episodes[number].peak.wide() => {
                            episodes[number].peak = probability
                        }
                        (Some(number), false) => {
                            episodes[number].to = from - 1;
                            *own = None;
                        }
                        _ => {}
                    }
                }
            }
        }
        episodes.sort_by_key(|episode| episode.from);
        episodes
    }
}
