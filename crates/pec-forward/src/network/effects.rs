//! Sorts the rules of an instant into groups that each draw one outcome.

use pec_core::{Domain, FluentId};
use smallvec::SmallVec;

use super::groups::Groups;
use super::overlap::may_overlap;
use super::shape::Shape;
use crate::IndexMap;

pub(super) type Fluents = SmallVec<[FluentId; 2]>;

/// Rules of which at most one is active, by their positions in a shape.
pub(super) struct Group {
    pub rules: SmallVec<[usize; 4]>,
    /// Sorted.
    pub writes: Fluents,
}

fn sorted(mut fluents: Fluents) -> Fluents {
    fluents.sort_unstable();
    fluents.dedup();
    fluents
}

/// Only `needed` fluents count as written. A rule that writes none is left out, unless `everything` matters.
pub(super) fn groups(domain: &Domain, shape: &Shape, needed: &[bool], everything: bool) -> Vec<Group> {
    let mut classes = Vec::<Group>::new();
    let mut positions = IndexMap::<Fluents, usize>::default();
    for (rule, guard) in shape.rules.iter().enumerate() {
        let changes = domain.rules[guard.id].outcomes.iter().flat_map(|outcome| &outcome.changes);
        let writes = sorted(changes.map(|&(fluent, _)| fluent).filter(|fluent| needed[fluent.index()]).collect());
        match classes.first_mut() {
            _ if writes.is_empty() && !everything => {}
            // Most instants have one class, and need no map.
            Some(first) if first.writes == writes => first.rules.push(rule),
            Some(_) if let Some(&class) = positions.get(&writes) => classes[class].rules.push(rule),
            first => {
                if first.is_some() {
                    positions.insert(writes.clone(), classes.len());
                }
                classes.push(Group { rules: SmallVec::from_elem(rule, 1), writes });
            }
        }
    }
    if domain.rules_are_independent { split(domain, shape, classes) } else { merged(classes) }
}

/// Independent rules share a draw only if they can never be active together.
fn split(domain: &Domain, shape: &Shape, classes: Vec<Group>) -> Vec<Group> {
    let mut groups = Vec::new();
    for class in classes {
        if may_overlap(domain, &class.rules.iter().map(|&rule| &shape.rules[rule].body).collect::<Vec<_>>()) {
            groups.extend(
                class
                    .rules
                    .iter()
                    .map(|&rule| Group { rules: SmallVec::from_elem(rule, 1), writes: class.writes.clone() }),
            );
        } else {
            groups.push(class);
        }
    }
    groups
}

/// Under the paper's reading no two rules are active together, so those that write one fluent need no contest.
fn merged(classes: Vec<Group>) -> Vec<Group> {
    if classes.len() < 2 {
        return classes;
    }
    let mut blocks = Groups::new(classes.len());
    let mut first_writers = IndexMap::default();
    for (position, class) in classes.iter().enumerate() {
        class
            .writes
            .iter()
            .for_each(|&fluent| blocks.join([*first_writers.entry(fluent).or_insert(position), position]));
    }
    let mut groups = IndexMap::<usize, Group>::default();
    for (position, class) in classes.into_iter().enumerate() {
        let group =
            groups.entry(blocks.find(position)).or_insert(Group { rules: SmallVec::new(), writes: Fluents::new() });
        group.rules.extend(class.rules);
        group.writes.extend(class.writes);
    }
    groups.into_values().map(|group| Group { writes: sorted(group.writes), ..group }).collect()
}
