//! What may be possible at each piece of evidence, found without sampling by following each variable alone.

use std::collections::BTreeSet;

use pec_aggregate::Wide;

use crate::factor::{Operator, Variable};
use crate::infer::growth::combinations;
use crate::network::Model;
use crate::schedule::{Kernels, Schedule, Weighing};
use crate::{IndexSet, Refusal};

const MOST_LOCAL_STATES: usize = 4096;
const MOST_SETS: usize = 16;

pub(super) struct Evidence {
    /// The position among all visits of the one that weighs it.
    pub visit: usize,
    /// Each state of the step's reads that may be possible, with its chance of meeting the evidence. `None` if too many.
    pub states: Option<Vec<(Vec<u32>, Wide)>>,
}

#[derive(Default)]
pub(super) struct Outlook {
    pub evidence: Vec<Evidence>,
    /// The sets of variables that one piece of evidence depends on.
    pub read_jointly: Vec<Vec<usize>>,
    /// No run of states makes the evidence likelier than this.
    pub best_likelihood: Wide,
    /// Whether the query can come out only one way.
    pub is_foregone: bool,
    /// Whether the query holds, for each last state of the monitor.
    pub verdicts: Vec<bool>,
}

impl Outlook {
    pub fn new(model: &Model, schedule: &Schedule, monitor: Variable, verdicts: &[bool]) -> Result<Self, Refusal> {
        let mut outlook = Self { best_likelihood: Wide::ONE, verdicts: verdicts.to_vec(), ..Self::default() };
        if !schedule.steps.iter().any(|step| step.can_fail) {
            return Ok(outlook);
        }
        let mut possible: Vec<_> =
            model.domain.first_state().iter().map(|value| BTreeSet::from([value.raw()])).collect();
        possible.resize(schedule.variables, BTreeSet::from([0]));
        let mut kernels = Kernels::<Wide>::new(Weighing::Probabilities);
        for (position, visit) in schedule.visits().enumerate() {
            let step = visit.step;
            let lists: Vec<_> = step.reads.iter().map(|read| Vec::from_iter(possible[read.index()].clone())).collect();
            let mut written = vec![BTreeSet::new(); step.writes.len()];
            let mut likelihoods = combinations(&lists, MOST_LOCAL_STATES)
                .map(|states| Vec::from_iter(states.into_iter().map(|state| (state, Wide::ZERO))));
            let mut operator = kernels.begin(model, &visit);
            for (state, likelihood) in likelihoods.iter_mut().flatten() {
                let row = match operator.row(state) {
                    Ok(row) => row,
                    Err(halt) => return Err(model.refusal(halt, &visit, &operator)),
                };
                for (effect, _) in row.effects.iter().zip(row.weights).filter(|(_, weight)| !weight.is_zero()) {
                    for (index, variable) in step.writes.iter().enumerate() {
                        let new = effect.iter().find(|(own, _)| *own as usize == index).map(|(_, value)| *value);
                        match new.or_else(|| Some(state[step.reads.binary_search(variable).ok()?])) {
                            Some(value) => written[index].extend([value]),
                            None => written[index].extend(&possible[variable.index()]),
                        }
                    }
                }
                *likelihood = row.weights.iter().copied().sum();
            }
            for (variable, values) in step.writes.iter().zip(written) {
                possible[variable.index()] = if likelihoods.is_some() { values } else { (0..variable.size).collect() };
            }
            if let Some(likelihoods) = likelihoods.as_ref().filter(|_| step.can_fail) {
                let fitting = || likelihoods.iter().filter(|(_, likelihood)| !likelihood.is_zero());
                for (index, variable) in step.reads.iter().enumerate().filter(|(_, own)| !step.writes.contains(own)) {
                    possible[variable.index()] = fitting().map(|(state, _)| state[index]).collect();
                }
                outlook.best_likelihood =
                    outlook.best_likelihood * fitting().map(|(_, own)| *own).fold(Wide::ZERO, Wide::max);
            }
            outlook.evidence.extend(step.can_fail.then_some(Evidence { visit: position, states: likelihoods }));
            visit.dead.iter().for_each(|variable| possible[variable.index()] = BTreeSet::from([0]));
        }
        let joint = schedule.steps.iter().filter(|step| step.can_fail && step.reads.len() > 1);
        let sets: IndexSet<Vec<_>> = joint.map(|step| step.reads.iter().map(|read| read.index()).collect()).collect();
        outlook.read_jointly = sets.into_iter().take(MOST_SETS).collect();
        outlook.is_foregone = verdicts.len() == 1 || possible[monitor.index()].len() == 1;
        Ok(outlook)
    }
}
