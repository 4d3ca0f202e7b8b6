//! The options of one step at one instant, laid out for drawing.

use pec_aggregate::Wide;

pub(super) const UNCHANGED: u32 = u32::MAX;

/// How often options are drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Proposal {
    /// As often as they happen.
    Faithful,
    /// Rare ones more often, and reweighed, since later evidence may favour them.
    Defensive,
}

/// The options of one row.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub first: u32,
    more: u32,
}

#[derive(Default)]
pub(super) struct Draws {
    /// The random word from which the next option is taken instead.
    thresholds: Vec<u64>,
    /// What a particle's weight is multiplied by if it draws the option.
    pub factors: Vec<Wide>,
    /// Whether any factor comes from drawing an option more often than it happens.
    pub is_skewed: bool,
    /// For each variable written, the value that each option gives it.
    pub values: Vec<Vec<u32>>,
}

impl Draws {
    pub fn writing(variables: usize) -> Self {
        Self { values: vec![vec![]; variables], ..Self::default() }
    }

    /// Adds a row with these weights, which sum to the chance that it meets the evidence.
    pub fn add_run(&mut self, weights: &[Wide], proposal: Proposal) -> Run {
        /// The most that is taken from the likely options.
        const DEFENCE: f64 = 1.0 / 8.0;
        let weights = if weights.is_empty() { &[Wide::ZERO] } else { weights };
        let first = self.thresholds.len() as u32;
        let total: Wide = weights.iter().copied().sum();
        let least =
            if proposal == Proposal::Defensive { total * (DEFENCE / weights.len() as f64).into() } else { Wide::ZERO };
        let raised: Wide = weights.iter().map(|weight| weight.max(least)).sum();
        self.is_skewed |= raised != total;
        let mut so_far = Wide::ZERO;
        for &weight in weights {
            so_far += weight.max(least);
            self.thresholds.push(if total.is_zero() { 0 } else { ((so_far / raised).to_f64() * 2f64.powi(64)) as u64 });
            self.factors.push(if weight < least { raised * weight / least } else { raised });
        }
        self.values.iter_mut().for_each(|values| values.resize(self.thresholds.len(), UNCHANGED));
        Run { first, more: weights.len() as u32 - 1 }
    }

    /// Branch-free for short runs, since which option comes up cannot be predicted.
    #[inline]
    pub fn pick(&self, Run { first, more }: Run, random: u64) -> u32 {
        let thresholds = &self.thresholds[first as usize..][..more as usize];
        let passed = match more {
            ..=8 => thresholds.iter().map(|&next| u32::from(random >= next)).sum(),
            _ => thresholds.partition_point(|&next| random >= next) as u32,
        };
        first + passed
    }
}
