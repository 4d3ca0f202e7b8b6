//! Every state that can be reached at each instant, with what is picked there.

use std::rc::Rc;

use num_bigint::BigUint;
use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::lists::List;
use super::picks::{Builder, Pick, RULED_OUT, State};
use super::slice::slices;
use crate::infer::optimise::instants::moments;
use crate::network::{Model, Watches};
use crate::{IndexMap, IndexSet, Refusal};

/// Instants that are alike.
pub(super) struct Stage {
    /// By state. The last pick leads to a state, or is `RULED_OUT` by the evidence.
    pub picks: FxHashMap<u32, Pick<Pick<u32>>>,
    /// Common to all first picks, and to all second.
    pub denominators: [BigUint; 2],
    successors: FxHashMap<Rc<[u32]>, Rc<[u32]>>,
}

pub(super) struct Game {
    pub lists: IndexSet<List>,
    pub states: IndexSet<State>,
    pub start: Pick<u32>,
    pub stages: Vec<Stage>,
    /// For each instant, its stage and the states that it can be in.
    pub course: Vec<(usize, Rc<[u32]>)>,
    pub last_states: Rc<[u32]>,
}

fn distinct(states: impl Iterator<Item = u32>) -> Rc<[u32]> {
    let mut states: Vec<_> = states.filter(|&state| state != RULED_OUT).collect::<IndexSet<_>>().into_iter().collect();
    states.sort_unstable();
    states.into()
}

impl Game {
    pub fn new(model: &Model, watches: &Watches) -> Result<Self, Refusal> {
        let moments = moments(model, watches, model.horizon..=model.horizon)?;
        let (slices, needed) = slices(model, watches, &moments);
        let places = model.domain.fluents.indices().filter(|fluent| needed[fluent.index()]).collect();
        let mut builder = Builder::new(model, watches, &places);
        let start = builder.start(&needed)?;
        let mut states = distinct(start.next.iter().copied());
        let mut stages = IndexMap::<Vec<usize>, Stage>::default();
        let mut course = Vec::new();
        for (moment, slice) in moments.iter().zip(&slices) {
            let entry = stages.entry(builder.particulars(moment, slice));
            course.push((entry.index(), states.clone()));
            let stage = entry.or_insert_with(|| Stage {
                picks: FxHashMap::default(),
                denominators: [1u8.into(), 1u8.into()],
                successors: FxHashMap::default(),
            });
            builder.room.take(1, 100)?;
            if !stage.successors.contains_key(&states) {
                for &state in states.iter() {
                    if !stage.picks.contains_key(&state) {
                        stage.add(state, builder.picks(moment, slice, state)?);
                    }
                }
                let next = distinct(
                    states.iter().flat_map(|state| &stage.picks[state].next).flat_map(|pick| &pick.next).copied(),
                );
                builder.room.take(next.len() + 100, 4)?;
                stage.successors.insert(states.clone(), next);
            }
            states = stage.successors[&states].clone();
        }
        let stages = stages.into_values().collect();
        Ok(Self { lists: builder.lists, states: builder.states, start, stages, course, last_states: states })
    }
}

impl Stage {
    fn add(&mut self, state: u32, pick: Pick<Pick<u32>>) {
        let [first, second] = &mut self.denominators;
        *first = first.lcm(&pick.denominator);
        pick.next.iter().for_each(|own| *second = second.lcm(&own.denominator));
        self.picks.insert(state, pick);
    }
}
