//! What a run may spend, and why it may give no answer.

use pec_core::{ActionId, Clash, Diagnostic, FluentId, Instant};

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub bytes: u64,
    /// Roughly, multiplications of machine words.
    pub work: u64,
}

impl Budget {
    pub fn memory(bytes: u64) -> Self {
        Self { bytes, work: u64::MAX }
    }

    pub fn with_work(self, work: u64) -> Self {
        Self { work: self.work.min(work), ..self }
    }

    /// How many nodes of decision diagram fit, with their caches.
    pub(crate) fn nodes(self) -> usize {
        const MOST: u64 = 8_000_000;
        (self.bytes / 128).clamp(1 << 12, MOST) as usize
    }
}

#[derive(Debug)]
pub enum Refusal {
    Clash(Box<Clash>),
    /// The evidence has probability 0, or no sample met it.
    Impossible,
    /// The joint states of these fluents do not fit in memory.
    Entangled(Vec<FluentId>),
    /// The rules of one instant tell apart too many combinations of these actions.
    Actions(Instant, Vec<ActionId>),
    /// The query has to remember too much about the past.
    Query,
    /// The agent's histories up to this instant leave it with too many different beliefs.
    Beliefs(Instant),
    /// What a backward pass must hold does not fit in memory. This says what.
    Growth(&'static str),
    /// The budget of work ran out.
    Work,
    Cancelled,
    Limit(Box<Diagnostic>),
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Refusal::Limit(Box::new(diagnostic))
    }
}

impl From<pec_core::Cancelled> for Refusal {
    fn from(_: pec_core::Cancelled) -> Self {
        Refusal::Cancelled
    }
}
