//! A goal as a sequence of small steps, each touching few variables.

mod groups;
mod monitor;
mod part;
mod shape;
mod slice;

use std::ops::Range;
use std::sync::Arc;

use pec_core::{ActiveInstant, Formula, Instant, Query};
use rustc_hash::FxHashMap;

pub(crate) use groups::Groups;
pub(crate) use monitor::{Probe, Subject};
pub(crate) use part::{Demand, Part};
pub(crate) use shape::{Bodies, Guard, Shape, Slot};

use crate::model::Variable;
use crate::{IndexSet, Model, Refusal};
use monitor::{Monitor, without_foregone};
use slice::{Item, Slice};

#[derive(Clone, Copy)]
pub(crate) enum Wants<'a> {
    /// The query's probability.
    Answer,
    /// The same, with each effect drawn in the light of the evidence that follows it.
    GuidedAnswer,
    /// To meet every clash that can be reached.
    Clashes,
    /// The values at every instant of the fluents marked.
    Marginals(&'a [bool]),
    Traces,
    Worlds,
    /// The whole state at the horizon, and every clash on the way.
    State,
}

pub(crate) struct Goal<'a> {
    pub horizon: Instant,
    pub query: Option<&'a Query>,
    pub wants: Wants<'a>,
}

/// An operator on the variables that it reads and writes.
pub(crate) struct Step {
    pub part: Arc<Part>,
    /// On actions and readings, in the order of the part's own.
    pub during: Vec<Arc<Probe>>,
    /// On fluents, once the effect has been applied.
    pub after: Vec<Arc<Probe>>,
    /// Sorted, as are the writes.
    pub reads: Vec<Variable>,
    pub writes: Vec<Variable>,
}

impl Step {
    pub fn new(part: Arc<Part>, probes: &[Arc<Probe>], monitor: Variable) -> Self {
        let (mut reads, mut writes) = (part.reads.clone(), part.writes.clone());
        // While the monitor has one state it is no variable, so plain evidence couples nothing.
        reads.extend(probes.first().filter(|probe| probe.states_before() > 1).map(|_| monitor));
        writes.extend(probes.last().filter(|probe| probe.states_after > 1).map(|_| monitor));
        let (mut during, mut after) = (Vec::new(), Vec::new());
        for probe in probes {
            match probe.subject {
                Subject::Fluent(fluent) => {
                    reads.push(fluent.index());
                    after.push(probe.clone());
                }
                Subject::Drawn(_) => during.push(probe.clone()),
            }
        }
        reads.sort_unstable();
        reads.dedup();
        writes.sort_unstable();
        Self { part, during, after, reads, writes }
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.reads.iter().chain(&self.writes).copied()
    }

    pub fn can_fail(&self) -> bool {
        self.during.iter().chain(&self.after).any(|probe| probe.can_fail())
    }
}

/// A step at an instant.
pub(crate) struct Op {
    pub step: usize,
    pub instant: Instant,
    /// The position in the narrative of the instant's first performance.
    pub first: usize,
    pub is_last_use: bool,
    dead: Range<u32>,
}

impl Op {
    /// An op outside any plan.
    pub fn at(step: usize, moment: &ActiveInstant) -> Self {
        Self { step, instant: moment.instant, first: moment.performances.start, is_last_use: false, dead: 0..0 }
    }
}

pub(crate) struct Plan {
    pub steps: Vec<Arc<Step>>,
    pub ops: Vec<Op>,
    dead: Vec<Variable>,
    /// How many values each variable has.
    pub sizes: Vec<usize>,
    /// For each variable, whether its value at the start matters.
    pub initially_live: Vec<bool>,
    /// Whether the query holds, for each last value of the monitor.
    pub verdicts: Vec<bool>,
}

impl Plan {
    pub fn new(model: &Model, goal: &Goal) -> Result<Self, Refusal> {
        let formulas = goal.query.map_or([Formula::TRUE, Formula::TRUE], |query| {
            [&query.formula, &query.evidence].map(|formula| without_foregone(formula, model))
        });
        let atoms = formulas.iter().flat_map(Formula::atoms);
        let subjects: IndexSet<_> = atoms.map(|atom| (atom.instant, Subject::of(atom.literal).0)).collect();
        let mut by_time: Vec<_> = subjects.iter().copied().collect();
        by_time.sort_by_key(|(instant, _)| *instant);
        let Slice { parts, mut items } = Slice::new(model, goal, &by_time);

        let asked = |item: &Item| asked_by(item, &parts[item.part], &subjects);
        let monitor_for = |items: &[Item], most_nodes: usize| {
            let order: Vec<_> = items.iter().flat_map(asked).map(|position| subjects[position]).collect();
            Monitor::new(model.domain, [&formulas[0], &formulas[1]], &order, most_nodes)
        };
        let modest = 50_000 + 20 * formulas.iter().map(|formula| formula.atoms().count()).sum::<usize>();
        let regrouped = by_component(&items, &parts, model.mind() + 1, &subjects);
        let monitor = match regrouped.and_then(|items| Some((monitor_for(&items, modest).ok()?, items))) {
            Some((monitor, regrouped)) => {
                items = regrouped;
                monitor
            }
            None => monitor_for(&items, model.budget.nodes().max(modest)).map_err(|_| Refusal::Query)?,
        };
        if monitor.verdicts.is_empty() {
            return Err(Refusal::Impossible);
        }

        let mut sizes: Vec<_> = model.domain.fluents.iter().map(|fluent| fluent.values.len()).collect();
        sizes.push(monitor.probes.iter().map(|probe| probe.states_after).max().unwrap_or(1));
        sizes.push(model.agent.stages.iter().map(|stage| stage.belief_states.len()).max().unwrap_or(1));
        let probe_counts: Vec<_> = items.iter().map(|item| asked(item).count()).collect();
        let mut plan = Self {
            steps: vec![],
            ops: vec![],
            dead: vec![],
            sizes,
            initially_live: vec![],
            verdicts: monitor.verdicts,
        };
        plan.add_ops(parts, &items, &probe_counts, &monitor.probes, goal.wants);
        plan.find_last_uses(model.monitor(), goal.wants);
        Ok(plan)
    }

    /// The variables that nothing reads after this op.
    pub fn dead_after(&self, op: &Op) -> &[Variable] {
        &self.dead[op.dead.start as usize..op.dead.end as usize]
    }

    fn add_ops(
        &mut self,
        parts: Vec<Part>,
        items: &[Item],
        probe_counts: &[usize],
        mut probes: &[Arc<Probe>],
        wants: Wants,
    ) {
        const MOST_LOOKS_AHEAD: usize = 6;
        let parts: Vec<_> = parts.into_iter().map(Arc::new).collect();
        let (mut known, monitor) = (FxHashMap::default(), self.sizes.len() - 2);
        let mut position = 0;
        while let Some(item) = items.get(position) {
            let is_guided = matches!(wants, Wants::GuidedAnswer) && !item.is_look;
            let looks = items[position + 1..]
                .iter()
                .take(MOST_LOOKS_AHEAD)
                .take_while(|next| is_guided && next.is_look)
                .count();
            let (own, later) = probes.split_at(probe_counts[position] + looks);
            let key = (item.part, own.iter().map(Arc::as_ptr).collect::<Vec<_>>());
            let step = *known.entry(key).or_insert_with(|| {
                self.steps.push(Arc::new(Step::new(parts[item.part].clone(), own, monitor)));
                self.steps.len() - 1
            });
            self.ops.push(Op { step, instant: item.instant, first: item.first, is_last_use: false, dead: 0..0 });
            (position, probes) = (position + 1 + looks, later);
        }
    }

    fn find_last_uses(&mut self, monitor: Variable, wants: Wants) {
        let mut live = vec![matches!(wants, Wants::State); monitor];
        live.extend([self.verdicts.len() > 1, false]);
        let mut used = vec![false; self.steps.len()];
        for op in self.ops.iter_mut().rev() {
            let (step, start) = (&self.steps[op.step], self.dead.len() as u32);
            self.dead.extend(step.variables().filter(|&variable| !std::mem::replace(&mut live[variable], true)));
            op.dead = start..self.dead.len() as u32;
            op.is_last_use = !std::mem::replace(&mut used[op.step], true);
            // Unlike a fluent, the monitor and the mind are always overwritten.
            for &variable in step.writes.iter().filter(|&&variable| variable >= monitor) {
                live[variable] = step.reads.contains(&variable);
            }
        }
        self.initially_live = live;
    }
}

/// The positions among `subjects` of those that an item decides, in its own order.
fn asked_by<'a>(
    item: &Item,
    part: &'a Part,
    subjects: &'a IndexSet<(Instant, Subject)>,
) -> impl Iterator<Item = usize> + use<'a> {
    let (instant, look) = (item.instant, item.is_look.then(|| Subject::Fluent(part.reads[0].into())));
    look.into_iter()
        .chain(part.observables().map(Subject::Drawn))
        .filter_map(move |subject| subjects.get_index_of(&(instant, subject)))
}

/// Independent groups of fluents one after another, so that a query about several meets one at a time.
/// `None` if the query is about one group only.
fn by_component(
    items: &[Item],
    parts: &[Part],
    variables: usize,
    subjects: &IndexSet<(Instant, Subject)>,
) -> Option<Vec<Item>> {
    if subjects.len() < 2 {
        return None;
    }
    let mut groups = Groups::new(variables + 1);
    parts.iter().for_each(|part| groups.join(part.variables()));
    // Parts without variables make one more group.
    let components: Vec<_> =
        parts.iter().map(|part| groups.find(part.variables().next().unwrap_or(variables))).collect();
    let mut ranks = vec![usize::MAX; variables + 1];
    for item in items {
        let rank = &mut ranks[components[item.part]];
        *rank = asked_by(item, &parts[item.part], subjects).fold(*rank, usize::min);
    }
    (ranks.iter().filter(|&&rank| rank != usize::MAX).count() > 1).then(|| {
        let mut items = items.to_vec();
        items.sort_by_key(|item| ranks[components[item.part]]);
        items
    })
}
