//! Sees early that a table will outgrow the budget, rather than after spending it.

use pec_lang::FluentId;

use crate::Model;
use crate::factors::Factors;
use crate::plan::{Groups, Op, Plan};
use crate::table::Table;
use crate::weight::Weight;

/// The projection is rough, so it refuses only what seems this many times too large.
const MARGIN: f64 = 1024.0;
/// An array grows with every fluent that joins it, so from this length the projection is taken as it stands.
const LONG_ARRAY: usize = 1 << 22;
/// An array and the one that it grew from are held at once.
const ARRAY_MARGIN: f64 = 0.9;

/// The fluents that `table` is heading to couple, if it is well filled and keeps doubling for too long.
pub(crate) fn hopeless<W: Weight>(
    model: &Model,
    plan: &Plan,
    ahead: &[Op],
    factors: &Factors<W>,
    table: &Table<W>,
) -> Option<Vec<FluentId>> {
    table.layout.cells().filter(|cells| cells / 64 <= table.len() as u64)?;
    let anchor = *table.layout.variables.first()?;
    let margin = if table.is_dense() && table.len() >= LONG_ARRAY { ARRAY_MARGIN } else { MARGIN };
    let allowed = (model.budget.bytes as f64 * margin / table.bytes() as f64 * table.len() as f64).log2();
    let mut groups = Groups::new(plan.sizes.len());
    // What each variable adds to the logarithm of its table's length, and each group's sum of those.
    let (mut shares, mut sums) = (vec![0.0; plan.sizes.len()], vec![0.0; plan.sizes.len()]);
    for table in factors.tables().filter(|table| !table.layout.variables.is_empty()) {
        let (variables, bits) = (&table.layout.variables, (table.len() as f64).log2());
        groups.join(variables.iter().copied());
        variables.iter().for_each(|&variable| shares[variable] = bits / variables.len() as f64);
        sums[variables[0]] = bits;
    }
    for op in ahead {
        let step = &plan.steps[op.step];
        let is_random = step.part.guards().any(|rule| model.domain.rules[rule.id].outcomes.len() > 1);
        let uncertain = |variable: &usize| shares[*variable] > 0.0 || is_random && step.writes.contains(variable);
        let touched: Vec<_> = step.variables().filter(uncertain).collect();
        let Some(&first) = touched.first() else { continue };
        let mut sum: f64 = touched.iter().map(|&variable| std::mem::take(&mut sums[groups.find(variable)])).sum();
        groups.join(touched.iter().copied());
        // One choice among outcomes at least doubles the table once, however many fluents it sets.
        let fresh: Vec<_> =
            step.writes.iter().copied().filter(|&variable| is_random && shares[variable] == 0.0).collect();
        fresh.iter().for_each(|&variable| shares[variable] = 1.0 / fresh.len() as f64);
        sum += f64::from(!fresh.is_empty());
        let group = groups.find(first);
        if sum > allowed && group == groups.find(anchor) {
            return Some(
                (0..model.monitor()).filter(|&fluent| shares[fluent] > 0.0 && groups.find(fluent) == group).collect(),
            );
        }
        let settled = plan.dead_after(op).iter().chain(if step.can_fail() { &step.reads[..] } else { &[] });
        sums[group] = sum - settled.map(|&variable| std::mem::take(&mut shares[variable])).sum::<f64>();
    }
    None
}

/// Whether `table` will use up the work that is `left` before it can shrink, given what the first op `ahead` cost.
pub(crate) fn outlasts<W: Weight>(plan: &Plan, ahead: &[Op], table: &Table<W>, cost: u64, left: u64) -> bool {
    const LOOKED_AT: usize = 200;
    let cannot_shrink = |op: &&Op| plan.dead_after(op).is_empty() && !plan.steps[op.step].can_fail();
    let touches = |op: &&Op| plan.steps[op.step].variables().any(|variable| table.layout.digit(variable).is_some());
    let steps = || ahead.iter().take(LOOKED_AT).take_while(cannot_shrink).skip(1).filter(touches).count() as u64;
    cost > left / LOOKED_AT as u64 && cost.saturating_mul(steps()) > left
}
