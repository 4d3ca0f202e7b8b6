//! From the islands' weights to an estimate and its interval.

use pec_aggregate::{Scalar, Value, Wide};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::gamma::gamma_lr;

use super::outlook::Outlook;

#[derive(Clone, Debug)]
pub struct Estimate {
    pub value: Value,
    pub interval: (f64, f64),
    pub samples: u64,
    /// An estimate of the weight of the evidence.
    pub evidence: Wide,
    /// How many independent samples would tell as much.
    pub effective_samples: f64,
    /// Whether the evidence left too few distinct particles for the interval to be trusted.
    pub collapsed: bool,
}

/// What one island found.
pub(super) struct Outcome {
    pub particles: u64,
    /// The weight against the query, and for it. Each is unbiased for its probability jointly with the evidence.
    pub sides: [Wide; 2],
    /// The sum over founding particles of the square of their descendants' weight.
    pub family_squares: Wide,
    /// The weight, in mean particles, of the heaviest state that none of them held.
    pub gap: f64,
}

/// Sums over islands, so that memory does not grow with the samples.
#[derive(Default)]
pub(super) struct Tally {
    pub samples: u64,
    islands: u64,
    sides: [Wide; 2],
    squares: [Wide; 2],
    cross: Wide,
    family_squares: Wide,
    /// The least of the islands' gaps: what one island has found, the spread between them accounts for.
    gap: Option<f64>,
}

impl Tally {
    pub fn add(&mut self, Outcome { particles, sides, family_squares, gap }: &Outcome) {
        if sides.iter().any(|side| !side.is_zero()) {
            self.gap = Some(self.gap.map_or(*gap, |least| least.min(*gap)));
        }
        self.samples += particles;
        self.islands += 1;
        for (side, &weight) in sides.iter().enumerate() {
            self.sides[side] += weight;
            self.squares[side] += weight * weight;
        }
        self.cross += sides[0] * sides[1];
        self.family_squares += *family_squares;
    }

    /// `None` if no sample met the evidence. Without evidence, samples are independent.
    pub fn estimate(&self, confidence: f64, outlook: &Outlook) -> Option<Estimate> {
        let weighted = !outlook.evidence.is_empty();
        let total = Some(self.sides[0] + self.sides[1]).filter(|total| !total.is_zero())?;
        let value = Wide::share(&self.sides[1], &self.sides[0]);
        let p = value.wide().to_f64();
        let q = value.complement().wide().to_f64();
        let samples = self.samples as f64;
        let relative = |square: Wide| (square / (total * total)).to_f64();
        let [against, supporting] = self.squares.map(relative);
        let islands = 1.0 / (against + supporting + 2.0 * relative(self.cross));
        let tail = (1.0 - confidence) / 2.0;
        let normal = -Normal::standard().inverse_cdf(tail);

        let mut effective = samples;
        if weighted && (value.is_zero() || value.is_one()) {
            // That all samples agree shows only that others are rare before the evidence. It may favour them to the utmost.
            let surviving = (total / outlook.best_likelihood).to_f64().min(samples);
            effective = if outlook.is_foregone { samples } else { surviving };
        } else if weighted {
            // The variance of a ratio of sums, from how far each island is from the whole.
            let spread = q * q * supporting + p * p * against - 2.0 * p * q * relative(self.cross);
            let freedom = (islands - 1.0).max(1e-9);
            // Where nearly all samples agree the spread says little, and only unrelated particles count.
            let families = (1.0 / relative(self.family_squares)).min(samples);
            let from_spread = (p * q * freedom / islands / spread.max(f64::MIN_POSITIVE)).min(samples);
            let student =
                StudentsT::new(0.0, 1.0, freedom.clamp(0.5, 1e4)).map_or(normal, |student| -student.inverse_cdf(tail));
            effective = if p * q == 0.0 { samples } else { from_spread * (normal / student).powi(2).min(1.0) };
            if p.min(q) * from_spread < FEW {
                effective = effective.min(families);
            }
        }
        // A state that no sample reached may be this likely, relative to all that they did reach.
        let missed =
            if outlook.is_foregone { 0.0 } else { (self.gap.unwrap_or(0.0) * normal * normal / samples).min(1e9) };
        let is_starved = effective < (samples / 100.0).min(500.0) || islands < (self.islands as f64 / 4.0).min(10.0);
        let collapsed = weighted && !outlook.is_foregone && (is_starved || missed > 0.01f64.max(100.0 / samples));
        let (low, high) = rarer_side(p.min(q), effective.max(1e-9), tail, normal);
        let low = low / (1.0 + missed);
        let high = (high + missed) / (1.0 + missed);
        let interval = if p <= q { (low, high) } else { (1.0 - high, 1.0 - low) };
        let effective = effective.min(normal * normal / missed);
        Some(Estimate {
            evidence: (self.sides[0] + self.sides[1]) / (self.samples as f64).into(),
            value,
            interval,
            samples: self.samples,
            effective_samples: effective,
            collapsed,
        })
    }
}

/// Below this many sightings, Wilson's interval covers too seldom.
const FEW: f64 = 5.0;

/// Wilson's interval for a proportion of at most a half, widened to Poisson's where sightings are few.
fn rarer_side(share: f64, samples: f64, tail: f64, normal: f64) -> (f64, f64) {
    let pull = normal * normal / samples;
    let centre = share + pull / 2.0;
    let reach = (pull * share * (1.0 - share) + pull * pull / 4.0).sqrt();
    let mut low = (centre - reach) / (1.0 + pull);
    let high = (centre + reach) / (1.0 + pull);
    let sightings = share * samples;
    if sightings < 1e-3 {
        low = 0.0;
    } else if sightings < FEW {
        // The mean at which this many sightings or more have the chance `tail`.
        let mut below = 0.0;
        let mut above = sightings;
        for _ in 0..60 {
            let mean = (below + above) / 2.0;
            *(if gamma_lr(sightings, mean) < tail { &mut below } else { &mut above }) = mean;
        }
        low = low.min(below / samples);
    }
    (low.max(0.0), high.min(1.0))
}
