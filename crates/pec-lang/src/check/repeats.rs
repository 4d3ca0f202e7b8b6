//! Statements that say the same as an earlier one count once.

use pec_core::{Report, Span};
use rustc_hash::FxHashMap;

use super::lints;

pub(super) fn without<T>(repeats: Vec<bool>, mut statements: Vec<T>) -> Vec<T> {
    let mut is_repeat = repeats.into_iter();
    statements.retain(|_| is_repeat.next() == Some(false));
    statements
}

/// Tells which statements say the same as an earlier one, and warns about those.
pub(super) fn repeats<K: std::hash::Hash + Eq>(
    meanings: impl ExactSizeIterator<Item = (K, Span)>,
    report: &mut Report,
) -> Vec<bool> {
    let mut first_places = FxHashMap::with_capacity_and_hasher(meanings.len(), Default::default());
    let is_repeat = |(meaning, span)| {
        let first = *first_places.entry(meaning).or_insert(span);
        if first != span {
            lints::repeated(span, first, report);
        }
        first != span
    };
    meanings.map(is_repeat).collect()
}
