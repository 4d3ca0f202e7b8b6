//! A population of particles, stored as a column for each variable.

use pec_aggregate::Wide;

#[derive(Clone)]
pub(super) enum Column {
    Same(u32),
    Each(Vec<u32>),
}

impl Column {
    pub fn get(&self, particle: usize) -> u32 {
        match self {
            Column::Same(value) => *value,
            Column::Each(values) => values[particle],
        }
    }

    pub fn varying(&self) -> Option<&[u32]> {
        match self {
            Column::Same(_) => None,
            Column::Each(values) => Some(values),
        }
    }
}

#[derive(Default)]
pub(super) struct Particles {
    pub columns: Vec<Column>,
    /// Their mean is unbiased for the probability of the evidence so far.
    pub weights: Vec<Wide>,
    /// The first particle that each descends from.
    pub founders: Vec<u32>,
}

impl Particles {
    pub fn new(columns: Vec<Column>, count: usize) -> Self {
        Self { columns, weights: vec![Wide::ONE; count], founders: (0..count as u32).collect() }
    }

    pub fn total(&self) -> Wide {
        self.weights.iter().copied().sum()
    }

    /// Systematic resampling: evenly spaced points, from `offset`, on the `shares` of offspring, whose mean is 1.
    /// A parent's weight is divided by its share, so any shares leave the weights unbiased.
    pub fn resample(&mut self, shares: &[f64], offset: f64) {
        let count = self.weights.len();
        let mut reached = offset;
        let mut parents = Vec::with_capacity(count);
        for (particle, share) in shares.iter().enumerate() {
            reached += share;
            parents.resize((reached as usize).min(count), particle);
        }
        parents.resize(count, shares.iter().rposition(|&share| share > 0.0).unwrap_or(0));
        let varying = self.columns.iter_mut().filter_map(|column| match column {
            Column::Each(values) => Some(values),
            Column::Same(_) => None,
        });
        for values in varying.chain([&mut self.founders]) {
            *values = parents.iter().map(|&parent| values[parent]).collect();
        }
        self.weights = parents.iter().map(|&parent| self.weights[parent] / shares[parent].into()).collect();
    }
}
