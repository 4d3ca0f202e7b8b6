//! The transposes of joining, applying and summing out: how well each state explains the evidence still to come.

use std::sync::Arc;

use pec_aggregate::Wide;
use rustc_hash::FxHashMap;

use super::apply::prepared;
use super::dense::Dense;
use super::key::Key;
use super::layout::{Layout, Variable};
use super::operator::{Form, Halt, Operator};
use super::product::Record;
use super::table::{Cells, Map, Table};
use super::weight::Algebra;

/// A table of likelihoods for each table of weights, by its number. Where there is none, all states explain equally well.
#[derive(Default)]
pub(crate) struct Likelihoods(FxHashMap<usize, Table<Wide>>);

/// The likelihoods on both sides of an operator.
pub(crate) struct Crossing<'a> {
    record: &'a Record<Wide>,
    later: Option<Table<Wide>>,
}

impl Likelihoods {
    /// Starts to go back over an operator.
    pub fn cross<'a>(&mut self, record: &'a Record<Wide>) -> Crossing<'a> {
        Crossing { record, later: record.result.and_then(|number| self.0.remove(&number)) }
    }

    /// Hands the likelihoods from before an operator to the tables that were joined for it.
    pub fn share_out(&mut self, record: &Record<Wide>, mut earlier: Table<Wide>) {
        let joint = &record.before;
        if let [(number, layout)] = &record.sources[..] {
            // The variables past those of the one source have one value each.
            if let (Cells::Dense(dense), Cells::Dense(weights), Some(cells)) =
                (&mut earlier.cells, &joint.cells, layout.cells())
                && let Some((first, _)) = weights.entries().next()
            {
                dense.narrow((first / cells * cells) as usize, cells as usize);
                earlier.layout = layout.clone();
            }
            if earlier.layout.variables.len() == layout.variables.len() {
                self.0.insert(*number, earlier);
                return;
            }
        }
        self.0.extend(record.sources.iter().map(|(number, layout)| (*number, restricted(joint, &earlier, layout))));
    }
}

impl Crossing<'_> {
    /// Weights in proportion to the posterior of a variable that went after the operator.
    pub fn after(&self, variable: Variable) -> Option<Vec<Wide>> {
        let after = self.record.after.as_ref()?;
        if let (Cells::Dense(weights), Some(Table { cells: Cells::Dense(later), .. })) = (&after.cells, &self.later) {
            let mut later = later.clone();
            let digits = after.layout.variables.iter().zip(&after.layout.digits);
            digits.filter(|(own, _)| self.record.gone.contains(own)).for_each(|(_, digit)| later.spread(*digit));
            return Some(weights.marginal(after.layout.digit(variable)?, Some(&later)));
        }
        posterior(after, self.later.as_ref(), variable)
    }

    /// For each row of the operator, the probability of each of its effects, given all the evidence.
    pub fn shares(&self, operator: &mut impl Operator<Wide>) -> Result<Vec<Vec<f64>>, Halt> {
        let Record { before, binding, .. } = self.record;
        let later = self.later.as_ref().map(|later| (later, before.layout.projection(&later.layout)));
        let mut binding = binding.clone();
        let mut rows = Vec::<Vec<Wide>>::new();
        let mut halt = None;
        before.for_each(|key, &prior| {
            let Ok(row) = operator.row(binding.read(key)).map_err(|own| halt = Some(own)) else { return };
            rows.resize(rows.len().max(row.number + 1), vec![]);
            rows[row.number].resize(row.effects.len(), Wide::ZERO);
            for ((sum, effect), &weight) in rows[row.number].iter_mut().zip(row.effects).zip(row.weights) {
                let onward = later.as_ref().map(|(later, project)| later.get(&project(&binding.written(key, effect))));
                *sum += prior * weight * onward.unwrap_or(Wide::ONE);
            }
        });
        let total: Wide = rows.iter().flatten().copied().sum();
        let shares = |row: &Vec<Wide>| row.iter().map(|&sum| (sum / total).to_f64()).collect();
        halt.map_or_else(|| Ok(rows.iter().map(shares).collect()), Err)
    }

    /// The likelihood of each state that the operator found.
    pub fn back(mut self, operator: &mut impl Operator<Wide>) -> Result<Table<Wide>, Halt> {
        let Record { before, binding, .. } = self.record;
        if before.is_dense()
            && let Some(earlier) = self.back_as_array(operator)?
        {
            return Ok(earlier);
        }
        let later = self.later.as_ref().map(|later| (later, before.layout.projection(&later.layout)));
        let mut binding = binding.clone();
        let mut map = Map::default();
        let mut halt = None;
        before.for_each(|key, _| {
            let Ok(row) = operator.row(binding.read(key)).map_err(|own| halt = Some(own)) else { return };
            let onward = |(effect, &weight)| match &later {
                Some((later, project)) => weight * later.get(&project(&binding.written(key, effect))),
                None => weight,
            };
            let explained: Wide = row.effects.iter().zip(row.weights).map::<Wide, _>(onward).sum();
            if !explained.is_zero() {
                map.insert(key.into(), explained);
            }
        });
        halt.map_or(Ok(Table::new(before.layout.clone(), map, Algebra::SUMS)), Err)
    }

    /// `None` if it cannot be done so. `later` then still means the same.
    fn back_as_array(&mut self, operator: &mut impl Operator<Wide>) -> Result<Option<Table<Wide>>, Halt> {
        let Record { before, binding, gone, .. } = self.record;
        let layout = &before.layout;
        let form = prepared(operator, binding, layout)?;
        let is_steered = operator.gate().is_some_and(|gate| gate.state.is_some());
        if matches!(form, Form::Unsuited) || matches!(form, Form::Mask(_)) && is_steered {
            return Ok(None);
        }
        let later = self.later.get_or_insert_with(|| {
            let cells = Dense::new(1, [(0, Wide::ONE)].into_iter(), Algebra::SUMS).expect("one weight has no range");
            Table { layout: Arc::default(), cells: Cells::Dense(cells), algebra: Algebra::SUMS }
        });
        later.make_dense(u64::MAX);
        let Cells::Dense(dense) = &mut later.cells else { return Ok(None) };
        let is_flat = later.layout.variables.is_empty();
        for (variable, digit) in layout.variables.iter().zip(&layout.digits) {
            if is_flat || gone.contains(variable) {
                dense.spread(*digit);
            }
        }
        later.layout = layout.clone();
        match form {
            Form::Matrix(matrix) if dense.push(layout, matrix.transposed()) => dense.settle(layout),
            Form::Mask(mask) => drop(dense.sift(&mask)),
            _ => return Ok(None),
        }
        Ok(self.later.take())
    }
}

impl Record<Wide> {
    /// Weights in proportion to the posterior of a variable as the operator found it.
    pub fn posterior(&self, earlier: &Table<Wide>, variable: Variable) -> Option<Vec<Wide>> {
        posterior(&self.before, Some(earlier), variable)
    }
}

/// The variables of `likelihoods` are among those of `weights`.
fn posterior(weights: &Table<Wide>, likelihoods: Option<&Table<Wide>>, variable: Variable) -> Option<Vec<Wide>> {
    let digit = weights.layout.digit(variable)?;
    match (&weights.cells, likelihoods.map(|table| &table.cells)) {
        (Cells::Dense(own), None) => return Some(own.marginal(digit, None)),
        (Cells::Dense(own), Some(Cells::Dense(other))) if own.cells() == other.cells() => {
            return Some(own.marginal(digit, Some(other)));
        }
        _ => {}
    }
    let likelihoods = likelihoods.map(|table| (table, weights.layout.projection(&table.layout)));
    let mut sums = vec![Wide::ZERO; variable.size as usize];
    weights.for_each(|key, &weight| {
        sums[digit.get(key) as usize] +=
            likelihoods.as_ref().map_or(weight, |(table, project)| weight * table.get(&project(key)));
    });
    Some(sums)
}

/// The likelihoods over one of the tables that were joined into `joint`.
fn restricted(joint: &Table<Wide>, likelihoods: &Table<Wide>, part: &Arc<Layout>) -> Table<Wide> {
    let project = joint.layout.projection(part);
    let mut sums = crate::IndexMap::<Key, [Wide; 2]>::default();
    joint.for_each(|key, &weight| {
        let [explained, prior] = sums.entry(project(key)).or_default();
        *explained += weight * likelihoods.get(key);
        *prior += weight;
    });
    let possible = sums.into_iter().filter(|(_, [explained, _])| !explained.is_zero());
    Table::new(
        part.clone(),
        possible.map(|(key, [explained, prior])| (key, explained / prior)).collect(),
        Algebra::SUMS,
    )
}
