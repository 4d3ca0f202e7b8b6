//! Walks back from the goal, keeping only the nodes that can affect it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use pec_core::Instant;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::fuse::steps;
use super::step::Merging;
use super::visits::{Entry, Schedule, Stretch};
use crate::network::{Demand, Model, Network, Role, Scene, Shape, Spell, Watches};

#[derive(Clone, Copy)]
pub(crate) enum Wants<'a> {
    /// Only what the watches ask.
    Answer,
    /// To meet every clash that can be reached.
    Clashes,
    /// The values at every instant of the fluents marked.
    Marginals(&'a [bool]),
    /// The fluents marked, kept to the end.
    Kept(&'a [bool]),
    /// Every choice, as it matters to a trace or a world.
    Choices(Merging),
    /// The whole state at the horizon, and every clash on the way.
    State,
}

pub(crate) struct Goal<'a> {
    /// `None` to begin with the initial choices.
    pub from: Option<Instant>,
    pub horizon: Instant,
    pub watches: &'a Watches,
    pub wants: Wants<'a>,
}

impl<'a> Goal<'a> {
    pub fn new(model: &Model, watches: &'a Watches, wants: Wants<'a>) -> Self {
        Self { from: None, horizon: model.horizon, watches, wants }
    }
}

/// An instant's shape if it has one, and its watches.
type RoundKey = (Option<usize>, SmallVec<[usize; 2]>);

struct Round {
    /// How many variables were needed when it was built. It stands while no more are.
    needed_count: usize,
    steps: Range<usize>,
    /// Its entries for instants after which no fluent dies.
    entries: Option<Range<usize>>,
}

struct Slicer<'a> {
    model: &'a Model<'a>,
    goal: &'a Goal<'a>,
    /// Its stretches go back in time.
    schedule: Schedule,
    /// For each variable that outlasts an instant, whether anything later needs its value, and whether anything touches it.
    needed: Vec<bool>,
    live: Vec<bool>,
    needed_count: usize,
    rounds: FxHashMap<RoundKey, Round>,
    idle: Arc<Shape>,
}

impl Schedule {
    pub fn new(model: &Model, goal: &Goal) -> Self {
        let fluents = model.domain.fluents.len();
        let mut needed = match goal.wants {
            Wants::Marginals(wanted) | Wants::Kept(wanted) => wanted.to_vec(),
            Wants::Choices(merging) => vec![merging.compares_states(); fluents],
            wants => vec![matches!(wants, Wants::State); fluents],
        };
        needed.extend([false; 2]);
        let mut live = if matches!(goal.wants, Wants::State | Wants::Kept(_)) {
            needed[..fluents].to_vec()
        } else {
            vec![false; fluents]
        };
        // The monitor's steps say for themselves when it dies.
        live.extend([true, false]);
        let schedule = Schedule { variables: fluents + 2, ..Schedule::default() };
        let mut slicer = Slicer {
            model,
            goal,
            schedule,
            needed,
            live,
            needed_count: 0,
            rounds: FxHashMap::default(),
            idle: Arc::default(),
        };
        slicer.walk();
        if goal.from.is_none() {
            let steps =
                slicer.add_steps(Network::of_starts(model, &slicer.needed, matches!(goal.wants, Wants::Choices(_))));
            let entries = slicer.entries(steps, true);
            slicer.schedule.stretches.push(Stretch { first: model.minimum, count: 1, performance: 0, entries });
        }
        let mut schedule = slicer.schedule;
        schedule.stretches.retain(|stretch| !stretch.entries.is_empty());
        schedule.stretches.reverse();
        if let Some(ranks) = &goal.watches.ranks {
            schedule.regroup(ranks);
        }
        schedule
    }

    /// Runs each component to its end before the next begins.
    fn regroup(&mut self, ranks: &[usize]) {
        let mut ranked = Vec::new();
        let mut sorted = FxHashMap::<Range<usize>, Vec<(usize, Range<usize>)>>::default();
        for stretch in std::mem::take(&mut self.stretches) {
            let parts = sorted.entry(stretch.entries.clone()).or_insert_with(|| {
                let rank = |entry: &Entry| self.steps[entry.step].anchor.map_or(0, |fluent| ranks[fluent.index()]);
                let entries = &mut self.entries[stretch.entries.clone()];
                entries.sort_by_key(rank);
                let mut end = stretch.entries.start;
                let part = |own: &[Entry]| {
                    end += own.len();
                    (rank(&own[0]), end - own.len()..end)
                };
                entries.chunk_by(|a, b| rank(a) == rank(b)).map(part).collect()
            });
            ranked.extend(parts.iter().map(|(rank, entries)| (*rank, Stretch { entries: entries.clone(), ..stretch })));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        self.stretches = ranked.into_iter().map(|(_, stretch)| stretch).collect();
    }
}

impl Slicer<'_> {
    /// Goes back through the longest runs of instants that have one shape and the same watches.
    fn walk(&mut self) {
        let Goal { from, horizon, watches, .. } = *self.goal;
        let start = from.unwrap_or(self.model.minimum);
        let placed = &watches.placed;
        let mut waiting: Vec<_> = (0..placed.len()).collect();
        waiting.sort_by_key(|&number| placed[number].last);
        let mut open = BTreeSet::new();
        let mut spells = &self.model.spells[..self.model.spells.partition_point(|spell| spell.first <= horizon)];
        let last_stage = self.model.agent.stages.last().map(|stage| stage.instant);
        let mut next = Some(horizon);
        while let Some(last) = next.filter(|&last| last >= start) {
            open.retain(|&number: &usize| placed[number].first <= last);
            while let Some(number) = waiting.pop_if(|number| placed[*number].last >= last) {
                open.insert(number);
            }
            while spells.last().is_some_and(|spell| spell.first > last) {
                spells = &spells[..spells.len() - 1];
            }
            let spell = spells.last().filter(|spell| spell.last >= last);
            let bounds = [
                spells.last().map(|latest| spell.map_or(latest.last + 1, |own| own.first)),
                waiting.last().map(|&number| placed[number].last + 1),
                open.iter().map(|&number| placed[number].first).max(),
                (last == horizon).then_some(last),
                last_stage.filter(|_| spell.is_some()).map(|stage| last.min(stage + 1)),
            ];
            let first = bounds.into_iter().flatten().fold(start, Instant::max);
            if spell.is_some() || !open.is_empty() {
                self.run(first, last, spell, open.iter().map(|&number| placed[number].watch).collect());
            }
            next = first.checked_sub(1);
        }
    }

    /// Instants are taken one by one until what is needed has stopped growing.
    fn run(&mut self, first: Instant, mut last: Instant, spell: Option<&Spell>, watches: SmallVec<[usize; 2]>) {
        // A preview reads what the instant itself writes.
        let previews = watches.iter().map(|&number| &self.goal.watches.distinct[number]).filter(|own| own.is_preview);
        for role in previews.flat_map(|preview| preview.asked.roles()) {
            if let Role::Fluent(fluent) = role {
                self.needed_count += usize::from(!std::mem::replace(&mut self.needed[fluent.index()], true));
            }
        }
        let key = (spell.map(|spell| spell.shape), watches);
        loop {
            let is_ordinary = last < self.goal.horizon && self.model.agent.stage_at(last).is_none();
            let needed_count = self.needed_count;
            let known = self.rounds.get(&key).filter(|round| is_ordinary && round.needed_count == needed_count);
            let (entries, is_settled) = match known.map(|round| (round.steps.clone(), round.entries.clone())) {
                Some((_, Some(entries))) => (entries, true),
                Some((steps, None)) => {
                    let entries = self.entries(steps, false);
                    self.rounds.get_mut(&key).into_iter().for_each(|round| round.entries = Some(entries.clone()));
                    (entries, true)
                }
                None => {
                    let steps = self.build(&key, last);
                    let entries = self.entries(steps.clone(), true);
                    if is_ordinary && self.needed_count == needed_count {
                        self.rounds.insert(key.clone(), Round { needed_count, steps, entries: None });
                    }
                    (entries, false)
                }
            };
            let is_idempotent = || {
                self.schedule.entries[entries.clone()]
                    .iter()
                    .all(|entry| self.schedule.steps[entry.step].is_idempotent())
            };
            let own_first = if is_settled { first } else { last };
            let count = if own_first < last && is_idempotent() { 1 } else { last - own_first + 1 };
            let performance = spell.map_or(0, |own| {
                own.performance + (own_first - own.first) as usize * self.model.shapes[own.shape].slots.len()
            });
            self.schedule.stretches.push(Stretch { first: own_first, count, performance, entries });
            if own_first == first {
                return;
            }
            last -= 1;
        }
    }

    fn build(&mut self, (shape, watches): &RoundKey, instant: Instant) -> Range<usize> {
        let Goal { horizon, wants, .. } = *self.goal;
        let model = self.model;
        let stage = model.agent.stage_at(instant).map(|stage| &model.agent.stages[stage]);
        // Unlike a fluent, the belief state is overwritten at every stage.
        let belief = model.belief().index();
        let learning = stage.filter(|_| std::mem::take(&mut self.needed[belief]));
        let watches: SmallVec<[_; 2]> = watches.iter().map(|&number| &self.goal.watches.distinct[number]).collect();
        let demand = Demand {
            needed: &self.needed,
            watches: &watches,
            monitor: self.goal.watches.monitor,
            effects: instant < horizon,
            everything: matches!(wants, Wants::Choices(merging) if merging != Merging::States),
            clashes: matches!(wants, Wants::Clashes | Wants::State),
            learning,
        };
        let scene = Scene::new(shape.map_or(&self.idle, |shape| &model.shapes[shape]), stage);
        self.add_steps(Network::new(model, scene, &demand))
    }

    fn add_steps(&mut self, network: Network) -> Range<usize> {
        let merging = if let Wants::Choices(merging) = self.goal.wants { merging } else { Merging::Sums };
        let (steps, variables) = steps(self.model, network, self.goal.watches.monitor, merging, &[]);
        self.schedule.variables = self.schedule.variables.max(variables as usize);
        for variable in steps.iter().flat_map(|step| &step.reads).filter(|&&own| own != self.goal.watches.monitor) {
            if let Some(needed) = self.needed.get_mut(variable.index()) {
                self.needed_count += usize::from(!std::mem::replace(needed, true));
            }
        }
        let start = self.schedule.steps.len();
        self.schedule.steps.extend(steps.into_iter().map(Arc::new));
        start..self.schedule.steps.len()
    }

    fn entries(&mut self, steps: Range<usize>, is_last_use: bool) -> Range<usize> {
        let start = self.schedule.entries.len();
        let belief = self.model.belief();
        for number in steps.rev() {
            let step = &self.schedule.steps[number];
            let mut dies = |variable: &&crate::factor::Variable| {
                self.live.get_mut(variable.index()).is_some_and(|live| !std::mem::replace(live, true))
            };
            let dead = step.frees.iter().chain(step.variables().filter(&mut dies)).copied().collect();
            if step.writes.contains(&belief) {
                self.live[belief.index()] = step.reads.contains(&belief);
            }
            self.schedule.entries.push(Entry { step: number, dead, is_last_use });
        }
        self.schedule.entries[start..].reverse();
        start..self.schedule.entries.len()
    }
}
