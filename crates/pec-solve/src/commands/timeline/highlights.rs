//! Which of very many fluents a person would want to see.

use pec_core::{FluentId, counted, grouped};

use super::result::Timeline;

/// Up to this many fluents are all shown.
const FEW: usize = 40;

pub struct Highlights {
    /// The one that changes most comes first.
    pub fluents: Vec<FluentId>,
    /// Says what was left out.
    pub note: String,
}

impl Timeline {
    /// The `most` fluents that change most. `None` if all are to be shown.
    pub fn highlights(&self, most: usize) -> Option<Highlights> {
        if self.fluents.len() <= FEW || self.is_handpicked {
            return None;
        }
        let mut ranked: Vec<_> = self.fluents.iter().map(|&fluent| (self.swing(fluent), fluent)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let changing = ranked.partition_point(|&(swing, _)| swing > 0.0);
        let shown = changing.clamp(1, most);
        let still = ranked.len() - changing.max(shown);
        let note = format!(
            "the {shown} of {} that change most; left out are {} that change less and {} that never do",
            counted(ranked.len(), "fluent"),
            grouped(ranked.len() - shown - still),
            grouped(still),
        );
        Some(Highlights { fluents: ranked[..shown].iter().map(|&(_, fluent)| fluent).collect(), note })
    }

    /// How far the probability of any one value must travel to reach its least and its greatest, and then its last.
    fn swing(&self, fluent: FluentId) -> f64 {
        const NOISE: f64 = 1e-12;
        let swing_of = |value: usize| {
            let mut course = self
                .turning_points(fluent)
                .filter_map(|at| self.marginals.at(fluent, at).nth(value))
                .map(|own| own.to_f64());
            let first = course.next().unwrap_or_default();
            let (low, high, last) =
                course.fold((first, first, first), |(low, high, _), own| (low.min(own), high.max(own), own));
            2.0 * (high - low) - (last - first).abs()
        };
        (0..self.domain.fluents[fluent].values.len()).map(swing_of).filter(|&swing| swing > NOISE).fold(0.0, f64::max)
    }
}
