//! Walks back from the goal, keeping only the parts of instants that can affect it.

use std::ops::Range;

use pec_core::{ActiveInstant, Instant, Observable};
use rustc_hash::FxHashMap;

use super::{Demand, Goal, Part, Subject, Wants};
use crate::Model;

/// A part at an instant.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub instant: Instant,
    pub part: usize,
    /// The position in the narrative of the instant's first performance.
    pub first: usize,
    pub is_look: bool,
}

pub(super) struct Slice {
    pub parts: Vec<Part>,
    /// In order of time.
    pub items: Vec<Item>,
}

struct Slicer<'a> {
    model: &'a Model<'a>,
    goal: &'a Goal<'a>,
    slice: Slice,
    needed: Vec<bool>,
    /// Grows with `needed`, and so tells whether a shape's last selection still stands.
    needed_count: usize,
    needs_mind: bool,
    selections: FxHashMap<(usize, Vec<Observable>), (usize, Range<usize>)>,
    looks: FxHashMap<usize, usize>,
}

impl Slice {
    /// `subjects` are sorted by instant.
    pub fn new(model: &Model, goal: &Goal, mut subjects: &[(Instant, Subject)]) -> Self {
        let fluents = model.domain.fluents.len();
        let needed = match goal.wants {
            Wants::Marginals(wanted) => wanted.to_vec(),
            wants => vec![matches!(wants, Wants::State); fluents],
        };
        let (slice, selections, looks) =
            (Slice { parts: vec![], items: vec![] }, FxHashMap::default(), FxHashMap::default());
        let mut slicer = Slicer { model, goal, slice, needed, needed_count: 0, needs_mind: false, selections, looks };
        for (moment, shape) in model.moments.iter().rev().skip_while(|(moment, _)| moment.instant > goal.horizon) {
            let (earlier, later) = subjects
                .split_at(subjects.iter().rposition(|(at, _)| *at <= moment.instant).map_or(0, |last| last + 1));
            slicer.look(later);
            let now = earlier.iter().rev().take_while(|(instant, _)| *instant == moment.instant);
            let drawn = now.filter_map(
                |(_, subject)| if let Subject::Drawn(observable) = subject { Some(*observable) } else { None },
            );
            slicer.moment(moment, *shape, drawn.collect());
            subjects = earlier;
        }
        slicer.look(subjects);
        slicer.slice.items.reverse();
        slicer.slice
    }
}

impl Slicer<'_> {
    fn look(&mut self, subjects: &[(Instant, Subject)]) {
        for &(instant, subject) in subjects.iter().rev() {
            if let Subject::Fluent(fluent) = subject {
                let part = *self.looks.entry(fluent.index()).or_insert_with(|| {
                    self.slice.parts.push(Part::look(fluent));
                    self.slice.parts.len() - 1
                });
                self.keep(Item { instant, part, first: 0, is_look: true });
            }
        }
    }

    fn keep(&mut self, item: Item) {
        for &variable in &self.slice.parts[item.part].reads {
            match self.needed.get_mut(variable) {
                Some(needed) => self.needed_count += usize::from(!std::mem::replace(needed, true)),
                None => self.needs_mind = true,
            }
        }
        self.slice.items.push(item);
    }

    fn moment(&mut self, moment: &ActiveInstant, shape: usize, observed: Vec<Observable>) {
        let stage = self.model.agent.stage_at(moment.instant);
        let is_ordinary = stage.is_none() && moment.instant < self.goal.horizon;
        let key = (shape, observed);
        let parts = match self.selections.get(&key) {
            Some((needed_count, parts)) if is_ordinary && *needed_count == self.needed_count => parts.clone(),
            _ => {
                let parts = self.select(moment.instant, stage, &key);
                if is_ordinary {
                    self.selections.insert(key, (self.needed_count, parts.clone()));
                }
                parts
            }
        };
        for part in parts.rev() {
            self.keep(Item { instant: moment.instant, part, first: moment.performances.start, is_look: false });
        }
    }

    fn select(
        &mut self,
        instant: Instant,
        stage: Option<usize>,
        (shape, observed): &(usize, Vec<Observable>),
    ) -> Range<usize> {
        let (model, wants) = (self.model, self.goal.wants);
        let moves_mind = stage.is_some() && std::mem::take(&mut self.needs_mind);
        let by_agent = stage.filter(|_| moves_mind).map_or(&[][..], |stage| &model.agent.stages[stage].observed);
        let demand = Demand {
            needed: &self.needed,
            observed: &[observed, by_agent].concat(),
            effects: instant < self.goal.horizon,
            everything: matches!(wants, Wants::Traces | Wants::Worlds),
            clashes: matches!(wants, Wants::Clashes | Wants::State),
            worlds: matches!(wants, Wants::Worlds),
            whole: moves_mind,
        };
        let start = self.slice.parts.len();
        for mut part in Part::select(model.domain, &model.shapes[*shape], &demand) {
            if let Some(stage) = stage.filter(|_| moves_mind || part.is_believed()) {
                (part.stage, part.moves_mind) = (Some(stage), moves_mind);
                part.reads.extend((model.agent.stages[stage].belief_states.len() > 1).then_some(model.mind()));
                part.writes.extend(moves_mind.then_some(model.mind()));
            }
            self.slice.parts.push(part);
        }
        start..self.slice.parts.len()
    }
}
