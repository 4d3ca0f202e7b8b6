//! How to compute, and within what limits.

use pec_core::Control;
use pec_forward::{Arithmetic, SampleSize, Sampling};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Clingo,
    Forward,
    Sample,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Clingo => "clingo",
            Engine::Forward => "forward",
            Engine::Sample => "sample",
        }
    }
}

#[derive(Clone)]
pub struct Options {
    /// `None` chooses between the exact engines.
    pub engine: Option<Engine>,
    pub arithmetic: Arithmetic,
    pub memory_limit: u64,
    /// What the machine has free, if the front knows.
    pub memory_free: Option<u64>,
    pub max_traces: u64,
    pub sampling: Sampling,
    pub control: Control,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: None,
            arithmetic: Arithmetic::Auto,
            memory_limit: 4 << 30,
            memory_free: None,
            max_traces: 100_000_000,
            sampling: Sampling { size: SampleSize::Fixed(100_000), confidence: 0.95, seed: 0 },
            control: Control::default(),
        }
    }
}

impl Options {
    pub(crate) fn memory(&self) -> u64 {
        self.memory_limit.min(self.memory_free.unwrap_or(u64::MAX))
    }
}
