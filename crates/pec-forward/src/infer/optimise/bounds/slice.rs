//! What matters of each instant to a query's bounds.

use std::rc::Rc;

use pec_core::{Formula, Literal};
use rustc_hash::FxHashMap;

use crate::infer::optimise::instants::Moment;
use crate::network::{Model, Role, Shape, Watches};

/// Numbers are positions in the lists of the instant's shape.
#[derive(Default)]
pub(super) struct Slice {
    /// Slices that have one number are the same.
    pub number: usize,
    pub attempts: Vec<usize>,
    pub sensing: Vec<usize>,
    pub rules: Vec<usize>,
    /// For each fluent, whether anything later reads it.
    pub kept: Rc<Vec<bool>>,
}

fn roles(formula: &Formula<Literal>) -> impl Iterator<Item = Role> {
    formula.atoms().map(|literal| Role::of(*literal).0)
}

/// The slice of each moment, and the fluents that any of them reads.
pub(super) fn slices(model: &Model, watches: &Watches, moments: &[Moment]) -> (Vec<Rc<Slice>>, Rc<Vec<bool>>) {
    let idle = Shape::default();
    let mut needed = Rc::new(vec![false; model.domain.fluents.len()]);
    let mut known = FxHashMap::<_, Rc<Slice>>::default();
    let mut slices = Vec::new();
    for moment in moments.iter().rev() {
        let key = (moment.shape, &moment.watches);
        if let Some(slice) = known.get(&key).filter(|slice| Rc::ptr_eq(&slice.kept, &needed)) {
            slices.push(slice.clone());
            continue;
        }
        let shape = moment.shape.map_or(&idle, |shape| &model.shapes[shape]);
        let mut slice = Slice { number: slices.len(), kept: needed.clone(), ..Slice::default() };
        let mut read: Vec<_> = moment.watches.iter().flat_map(|&watch| watches.distinct[watch].asked.roles()).collect();
        for (position, guard) in shape.rules.iter().enumerate() {
            let mut changes = model.domain.rules[guard.id].outcomes.iter().flat_map(|outcome| &outcome.changes);
            if changes.any(|(fluent, _)| slice.kept[fluent.index()]) {
                slice.rules.push(position);
                read.extend(roles(&guard.body));
            }
        }
        while let Some(role) = read.pop() {
            match role {
                Role::Fluent(fluent) if !needed[fluent.index()] => Rc::make_mut(&mut needed)[fluent.index()] = true,
                Role::Action(action)
                    if let Some(attempt) = shape.attempt_of(action)
                        && !slice.attempts.contains(&attempt) =>
                {
                    slice.attempts.push(attempt);
                    read.extend(shape.conditions(attempt).flat_map(roles));
                }
                Role::Reading(channel)
                    if let Some(sensing) = shape.sensing_of(channel)
                        && !slice.sensing.contains(&sensing) =>
                {
                    slice.sensing.push(sensing);
                    read.push(Role::Fluent(model.domain.sensed_fluent(channel)));
                    read.extend(shape.sensing[sensing].sensors.iter().flat_map(|sensor| roles(&sensor.body)));
                }
                _ => {}
            }
        }
        let slice = Rc::new(slice);
        known.insert(key, slice.clone());
        slices.push(slice);
    }
    slices.reverse();
    (slices, needed)
}
