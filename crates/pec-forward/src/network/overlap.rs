//! Whether two bodies can hold at once, in any state at all.

use pec_core::{Domain, Formula, Literal};
use rustc_hash::FxHashMap;

use super::diagram::{Diagrams, Test, bits};

/// Whether the first few conjuncts of two bodies contradict each other, as they do in most domains.
fn plainly_exclusive(first: &Formula<Literal>, second: &Formula<Literal>) -> bool {
    const LOOKED_AT: usize = 6;
    let contradict = |one: &Formula<Literal>, other: &Formula<Literal>| match (one, other) {
        (Formula::Atom(Literal::Fluent(f, v)), Formula::Atom(Literal::Fluent(g, w))) => f == g && v != w,
        (Formula::Not(negated), plain) | (plain, Formula::Not(negated)) => **negated == *plain,
        _ => false,
    };
    let others = || second.conjuncts().iter().take(LOOKED_AT);
    first.conjuncts().iter().take(LOOKED_AT).any(|one| others().any(|other| contradict(one, other)))
}

/// Whether some state satisfies two of `bodies`. If that is too hard to tell, it may.
pub(super) fn may_overlap(domain: &Domain, bodies: &[&Formula<Literal>]) -> bool {
    const FEW: usize = 4;
    let excludes_later = |(position, body): (usize, &&Formula<Literal>)| {
        bodies[position + 1..].iter().all(|other| plainly_exclusive(body, other))
    };
    if bodies.len() <= FEW && bodies.iter().enumerate().all(excludes_later) {
        return false;
    }
    let subject = |literal: &Literal| literal.fluent().map_or(*literal, |fluent| Literal::Fluent(fluent, 0.into()));
    let size = |literal: &Literal| literal.fluent().map_or(2, |fluent| domain.fluents[fluent].values.len());
    let mut levels = FxHashMap::default();
    let mut next = 0;
    let mut atoms = 0;
    for literal in bodies.iter().flat_map(|body| body.atoms()) {
        atoms += 1;
        levels.entry(subject(literal)).or_insert_with(|| {
            next += bits(size(literal));
            next - bits(size(literal))
        });
    }
    let test = |literal: &Literal| {
        let value = if let Literal::Fluent(_, value) = *literal { value.index() } else { 1 };
        Test { level: levels[&subject(literal)], size: size(literal), value }
    };
    !matches!(Diagrams::new(10_000 + 200 * atoms).overlap(bodies.iter().copied(), &test), Ok(None))
}
