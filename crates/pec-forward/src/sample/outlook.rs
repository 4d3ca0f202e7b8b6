//! What may be possible at each piece of evidence, found without sampling by following each variable alone.

use std::collections::BTreeSet;

use pec_aggregate::Wide;

use crate::growth::combinations;
use crate::kernel::{Kernels, Style};
use crate::plan::Plan;
use crate::{IndexSet, Model, Refusal};

const MOST_LOCAL_STATES: usize = 4096;
const MOST_SETS: usize = 16;

pub(super) struct Evidence {
    /// The position of the op that weighs it.
    pub op: usize,
    /// Each state of the op's reads that may be possible, with its chance of meeting the evidence. `None` if too many.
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
}

impl Outlook {
    pub fn new(model: &Model, plan: &Plan) -> Result<Self, Refusal> {
        let mut outlook = Self { best_likelihood: Wide::ONE, ..Self::default() };
        if !plan.steps.iter().any(|step| step.can_fail()) {
            return Ok(outlook);
        }
        let mut possible = vec![BTreeSet::new(); model.monitor()];
        for &(fluent, value) in model.domain.initial.iter().flat_map(|state| &state.changes) {
            possible[fluent.index()].insert(value.raw());
        }
        possible.extend([BTreeSet::from([0]), BTreeSet::from([0])]);
        let mut kernels = Kernels::new(plan.steps.len(), Style::PROBABILITIES, Wide::ONE);
        for (position, op) in plan.ops.iter().enumerate() {
            let step = &plan.steps[op.step];
            let lists: Vec<_> = step.reads.iter().map(|&variable| Vec::from_iter(possible[variable].clone())).collect();
            let Some(states) = combinations(&lists, MOST_LOCAL_STATES) else {
                step.writes
                    .iter()
                    .for_each(|&variable| possible[variable] = (0..plan.sizes[variable] as u32).collect());
                outlook.evidence.extend(step.can_fail().then_some(Evidence { op: position, states: None }));
                continue;
            };
            let kernel = kernels.begin(model, &plan.steps, op);
            let mut written = vec![BTreeSet::new(); step.writes.len()];
            let mut likelihoods = Vec::new();
            for state in states {
                let row = kernel.row(model, op, &state)?;
                for (effect, _) in kernel.effects(row) {
                    for (index, variable) in step.writes.iter().enumerate() {
                        let new = effect.iter().find(|(own, _)| *own as usize == index).map(|(_, value)| *value);
                        match new.or_else(|| Some(state[step.reads.binary_search(variable).ok()?])) {
                            Some(value) => written[index].extend([value]),
                            None => written[index].extend(&possible[*variable]),
                        }
                    }
                }
                likelihoods.push((state, kernel.effects(row).map(|(_, &weight)| weight).sum::<Wide>()));
            }
            step.writes.iter().zip(written).for_each(|(&variable, values)| possible[variable] = values);
            if step.can_fail() {
                let fitting = || likelihoods.iter().filter(|(_, likelihood)| !likelihood.is_zero());
                for (index, &variable) in step.reads.iter().enumerate().filter(|(_, own)| !step.writes.contains(own)) {
                    possible[variable] = fitting().map(|(state, _)| state[index]).collect();
                }
                outlook.best_likelihood =
                    outlook.best_likelihood * fitting().map(|(_, own)| *own).fold(Wide::ZERO, Wide::max);
                outlook.evidence.push(Evidence { op: position, states: Some(likelihoods) });
            }
        }
        let sets: IndexSet<_> = plan
            .steps
            .iter()
            .filter(|step| step.can_fail() && step.reads.len() > 1)
            .map(|step| step.reads.clone())
            .collect();
        outlook.read_jointly = sets.into_iter().take(MOST_SETS).collect();
        outlook.is_foregone = plan.verdicts.len() == 1 || possible[model.monitor()].len() == 1;
        Ok(outlook)
    }
}
