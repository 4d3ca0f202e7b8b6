//! Keeps unlikely branches alive, since later evidence may favour them.
//!
//! Resampling by weight alone would drop them. So each value of each variable keeps a quota of the particles, however
//! little it weighs, and so does each joint value of the variables that evidence reads, and each whole state.

use pec_aggregate::Wide;
use rustc_hash::FxHashMap;

use super::particles::Particles;

/// The share of the particles that a class is due, unless the classes are many.
const QUOTA: f64 = 1.0 / 32.0;

/// How many offspring each particle is due. `jointly` lists the sets of variables that evidence reads at once.
pub(super) fn shares(particles: &Particles, jointly: &[Vec<usize>]) -> Vec<f64> {
    let total = particles.total();
    let own: Vec<_> = particles.weights.iter().map(|&weight| (weight / total).to_f64()).collect();
    let mut due = own.clone();
    let columns: Vec<_> = particles.columns.iter().filter_map(|column| column.varying()).collect();
    for classes in &columns {
        raise_to_quota(classes, &particles.weights, &own, &mut due);
    }
    let of_set = |set: &Vec<usize>| set.iter().filter_map(|&variable| particles.columns[variable].varying()).collect();
    let sets: Vec<Vec<_>> = jointly.iter().map(of_set).filter(|set: &Vec<_>| set.len() < columns.len()).collect();
    for set in sets.iter().chain([&columns]).filter(|set| set.len() > 1) {
        raise_to_quota(&joint_classes(set), &particles.weights, &own, &mut due);
    }
    // The quotas take at most half of the particles.
    let extra = due.iter().sum::<f64>() - 1.0;
    let granted = if extra > 1.0 { 1.0 / extra } else { 1.0 };
    let scale = own.len() as f64 / (1.0 + granted * extra);
    own.iter().zip(due).map(|(own, due)| scale * (own + granted * (due - own))).collect()
}

/// Numbers the joint values. Two may share a number by chance, which costs only their separate quotas.
fn joint_classes(columns: &[&[u32]]) -> Vec<u32> {
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut hashes = vec![0u64; columns[0].len()];
    for values in columns {
        hashes
            .iter_mut()
            .zip(*values)
            .for_each(|(hash, &value)| *hash = (hash.rotate_left(23) ^ u64::from(value)).wrapping_mul(MIXER));
    }
    let mut numbers = FxHashMap::default();
    let number = |hash| {
        let next = numbers.len() as u32;
        *numbers.entry(hash).or_insert(next)
    };
    hashes.into_iter().map(number).collect()
}

fn raise_to_quota(classes: &[u32], weights: &[Wide], own: &[f64], due: &mut [f64]) {
    let count = classes.iter().max().map_or(0, |&last| last as usize + 1);
    let quota = QUOTA.min(0.25 / count as f64);
    let mut shares = vec![0.0; count];
    classes.iter().zip(own).for_each(|(&class, own)| shares[class as usize] += own);
    if shares.iter().all(|&share| share >= quota) {
        return;
    }
    // A light class may be below the range of a double.
    let light = || {
        (0..classes.len())
            .filter(|&particle| shares[classes[particle] as usize] < quota && !weights[particle].is_zero())
    };
    let mut totals = vec![Wide::ZERO; count];
    light().for_each(|particle| totals[classes[particle] as usize] += weights[particle]);
    for particle in light() {
        due[particle] = due[particle].max(quota * (weights[particle] / totals[classes[particle] as usize]).to_f64());
    }
}

/// Whether particles that are due these shares had better be resampled.
pub(super) fn is_uneven(shares: &[f64]) -> bool {
    let mean = shares.iter().sum::<f64>() / shares.len() as f64;
    let squares = shares.iter().map(|share| share * share).sum::<f64>() / shares.len() as f64;
    squares > 2.0 * mean * mean || shares.iter().any(|&share| share > 8.0 * mean)
}
