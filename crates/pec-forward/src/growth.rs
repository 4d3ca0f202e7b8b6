//! Sees early that a table will outgrow the budget, rather than after spending it.

use pec_aggregate::Wide;
use pec_core::FluentId;

use crate::factors::Factors;
use crate::kernel::{Kernels, Style};
use crate::plan::{Groups, Op, Plan};
use crate::table::Table;
use crate::weight::Weight;
use crate::{IndexSet, Model};

const MOST_LOCAL_STATES: usize = 256;
const MOST_STEPS_AHEAD: usize = 10_000;

/// The fluents of a table that is bound to outgrow the budget. Only growth that is certain counts: a step
/// multiplies the entries by the fewest ways in which it branches in any state.
pub(crate) fn hopeless<W: Weight>(
    model: &Model,
    plan: &Plan,
    ahead: &[Op],
    factors: &mut Factors<W>,
    entry_bytes: f64,
) -> Option<Vec<FluentId>> {
    let allowed = (0.99 * model.budget.bytes as f64 / entry_bytes).log2();
    let mut known: Vec<_> = (0..plan.sizes.len()).map(|variable| factors.known(variable)).collect();
    let mut groups = Groups::new(plan.sizes.len());
    // For each group, the logarithm of a number of entries that its table will reach.
    let mut bits = vec![0.0; plan.sizes.len()];
    for table in factors.settled_tables().filter(|table| !table.layout.variables.is_empty()) {
        groups.join(table.layout.variables.iter().copied());
        bits[table.layout.variables[0]] = (table.occupied() as f64).log2();
    }
    let mut kernels = Kernels::new(plan.steps.len(), Style::PROBABILITIES, Wide::ONE);
    for op in ahead.iter().take(MOST_STEPS_AHEAD).take_while(|op| !plan.steps[op.step].can_fail()) {
        let step = &plan.steps[op.step];
        let variables: IndexSet<_> = step.variables().collect();
        let values = variables.iter().map(|&variable| {
            known[variable].map_or_else(|| (0..plan.sizes[variable] as u32).collect(), |value| vec![value])
        });
        let states = combinations(&values.collect::<Vec<_>>(), MOST_LOCAL_STATES)?;
        let overwritten: f64 =
            step.writes.iter().filter(|&&own| known[own].is_none()).map(|&own| plan.sizes[own] as f64).product();
        let kernel = kernels.begin(model, &plan.steps, op);
        let mut growth = f64::INFINITY;
        let mut results = vec![IndexSet::default(); step.writes.len()];
        for state in states {
            let row = kernel.row(model, op, &state[..step.reads.len()]).ok()?;
            let before: Vec<_> =
                step.writes.iter().filter_map(|own| Some(state[variables.get_index_of(own)?])).collect();
            // A branch is told from all others by a variable that was known. If it changes no other, none merges with it.
            let mut branches = IndexSet::default();
            let mut lasting = IndexSet::default();
            for (effect, _) in kernel.effects(row) {
                let mut after = before.clone();
                effect.iter().for_each(|&(position, value)| after[position as usize] = value);
                results.iter_mut().zip(&after).for_each(|(seen, &value)| seen.extend([value]));
                let is_fresh = |position: &usize| known[step.writes[*position]].is_some();
                let mark: Vec<_> = (0..after.len()).filter(is_fresh).map(|position| after[position]).collect();
                if (0..after.len()).all(|position| is_fresh(&position) || after[position] == before[position]) {
                    lasting.insert(mark.clone());
                }
                branches.insert(mark);
            }
            if !branches.is_empty() {
                growth = growth.min((lasting.len() as f64).max(branches.len() as f64 / overwritten));
            }
        }
        let sources = variables.iter().filter(|&&variable| known[variable].is_none());
        let joined: f64 = sources.map(|&variable| std::mem::take(&mut bits[groups.find(variable)])).sum();
        let mut members: Vec<_> = variables.iter().copied().filter(|&variable| known[variable].is_none()).collect();
        for (&variable, seen) in step.writes.iter().zip(&results) {
            known[variable] = seen.first().copied().filter(|_| seen.len() == 1);
            members.extend(known[variable].is_none().then_some(variable));
        }
        groups.join(members.iter().copied());
        let Some(group) = members.first().map(|&member| groups.find(member)) else { continue };
        bits[group] = (joined + growth.min(1e9).log2()).max(0.0);
        if bits[group] > allowed {
            return Some(
                (0..model.monitor())
                    .filter(|&fluent| known[fluent].is_none() && groups.find(fluent) == group)
                    .map(Into::into)
                    .collect(),
            );
        }
        for &variable in plan.dead_after(op).iter().filter(|variable| members.contains(variable)) {
            bits[group] = (bits[group] - (plan.sizes[variable] as f64).log2()).max(0.0);
            known[variable] = Some(0);
        }
    }
    None
}

/// Each way of taking one value from each list, unless there are more than `most`.
pub(crate) fn combinations(lists: &[Vec<u32>], most: usize) -> Option<Vec<Vec<u32>>> {
    lists.iter().try_fold(1usize, |count, list| count.checked_mul(list.len()).filter(|&count| count <= most))?;
    let extended = |starts: Vec<Vec<u32>>, list: &Vec<u32>| {
        starts.iter().flat_map(|start| list.iter().map(move |&value| [&start[..], &[value]].concat())).collect()
    };
    Some(lists.iter().fold(vec![vec![]], extended))
}

/// Whether `table` will use up the work that is `left` before it can shrink, given what the first op `ahead` cost.
pub(crate) fn outlasts<W: Weight>(plan: &Plan, ahead: &[Op], table: &Table<W>, cost: u64, left: u64) -> bool {
    const LOOKED_AT: usize = 200;
    let cannot_shrink = |op: &&Op| plan.dead_after(op).is_empty() && !plan.steps[op.step].can_fail();
    let touches = |op: &&Op| plan.steps[op.step].variables().any(|variable| table.layout.digit(variable).is_some());
    let steps = || ahead.iter().take(LOOKED_AT).take_while(cannot_shrink).skip(1).filter(touches).count() as u64;
    cost > left / LOOKED_AT as u64 && cost.saturating_mul(steps()) > left
}
