//! Finds the fewest pieces of impossible evidence that conflict.

/// The positions of a set of pieces that cannot all hold, given that all `count` of them cannot.
///
/// No piece can be left out of it. It is also a smallest such set, unless that takes more than `trials` to show.
/// `conflicts` must say no where it cannot tell.
pub(crate) fn smallest(count: usize, trials: usize, conflicts: impl Fn(&[usize]) -> bool) -> Vec<usize> {
    let left = std::cell::Cell::new(trials);
    let conflicts = |set: &[usize]| left.replace(left.get().saturating_sub(1)) > 0 && conflicts(set);
    let all: Vec<_> = (0..count).collect();
    let mut found = needed(&[], &all, &conflicts);
    found.sort_unstable();
    for size in 1..found.len() {
        let mut set: Vec<_> = (0..size).collect();
        loop {
            if conflicts(&set) {
                return set;
            }
            // The next set of this size, in lexicographic order.
            let Some(place) = (0..size).rfind(|&place| set[place] < count - size + place) else { break };
            if left.get() == 0 {
                return found;
            }
            let first = set[place] + 1;
            set.splice(place.., first..first + size - place);
        }
    }
    found
}

/// Junker's QuickXplain: the `candidates` that are needed to conflict beside those `kept`.
fn needed(kept: &[usize], candidates: &[usize], conflicts: &impl Fn(&[usize]) -> bool) -> Vec<usize> {
    if candidates.len() <= 1 {
        return candidates.to_vec();
    }
    let beside = |more: &[usize], half: &[usize]| {
        let kept = [kept, more].concat();
        if !more.is_empty() && conflicts(&kept) { vec![] } else { needed(&kept, half, conflicts) }
    };
    let (early, late) = candidates.split_at(candidates.len() / 2);
    let of_late = beside(early, late);
    [beside(&of_late, early), of_late].concat()
}

#[cfg(test)]
mod tests {
    use super::smallest;

    #[test]
    fn a_smaller_conflict_is_preferred_to_an_earlier_one() {
        let conflicts =
            |set: &[usize]| [&[0, 1, 2][..], &[4, 7]].iter().any(|own| own.iter().all(|piece| set.contains(piece)));
        assert_eq!(smallest(8, 1000, conflicts), [4, 7]);
    }

    #[test]
    fn a_conflict_among_very_many_takes_few_trials() {
        assert_eq!(smallest(100_000, 100, |set| set.contains(&17) && set.contains(&90_001)), [17, 90_001]);
    }
}
