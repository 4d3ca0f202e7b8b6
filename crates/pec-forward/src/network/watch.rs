//! Chooses how a query is followed: by filters for plain evidence, by sieves, or by a monitor.

use std::sync::Arc;

use pec_core::{Formula, Instant, Query, Timed};

use super::automaton::Transition;
use super::groups::Groups;
use super::model::Model;
use super::monitor::{Monitor, Question};
use super::query::{Asked, Conjunction, Item, Watch};
use super::scene::Role;
use crate::factor::Variable;
use crate::{IndexMap, IndexSet, Refusal};

/// What the pass that will follow the query can take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Watching {
    /// It needs the instants in order.
    InOrder,
    /// It wants only the query's probability, and can count what sieves drop.
    ForAnswer,
    /// It draws samples, each effect in the light of the evidence that follows it.
    ForSamples,
}

pub(crate) enum Verdicts {
    /// Whether the query holds, for each last state of the monitor.
    ByState(Vec<bool>),
    /// Whether it holds where no sieve fails.
    Sifted(bool),
}

/// A watch at each of some instants.
pub(crate) struct Placed {
    pub first: Instant,
    pub last: Instant,
    pub watch: usize,
}

pub(crate) struct Watches {
    pub distinct: IndexSet<Watch>,
    /// Those of one instant are in the order of their asking.
    pub placed: Vec<Placed>,
    pub monitor: Variable,
    pub verdicts: Verdicts,
    /// For each fluent, the turn of its component, if components are to be run one after another.
    pub ranks: Option<Vec<usize>>,
}

impl Watches {
    pub fn none(model: &Model) -> Self {
        Self {
            distinct: IndexSet::default(),
            placed: vec![],
            monitor: model.monitor(1),
            verdicts: Verdicts::ByState(vec![true]),
            ranks: None,
        }
    }

    pub fn new(model: &Model, query: &Query, watching: Watching) -> Result<Self, Refusal> {
        let mut watches = Self::none(model);
        let filter = Arc::new(Transition::filter());
        let watch = |item: &Item| Watch {
            asked: item.asked.clone(),
            transition: filter.clone(),
            is_sieve: false,
            is_preview: false,
        };
        let may_sift = watching == Watching::ForAnswer && !query.has_evidence();
        if let Some((sieves, verdict)) = may_sift.then(|| sieves(model, &query.formula)).flatten() {
            sieves
                .iter()
                .for_each(|item| watches.place(item.first, item.last, Watch { is_sieve: true, ..watch(item) }));
            return Ok(Self { verdicts: Verdicts::Sifted(verdict), ..watches });
        }

        let Conjunction { always: mut filters, rest } = Conjunction::of(&query.evidence, true);
        filters.extend(query.observed_until.into_iter().flat_map(|until| observed(model, until)));
        for item in &filters {
            let is_of_one_fluent =
                || matches!(item.subjects().as_slice().iter().collect::<Vec<_>>()[..], [Role::Fluent(_)]);
            let first = item.first.max(model.minimum + 1);
            if watching == Watching::ForSamples && first <= item.last && is_of_one_fluent() {
                watches.place(first - 1, item.last - 1, Watch { is_preview: true, ..watch(item) });
                if item.first < first {
                    watches.place(item.first, item.first, watch(item));
                }
            } else {
                watches.place(item.first, item.last, watch(item));
            }
        }
        let formulas = [&query.formula, &Formula::all(rest)];
        let regrouped = (watching != Watching::InOrder).then(|| regrouped(model, formulas, &filters)).flatten();
        let (Monitor { moves, verdicts }, ranks) = match regrouped {
            Some((monitor, ranks)) => (monitor, Some(ranks)),
            None => {
                let question = Question::new(model, formulas, |_| false);
                let most_nodes = model.budget.nodes().max(question.modest_size(model));
                (question.monitor(model, |_| 0, most_nodes).map_err(|_| Refusal::Query)?, None)
            }
        };
        if verdicts.is_empty() {
            return Err(Refusal::Impossible);
        }
        let monitor = model.monitor(moves.iter().map(|own| own.transition.states_after).max().unwrap_or(1));
        for own in moves {
            watches.place(
                own.item.first,
                own.item.last,
                Watch { transition: Arc::new(own.transition), ..watch(&own.item) },
            );
        }
        Ok(Self { monitor, verdicts: Verdicts::ByState(verdicts), ranks, ..watches })
    }

    fn place(&mut self, first: Instant, last: Instant, watch: Watch) {
        self.placed.push(Placed { first, last, watch: self.distinct.insert_full(watch).0 });
    }

    /// Whether the monitor follows an action or a reading.
    pub fn remembers_draws(&self) -> bool {
        let remembers = |watch: &&Watch| watch.transition.states_before().max(watch.transition.states_after) > 1;
        self.distinct.iter().filter(remembers).any(|watch| watch.asked.roles().any(Role::is_drawn))
    }

    pub fn has_evidence(&self) -> bool {
        self.distinct.iter().any(|watch| !watch.is_sieve && watch.transition.can_fail())
    }
}

/// Each column over its runs of instants. A short gap stays within a run, so that instants stay alike.
fn observed(model: &Model, until: Instant) -> Vec<Item> {
    const SHORT_GAP: u64 = 16;
    let mut items = Vec::new();
    for (number, column) in model.columns.iter().enumerate() {
        let instants = &column.instants[..column.instants.partition_point(|&instant| instant <= until)];
        let asked = Asked::Fit(Role::observed(column.subject), number);
        if let [first, .., last] = *instants
            && last - first < instants.len() as u64 + SHORT_GAP - 1
        {
            // So few are missing that no gap can be long.
            items.push(Item { asked, first, last });
            continue;
        }
        let runs = instants.chunk_by(|earlier, later| later - earlier <= SHORT_GAP);
        items.extend(runs.map(|run| Item { asked: asked.clone(), first: run[0], last: run[run.len() - 1] }));
    }
    items
}

fn fluents(item: &Item) -> impl Iterator<Item = usize> {
    item.asked.roles().filter_map(|role| if let Role::Fluent(fluent) = role { Some(fluent.index()) } else { None })
}

/// Whether a range had better be asked about literal by literal, so that its components need not be joined.
fn is_worth_unrolling(model: &Model, item: &Item) -> bool {
    let length = item.last - item.first + 1;
    let cells = item.cells(model.domain);
    let is_spread = || {
        let mut groups = model.components().clone();
        fluents(item).map(|fluent| groups.find(fluent)).collect::<IndexSet<_>>().len() > 1
    };
    (length <= 8 && cells > 4096.0 || length <= 24 && cells > 2f64.powi(24)) && is_spread()
}

/// The query, or its negation, as things about fluents that must always hold. Tells which it is.
///
/// What fails one is then decided, and needs no room in the tables.
fn sieves(model: &Model, formula: &Formula<Timed>) -> Option<(Vec<Item>, bool)> {
    const FEW_FLUENTS: usize = 8;
    /// A longer range may be a power of a matrix, which needs the monitor.
    const SHORT_RANGE: u64 = 4096;
    let suits = |item: &Item| match item.subjects() {
        subjects if subjects.iter().any(|role| role.is_drawn()) => false,
        subjects if subjects.len() > FEW_FLUENTS => item.first < item.last && !is_worth_unrolling(model, item),
        _ => item.last - item.first < SHORT_RANGE,
    };
    let candidates = [true, false].map(|verdict| (Conjunction::of(formula, verdict), verdict));
    let fitting = candidates.into_iter().filter(|(own, _)| own.rest.is_empty() && own.always.iter().all(suits));
    let widest = |own: &Conjunction| own.always.iter().map(|item| item.subjects().len()).max();
    fitting.min_by_key(|(own, _)| widest(own)).map(|(own, verdict)| (own.always, verdict))
}

/// Independent groups of fluents one after another, so that a query about several meets one at a time.
/// `None` if the query is about one group only, or would have to remember too much.
fn regrouped(model: &Model, formulas: [&Formula<Timed>; 2], filters: &[Item]) -> Option<(Monitor, Vec<usize>)> {
    let mut roles = formulas
        .iter()
        .flat_map(|formula| formula.atoms())
        .flat_map(|timed| timed.formula.atoms())
        .map(|literal| Role::of(*literal).0);
    let first = roles.next()?;
    let others: Vec<_> = roles.filter(|&role| role != first).collect();
    if others.is_empty() || others.iter().chain([&first]).any(|role| role.is_drawn()) || !model.agent.stages.is_empty()
    {
        return None;
    }
    let whole =
        |timed: &Timed| Item { asked: Asked::Truth(timed.formula.clone()), first: timed.first, last: timed.last };
    let question = Question::new(model, formulas, |timed| is_worth_unrolling(model, &whole(timed)));
    let mut groups: Groups = model.components().clone();
    let fluent_count = model.domain.fluents.len();
    for item in filters.iter().chain(&question.items) {
        groups.join(item.asked.roles().filter_map(|role| match role {
            Role::Fluent(fluent) => Some(fluent.index()),
            Role::Reading(channel) => Some(model.domain.sensed_fluent(channel).index()),
            Role::Action(action) => Some(fluent_count + action.index()),
            _ => None,
        }));
    }
    let mut turns = IndexMap::default();
    for fluent in question.items.iter().flat_map(fluents) {
        let next = turns.len();
        turns.entry(groups.find(fluent)).or_insert(next);
    }
    let ranks: Vec<_> = (0..fluent_count).map(|fluent| turns.get(&groups.find(fluent)).copied().unwrap_or(0)).collect();
    let rank = |item: &Item| fluents(item).next().map_or(0, |fluent| ranks[fluent]);
    let monitor = (turns.len() > 1).then(|| question.monitor(model, rank, question.modest_size(model)).ok())??;
    Some((monitor, ranks))
}
