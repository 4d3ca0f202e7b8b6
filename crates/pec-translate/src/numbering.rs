//! The instants `0..maxinst` of a program, and the domain's instants that they stand for.

use pec_lang::{Domain, Instant, Moment, Notation};

use crate::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    /// Whole numbers keep their values, unless they are very sparse.
    AsWritten,
    /// Idle stretches are always left out.
    Compact,
}

pub struct Numbering {
    /// The instant for each number, where the two differ.
    pub(crate) legend: Option<Vec<Instant>>,
    pub(crate) maxinst: usize,
}

impl Numbering {
    const ALWAYS_KEPT: u64 = 10_000;
    const SPARSE_RATIO: u64 = 100;

    pub(crate) fn new(domain: &Domain, moments: &[Moment], horizon: Instant, spacing: Spacing) -> Self {
        let points = domain.turning_points(moments, horizon);
        let is_sparse =
            horizon > Self::ALWAYS_KEPT.max(Self::SPARSE_RATIO * points.len() as u64) || horizon >= i32::MAX as u64;
        if spacing == Spacing::AsWritten && domain.notation() == Notation::Numbers && !is_sparse {
            return Self { legend: None, maxinst: horizon as usize };
        }
        Self { maxinst: points.len() - 1, legend: Some(points) }
    }

    pub fn is_as_written(&self) -> bool {
        self.legend.is_none()
    }

    pub fn maxinst(&self) -> usize {
        self.maxinst
    }

    /// An idle instant shares the number of the idle instant that starts its stretch.
    pub(crate) fn number(&self, instant: Instant) -> usize {
        self.legend.as_ref().map_or(instant as usize, |points| points.partition_point(|&point| point <= instant) - 1)
    }

    pub(crate) fn term(&self, instant: Instant) -> Term {
        Term::index(self.number(instant))
    }
}
