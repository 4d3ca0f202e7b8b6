//! Goes forward again, and settles on one of the best moves wherever the plan can lead.

use pec_core::{ActionId, Instant};
use rustc_hash::FxHashMap;

use super::process::Process;
use crate::{IndexMap, IndexSet};

/// What is done at one instant. A view is all that a statement's condition can tell of a situation.
pub(super) struct Decisions<'p> {
    pub instant: Instant,
    pub by_view: Vec<(u32, &'p [ActionId])>,
}

/// `None` if two situations that look the same have no best move in common.
pub(super) fn decisions<'p>(
    process: &'p Process,
    is_best: &[Vec<bool>],
    mut view_of: impl FnMut(u32) -> u32,
) -> Option<Vec<Decisions<'p>>> {
    let mut all = Vec::new();
    let mut situations = IndexSet::from_iter([0]);
    let mut habits = FxHashMap::<u32, &[ActionId]>::default();
    for (turn, is_best) in process.turns.iter().zip(is_best) {
        let stage = &process.stages[turn.stage];
        let count = stage.moves.len();
        let mut views = IndexMap::<u32, Vec<u32>>::default();
        for situation in situations {
            views.entry(view_of(situation)).or_default().push(stage.sources.get_index_of(&situation)? as u32);
        }
        let allowed = |sources: &Vec<u32>| -> Vec<_> {
            let rows: Vec<_> =
                sources.iter().map(|source| turn.sources.partition_point(|own| own < source) * count).collect();
            (0..count).filter(|own| rows.iter().all(|row| is_best[row + own])).collect()
        };
        let allowed: Vec<_> = views.values().map(allowed).collect();
        let mut votes = vec![0; count];
        allowed.iter().flatten().for_each(|&own| votes[own] += 1);
        let mut taken = vec![vec![]; count];
        let mut by_view = Vec::new();
        for ((&view, sources), allowed) in views.iter().zip(allowed) {
            // Doing as before, and then as most do, keeps the conditions short.
            let merit = |&own: &usize| (habits.get(&view) == Some(&&stage.moves[own].actions[..]), votes[own]);
            let best = allowed.into_iter().rev().max_by_key(merit)?;
            taken[best].extend(sources);
            by_view.push((view, &stage.moves[best].actions[..]));
        }
        situations = stage
            .moves
            .iter()
            .zip(&taken)
            .filter(|(_, sources)| !sources.is_empty())
            .flat_map(|(own, sources)| own.reach(sources))
            .collect();
        if let Some(instant) = turn.instant.filter(|_| stage.moves.iter().any(|own| !own.actions.is_empty())) {
            habits.extend(by_view.iter().copied());
            all.push(Decisions { instant, by_view });
        }
    }
    Some(all)
}
