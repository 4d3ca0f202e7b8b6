//! Sees early that a table will outgrow the budget, rather than after spending it.

use pec_aggregate::{Scalar, Wide};

use crate::IndexSet;
use crate::factor::{Factors, Operator, Table, Variable};
use crate::network::{Groups, Model};
use crate::schedule::{Kernels, Schedule, Visit, Visits, Weighing};

const MOST_LOCAL_STATES: usize = 256;
const MOST_STEPS_AHEAD: usize = 10_000;

/// The variables of a table that is bound to outgrow the budget. Only growth that is certain counts: a step
/// multiplies the entries by the fewest ways in which it branches in any state.
pub(super) fn hopeless<N: Scalar>(
    model: &Model,
    schedule: &Schedule,
    ahead: Visits,
    factors: &mut Factors<N>,
    entry_bytes: f64,
) -> Option<Vec<Variable>> {
    let allowed = (0.99 * model.budget.bytes as f64 / entry_bytes).log2();
    let mut known: Vec<_> = (0..schedule.variables as u32).map(|id| factors.known(Variable { id, size: 0 })).collect();
    // A variable gets a new member each time that it stops being known, since it then starts afresh.
    let mut members: Vec<_> = (0..schedule.variables).collect();
    let mut groups = Groups::new(schedule.variables);
    // For each group, the logarithm of a number of entries that its table will reach.
    let mut bits = vec![0.0; schedule.variables];
    factors.settle();
    for table in factors.tables().filter(|table| !table.layout.variables.is_empty()) {
        groups.join(table.layout.variables.iter().map(|variable| variable.index()));
        bits[table.layout.variables[0].index()] = (table.occupied() as f64).log2();
    }
    let mut kernels = Kernels::<Wide>::new(Weighing::Probabilities);
    for visit in ahead.take(MOST_STEPS_AHEAD).take_while(|visit| !visit.step.can_fail) {
        let step = visit.step;
        let variables: IndexSet<_> = step.variables().copied().collect();
        let values = variables
            .iter()
            .map(|variable| known[variable.index()].map_or_else(|| (0..variable.size).collect(), |value| vec![value]));
        let states = combinations(&values.collect::<Vec<_>>(), MOST_LOCAL_STATES)?;
        let overwritten = Variable::joint_size(step.writes.iter().filter(|own| known[own.index()].is_none())) as f64;
        let mut operator = kernels.begin(model, &visit);
        let mut growth = f64::INFINITY;
        let mut results = vec![IndexSet::default(); step.writes.len()];
        for state in states {
            let row = operator.row(&state[..step.reads.len()]).ok()?;
            let before: Vec<_> =
                step.writes.iter().filter_map(|own| Some(state[variables.get_index_of(own)?])).collect();
            // A branch is told from all others by a variable that was known. If it changes no other, none merges with it.
            let mut branches = IndexSet::default();
            let mut lasting = IndexSet::default();
            for effect in row.effects {
                let mut after = before.clone();
                effect.iter().for_each(|&(position, value)| after[position as usize] = value);
                results.iter_mut().zip(&after).for_each(|(seen, &value)| seen.extend([value]));
                let is_fresh = |position: &usize| known[step.writes[*position].index()].is_some();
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
        let mut joined: Vec<_> =
            variables.iter().filter(|own| known[own.index()].is_none()).map(|own| members[own.index()]).collect();
        let so_far: f64 = joined.iter().map(|&member| std::mem::take(&mut bits[groups.find(member)])).sum();
        for (variable, seen) in step.writes.iter().zip(&results) {
            let value = seen.first().copied().filter(|_| seen.len() == 1);
            if std::mem::replace(&mut known[variable.index()], value).is_some() && value.is_none() {
                members[variable.index()] = groups.add();
                bits.push(0.0);
                joined.push(members[variable.index()]);
            }
        }
        groups.join(joined.iter().copied());
        let Some(group) = joined.first().map(|&member| groups.find(member)) else { continue };
        bits[group] = (so_far + growth.min(1e9).log2()).max(0.0);
        if bits[group] > allowed {
            let fluents = model.domain.fluents.indices().map(|fluent| model.fluent(fluent));
            return Some(
                fluents
                    .filter(|own| known[own.index()].is_none() && groups.find(members[own.index()]) == group)
                    .collect(),
            );
        }
        for variable in visit.dead {
            if known[variable.index()].replace(0).is_none() {
                bits[group] = (bits[group] - f64::from(variable.size).log2()).max(0.0);
            }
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

/// Whether `table` will use up the work that is `left` before it can shrink, given the `cost` of the step just taken,
/// which `repeats` at so many more instants.
pub(super) fn outlasts<N: Scalar>(ahead: &Visits, repeats: u64, table: &Table<N>, cost: u64, left: u64) -> bool {
    const LOOKED_AT: usize = 200;
    let cannot_shrink = |visit: &Visit| visit.dead.is_empty() && !visit.step.can_fail;
    let touches = |visit: &Visit| visit.step.variables().any(|&variable| table.layout.digit(variable).is_some());
    let steps = || ahead.clone().take(LOOKED_AT).take_while(cannot_shrink).filter(touches).count() as u64;
    left < u64::MAX / 2
        && (cost.saturating_mul(repeats) > left
            || cost > left / LOOKED_AT as u64 && cost.saturating_mul(steps()) > left)
}
