//! The instants `0..maxinst` of a program, and the domain's instants that they stand for.

use pec_core::{ActiveInstant, Domain, Instant};

use crate::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    /// Whole numbers keep their values, unless they are very sparse.
    AsWritten,
    /// Idle stretches are always left out.
    Compact,
}

/// Whether a program up to `horizon` that is spaced as written has the domain's own instants.
pub fn keeps_numbers(domain: &Domain, active_instants: &[ActiveInstant], horizon: Instant) -> bool {
    const ALWAYS_KEPT: u64 = 10_000;
    const SPARSE_RATIO: u64 = 200;
    let is_sparse =
        horizon > ALWAYS_KEPT.max(SPARSE_RATIO * active_instants.len() as u64) || horizon >= i32::MAX as u64;
    domain.notation().is_plain() && !is_sparse
}

pub(crate) struct Numbering {
    /// The instant for each number, where the two differ.
    pub legend: Option<Vec<Instant>>,
    pub maxinst: usize,
}

impl Numbering {
    pub(crate) fn new(domain: &Domain, active_instants: &[ActiveInstant], horizon: Instant, spacing: Spacing) -> Self {
        if spacing == Spacing::AsWritten && keeps_numbers(domain, active_instants, horizon) {
            return Self { legend: None, maxinst: horizon as usize };
        }
        let points = domain.turning_points(active_instants, horizon);
        Self { maxinst: points.len() - 1, legend: Some(points) }
    }

    /// An idle instant shares the number of the idle instant that starts its stretch.
    pub(crate) fn number(&self, instant: Instant) -> usize {
        self.legend.as_ref().map_or(instant as usize, |points| points.partition_point(|&point| point <= instant) - 1)
    }

    pub(crate) fn term(&self, instant: Instant) -> Term {
        Term::index(self.number(instant))
    }
}
