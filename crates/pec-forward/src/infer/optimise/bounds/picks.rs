//! What is picked in one state: first the weights of the performances, then those of the rules and sensors.

use num_bigint::BigUint;
use pec_core::{
    ActionId, Cells, ChannelId, FluentId, Formula, Instant, Literal, Outcome, Performance, Probability, Span, Subject,
    ValueId,
};
use rustc_hash::FxHashMap;

use super::lists::List;
use super::slice::Slice;
use crate::infer::optimise::instants::{Moment, Room};
use crate::network::{Asked, Model, Role, Shape, Watches, holds};
use crate::{IndexSet, Refusal};

/// The values of the fluents that matter, and last the state of the monitor.
pub(super) type State = Box<[u32]>;
pub(super) const RULED_OUT: u32 = u32::MAX;

/// Lists whose weights are picked together, and where each way that they come out leads.
pub(super) struct Pick<Next> {
    pub lists: Vec<usize>,
    pub denominator: BigUint,
    pub next: Vec<Next>,
}

/// What one outcome of a list does.
#[derive(Clone, Copy)]
enum Draw<'a> {
    Nothing,
    Action(ActionId),
    Reading(ChannelId, ValueId),
    Changes(&'a [(FluentId, ValueId)]),
}

/// A list, with what each of its outcomes does.
struct Chance<'a> {
    list: usize,
    draws: Vec<Draw<'a>>,
}

/// A state, and what has been drawn there so far.
#[derive(Clone, Copy)]
struct World<'w, 'a> {
    places: &'w IndexSet<FluentId>,
    state: &'w [u32],
    draws: &'w [Draw<'a>],
}

impl World<'_, '_> {
    fn value(&self, role: Role) -> u32 {
        let drawn = |draw: &Draw| match *draw {
            Draw::Action(action) if role == Role::Action(action) => Some(1),
            Draw::Reading(channel, reading) if role == Role::Reading(channel) => Some(reading.raw() + 1),
            _ => None,
        };
        match role {
            Role::Fluent(fluent) => self.places.get_index_of(&fluent).map_or(0, |place| self.state[place]),
            _ => self.draws.iter().find_map(drawn).unwrap_or(0),
        }
    }

    fn satisfies(&self, formula: &Formula<Literal>) -> bool {
        formula.holds(&|literal| holds(literal, |role| self.value(role)))
    }
}

pub(super) struct Builder<'a> {
    model: &'a Model<'a>,
    watches: &'a Watches,
    /// The fluents that matter, by their places in a state.
    places: &'a IndexSet<FluentId>,
    pub lists: IndexSet<List>,
    /// The list of each statement and row that has been met.
    numbers: FxHashMap<(Span, usize), usize>,
    pub states: IndexSet<State>,
    pub room: Room,
}

impl<'a> Builder<'a> {
    pub fn new(model: &'a Model, watches: &'a Watches, places: &'a IndexSet<FluentId>) -> Self {
        let room = Room::new(model, "the states and outcomes that these bounds depend on");
        Self {
            model,
            watches,
            places,
            lists: IndexSet::default(),
            numbers: FxHashMap::default(),
            states: IndexSet::default(),
            room,
        }
    }

    pub fn start(&mut self, needed: &[bool]) -> Result<Pick<u32>, Refusal> {
        let domain = self.model.domain;
        let starts = domain.starts.iter().filter(|start| start.varying().any(|fluent| needed[fluent.index()]));
        let starts = starts.map(|start| self.outcomes(start.span, &start.outcomes)).collect();
        let first = domain.first_state();
        let first: State = self.places.iter().map(|&fluent| first[fluent].raw()).chain([0]).collect();
        self.pick(starts, &[], |this, draws| this.state_after(first.clone(), draws, needed))
    }

    fn list(&mut self, statement: Span, row: usize, weights: impl ExactSizeIterator<Item = Probability>) -> usize {
        let Some(open) = self.model.domain.open.list(statement, row) else {
            return self.lists.insert_full(List::fixed(weights)).0;
        };
        *self
            .numbers
            .entry((statement, row))
            .or_insert_with(|| self.lists.insert_full(List(open.bounds(weights.len()))).0)
    }

    fn outcomes(&mut self, statement: Span, outcomes: &'a [Outcome]) -> Chance<'a> {
        let list = self.list(statement, 0, outcomes.iter().map(|outcome| outcome.weight.clone()));
        Chance { list, draws: outcomes.iter().map(|outcome| Draw::Changes(&outcome.changes)).collect() }
    }

    fn attempt(&mut self, performance: &Performance) -> Chance<'a> {
        let count = if performance.probability.is_one() { 1 } else { 2 };
        let weights = [true, false].into_iter().take(count).map(|happens| performance.evaluation(happens));
        let draws = [Draw::Action(performance.action), Draw::Nothing][..count].to_vec();
        Chance { list: self.list(performance.span, 0, weights), draws }
    }

    /// Gives `next` each way that `chances` can come out, after what has been drawn `before`.
    fn pick<Next>(
        &mut self,
        mut chances: Vec<Chance<'a>>,
        before: &[Draw<'a>],
        mut next: impl FnMut(&mut Self, &[Draw<'a>]) -> Result<Next, Refusal>,
    ) -> Result<Pick<Next>, Refusal> {
        // Fixed lists are summed out first, and the longest needs no corners if it comes last.
        chances.sort_by_key(|chance| (!self.lists[chance.list].is_fixed(), chance.draws.len()));
        let count = chances.iter().fold(1, |count: usize, chance| count.saturating_mul(chance.draws.len()));
        self.room.take(count.saturating_add(30), size_of::<Next>())?;
        let mut draws = before.to_vec();
        let way = |mut number: usize| {
            self.model.control.check()?;
            draws.truncate(before.len());
            for chance in chances.iter().rev() {
                draws.push(chance.draws[number % chance.draws.len()]);
                number /= chance.draws.len();
            }
            next(self, &draws)
        };
        let next = (0..count).map(way).collect::<Result<_, _>>()?;
        let denominator = chances.iter().map(|chance| self.lists[chance.list].denominator()).product();
        // A certainty needs no list, and a pick could have thousands.
        let lists = chances
            .iter()
            .map(|chance| chance.list)
            .filter(|&list| !matches!(&self.lists[list].0[..], [only] if only.start().is_one()));
        Ok(Pick { lists: lists.collect(), denominator, next })
    }

    fn state_after(&mut self, mut state: State, draws: &[Draw], kept: &[bool]) -> Result<u32, Refusal> {
        let changes = draws.iter().flat_map(|draw| if let Draw::Changes(changes) = draw { *changes } else { &[] });
        for (fluent, value) in self.model.domain.united(changes) {
            self.places.get_index_of(&fluent).into_iter().for_each(|place| state[place] = value.raw());
        }
        state.iter_mut().zip(self.places).filter(|(_, fluent)| !kept[fluent.index()]).for_each(|(value, _)| *value = 0);
        let bytes = 150 + 4 * state.len();
        let (number, is_new) = self.states.insert_full(state);
        self.room.take(usize::from(is_new), bytes)?;
        Ok(number as u32)
    }

    /// How likely what a column holds at an instant is, given a value.
    fn likelihood(&self, column: usize, instant: Instant, value: u32) -> Probability {
        let column = &self.model.columns[column];
        match (column.row_at(instant), &column.cells) {
            (Some(row), Cells::Likelihoods(_)) => column.likelihoods(row)[value as usize].clone(),
            (Some(row), Cells::Values(seen))
                if seen[row].raw() + u32::from(matches!(column.subject, Subject::Reading(_))) != value =>
            {
                Probability::ZERO
            }
            _ => Probability::ONE,
        }
    }

    /// The monitor's next state. `None` if the evidence fails.
    fn watched(&self, moment: &Moment, world: World) -> Option<u32> {
        moment.watches.iter().map(|&watch| &self.watches.distinct[watch]).try_fold(
            world.state[self.places.len()],
            |state, watch| {
                let value = match &watch.asked {
                    Asked::Value(role) => world.value(*role),
                    Asked::Truth(formula) => world.satisfies(formula).into(),
                    Asked::Fit(role, column) => {
                        (!self.likelihood(*column, moment.instant, world.value(*role)).is_zero()).into()
                    }
                };
                let transition = &watch.transition;
                // A filter has one state of its own, and leaves the monitor's alone.
                let is_filter = transition.states_before().max(transition.states_after) == 1;
                if is_filter { transition.advance(0, value).map(|_| state) } else { transition.advance(state, value) }
            },
        )
    }

    fn performances(&mut self, moment: &Moment, shape: &Shape, slice: &Slice, world: World) -> Vec<Chance<'a>> {
        let performances = self.model.domain.performances_at(moment.instant);
        let mut chances = Vec::new();
        for &attempt in &slice.attempts {
            if let Some(own) =
                performances[shape.attempts[attempt].slots.clone()].iter().find(|own| world.satisfies(own.if_holds()))
            {
                chances.push(self.attempt(own));
            }
        }
        for &watch in &moment.watches {
            if let Asked::Fit(role @ Role::Fluent(_), column) = self.watches.distinct[watch].asked {
                let soft = List::fixed([self.likelihood(column, moment.instant, world.value(role))]);
                chances.push(Chance { list: self.lists.insert_full(soft).0, draws: vec![Draw::Nothing] });
            }
        }
        chances
    }

    fn rules_and_sensors(&mut self, shape: &Shape, slice: &Slice, world: World) -> Vec<Chance<'a>> {
        let domain = self.model.domain;
        let rules = slice.rules.iter().map(|&rule| &shape.rules[rule]).filter(|guard| world.satisfies(&guard.body));
        let mut chances: Vec<_> =
            rules.map(|guard| &domain.rules[guard.id]).map(|rule| self.outcomes(rule.span, &rule.outcomes)).collect();
        let sensors = slice
            .sensing
            .iter()
            .filter_map(|&own| shape.sensing[own].sensors.iter().find(|guard| world.satisfies(&guard.body)));
        for sensor in sensors.map(|guard| &domain.sensors[guard.id]) {
            let actual = world.value(Role::Fluent(sensor.fluent)) as usize;
            let row = &sensor.accuracies[actual];
            let list = self.list(sensor.span, actual, row.iter().map(|(_, weight)| weight.clone()));
            chances.push(Chance {
                list,
                draws: row.iter().map(|&(reading, _)| Draw::Reading(sensor.channel, reading)).collect(),
            });
        }
        chances
    }

    pub fn picks(&mut self, moment: &Moment, slice: &Slice, state: u32) -> Result<Pick<Pick<u32>>, Refusal> {
        let places = self.places;
        let idle = Shape::default();
        let shape = moment.shape.map_or(&idle, |shape| &self.model.shapes[shape]);
        let state = self.states[state as usize].clone();
        let world = World { places, state: &state, draws: &[] };
        let performances = self.performances(moment, shape, slice, world);
        self.pick(performances, &[], |this, actions| {
            let effects = this.rules_and_sensors(shape, slice, World { draws: actions, ..world });
            this.pick(effects, actions, |this, draws| {
                let Some(monitor) = this.watched(moment, World { draws, ..world }) else { return Ok(RULED_OUT) };
                let mut after = state.clone();
                after[places.len()] = monitor;
                this.state_after(after, draws, &slice.kept)
            })
        })
    }

    /// All that can tell two instants of one slice apart.
    pub fn particulars(&mut self, moment: &Moment, slice: &Slice) -> Vec<usize> {
        let mut lists = vec![slice.number];
        let performances = self.model.domain.performances_at(moment.instant);
        let shape = moment.shape.map(|shape| &self.model.shapes[shape]);
        for own in shape.iter().flat_map(|shape| {
            slice.attempts.iter().flat_map(|&attempt| &performances[shape.attempts[attempt].slots.clone()])
        }) {
            lists.push(self.attempt(own).list);
        }
        for &watch in &moment.watches {
            if let Asked::Fit(role, column) = self.watches.distinct[watch].asked {
                let values = 0..role.size(self.model.domain) as u32;
                let row = List::fixed(values.map(|value| self.likelihood(column, moment.instant, value)));
                lists.push(self.lists.insert_full(row).0);
            }
        }
        lists
    }
}
