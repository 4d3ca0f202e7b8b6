//! The backward pass: each table learns how well its states explain the evidence still to come.

use std::sync::Arc;

use pec_aggregate::Wide;
use rustc_hash::FxHashMap;

use crate::factors::Before;
use crate::plan::Plan;
use crate::run::Run;
use crate::table::{Key, Layout, Table};
use crate::{Marginals, Model, Refusal};

/// A weight for each state of a table.
enum Weights {
    Map(FxHashMap<Key, Wide>),
    Array(Vec<Wide>),
}

impl Weights {
    fn new(layout: &Layout, states: usize) -> Self {
        match layout.cells().filter(|cells| cells / 4 <= states as u64) {
            Some(cells) => Weights::Array(vec![Wide::ZERO; cells as usize]),
            None => Weights::Map(FxHashMap::default()),
        }
    }

    fn get(&self, key: &[u64]) -> Wide {
        match self {
            Weights::Map(map) => map.get(&key.into()).copied().unwrap_or_default(),
            Weights::Array(array) => array[key[0] as usize],
        }
    }

    fn entry(&mut self, key: &[u64]) -> &mut Wide {
        match self {
            Weights::Map(map) => map.entry(key.into()).or_default(),
            Weights::Array(array) => &mut array[key[0] as usize],
        }
    }
}

/// The likelihood of later evidence over one of the tables that were joined into `joint`.
fn restricted(joint: &Table<Wide>, likelihood: &Weights, part: &Layout) -> Weights {
    let digits: Vec<_> = part.variables.iter().filter_map(|&variable| joint.layout.digit(variable)).collect();
    let mut sums = FxHashMap::<Key, (Wide, Wide)>::default();
    joint.for_each(|key, &weight| {
        let mut own = part.origin();
        digits.iter().zip(&part.digits).for_each(|(from, to)| to.set(&mut own, from.get(key)));
        let (explained, prior) = sums.entry(own).or_default();
        (*explained, *prior) = (*explained + weight * likelihood.get(key), *prior + weight);
    });
    let mut restricted = Weights::new(part, sums.len());
    sums.iter().for_each(|(key, &(explained, prior))| *restricted.entry(key) = explained / prior);
    restricted
}

/// Runs forward, then records the marginals of the `wanted` fluents from the last step back.
pub(crate) fn smooth(
    model: &Model,
    plan: &Plan,
    mut run: Run<Wide>,
    wanted: &[bool],
    marginals: &mut Marginals,
) -> Result<(), Refusal> {
    let mut initial = run.factors.clone();
    run.tape = Some(Vec::with_capacity(plan.ops.len()));
    run.watched(|_, _| {})?;
    // The way back takes no more than the way there.
    marginals.roundings = 3 * run.factors.roundings();
    // By table number. A table that no later step touches has none: all its states explain equally well.
    let mut likelihoods = FxHashMap::<usize, Weights>::default();
    let steps = plan.ops.iter().zip(run.tape.take().unwrap_or_default()).zip(std::mem::take(&mut run.results));
    for ((op, Before { table, mut binding, sources }), result) in steps.rev() {
        let later =
            result.and_then(|(number, layout)| Some((likelihoods.remove(&number)?, table.layout.projection(&layout))));
        let kernel = run.kernels.begin(model, &plan.steps, op);
        let written = plan.steps[op.step]
            .writes
            .iter()
            .zip(&binding.writes)
            .filter(|(variable, _)| wanted.get(**variable) == Some(&true));
        let mut posteriors: Vec<_> =
            written.map(|(&fluent, &digit)| (fluent, digit, vec![Wide::ZERO; plan.sizes[fluent]])).collect();
        let (mut likelihood, mut refusal) = (Weights::new(&table.layout, table.len()), None);
        table.for_each(|key, &weight| {
            let Ok(row) = kernel.row(model, op, binding.read(key)).map_err(|error| refusal = Some(error)) else {
                return;
            };
            let explained = likelihood.entry(key);
            for (effect, &factor) in kernel.effects(row) {
                let after = binding.written(key, effect);
                let onward = later.as_ref().map_or(factor, |(later, project)| factor * later.get(&project(&after)));
                *explained += onward;
                posteriors.iter_mut().for_each(|(_, digit, sums)| sums[digit.get(&after) as usize] += weight * onward);
            }
        });
        refusal.map_or(Ok(()), Err)?;
        posteriors.iter().for_each(|(fluent, _, sums)| marginals.record((*fluent).into(), op.instant + 1, sums));
        match &sources[..] {
            [(number, layout)] if Arc::ptr_eq(layout, &table.layout) => drop(likelihoods.insert(*number, likelihood)),
            _ => likelihoods
                .extend(sources.iter().map(|(number, layout)| (*number, restricted(&table, &likelihood, layout)))),
        }
    }

    let mut sums = Vec::new();
    for fluent in (0..wanted.len()).filter(|&fluent| wanted[fluent]) {
        initial.marginal(fluent, plan.sizes[fluent], &mut sums);
        if let Some((table, likelihood)) = initial.table(0).zip(likelihoods.get(&0))
            && let Some(digit) = table.layout.digit(fluent)
        {
            sums.fill(Wide::ZERO);
            table.for_each(|key, &weight| sums[digit.get(key) as usize] += weight * likelihood.get(key));
        }
        marginals.record(fluent.into(), model.domain.minimum, &sums);
    }
    marginals.reverse();
    Ok(())
}
