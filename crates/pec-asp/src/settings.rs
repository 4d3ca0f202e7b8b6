//! How a domain's questions are answered.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pec_core::Progress;
use pec_solve::{Arithmetic, Options};

use crate::memory;

/// The exact engines. They give the same fractions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The paper's method: list every trace, and sum them.
    Clingo,
    /// Carry a distribution from instant to instant.
    Forward,
}

/// What [`Domain::with_settings`](crate::Domain::with_settings) takes. The default is the command line's.
#[derive(Clone, Default)]
#[must_use]
pub struct Settings(Options);

impl Settings {
    /// Uses this engine, where both could answer.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.0.engine = Some(match engine {
            Engine::Clingo => pec_solve::Engine::Clingo,
            Engine::Forward => pec_solve::Engine::Forward,
        });
        self
    }

    /// Answers queries in fractions, however long those grow.
    pub fn exact(mut self) -> Self {
        self.0.arithmetic = Arithmetic::Exact;
        self
    }

    /// Refuses work that needs more than this many bytes.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.0.memory_limit = bytes;
        self
    }

    /// Soon after `flag` is set, a run ends with an error of the kind [`Cancelled`](crate::DiagnosticKind::Cancelled).
    pub fn cancel_when(mut self, flag: Arc<AtomicBool>) -> Self {
        self.0.control.cancel = Some(flag);
        self
    }

    /// Calls `listener` now and then during a long run.
    pub fn on_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.0.control.listener = Some(Arc::new(listener));
        self
    }

    pub(crate) fn options(&self) -> Options {
        Options { memory_free: memory::available(), ..self.0.clone() }
    }
}

impl std::fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Settings").field("engine", &self.0.engine).finish_non_exhaustive()
    }
}
