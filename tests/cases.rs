//! Random cases for property tests. One that fails is shrunk before it is shown.

use std::cell::RefCell;
use std::fmt;

use pec_solve::Session;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::oracle::{self, Trace, Unlisted, weight_of};
use crate::random::{Domain, Formula, Kind, Random, Weight};
use crate::support::{scaled, session};

/// A random domain, with a formula and evidence.
pub struct Case {
    pub domain: Domain,
    pub traces: Result<Vec<Trace>, Unlisted>,
    pub formula: Formula,
    pub evidence: Formula,
    pub session: Session,
}

/// A query, with the traces over which the oracle answers it. There are none if its evidence is impossible.
pub struct Asked {
    pub query: String,
    pub traces: Vec<Trace>,
}

impl Case {
    /// `None` if two statements are the same, since the product counts those once and the oracle twice.
    fn new(mut random: Random, kind: Kind) -> Option<Self> {
        let domain = random.domain(kind);
        let traces = if kind.is_wide() { Err(Unlisted::TooMany) } else { oracle::traces(&domain) };
        // Most random formulas are certain or impossible, so look a little for one that is neither.
        let tries = random.below(8);
        let mut query = || {
            let is_open = |formula: &Formula| {
                let is_met = |wanted| traces.iter().flatten().any(|trace| trace.satisfies(formula, &domain) == wanted);
                is_met(true) && is_met(false)
            };
            (0..tries).map(|_| random.query(&domain)).find(is_open).unwrap_or_else(|| random.query(&domain))
        };
        let formula = query();
        let evidence = query();
        let session = session(&domain.to_string());
        let read = session.domain();
        let is_distinct = read.rules.len() == domain.rules.len() && read.sensors.len() == domain.sensors.len();
        is_distinct.then_some(Self { domain, traces, formula, evidence, session })
    }

    pub fn conditional(&self) -> String {
        format!("{} given {}", self.formula, self.evidence)
    }

    /// A query that makes clashes count until the maximum instant.
    pub fn to_the_end(&self) -> String {
        format!("[true]@{}", self.domain.maximum)
    }

    /// The formula alone, and given the evidence.
    pub fn asked(&self, traces: &[Trace]) -> [Asked; 2] {
        [
            Asked { query: self.formula.to_string(), traces: traces.to_vec() },
            Asked { query: self.conditional(), traces: self.posterior(traces) },
        ]
    }

    /// The traces that fit the evidence, with their weights given it.
    pub fn posterior(&self, traces: &[Trace]) -> Vec<Trace> {
        let fits = |trace: &Trace| trace.satisfies(&self.evidence, &self.domain);
        let total = weight_of(traces, fits);
        traces
            .iter()
            .filter(|trace| fits(trace))
            .map(|trace| Trace { weight: &trace.weight / &total, ..trace.clone() })
            .collect()
    }

    pub fn probability(&self, traces: &[Trace]) -> Weight {
        weight_of(traces, |trace| trace.satisfies(&self.formula, &self.domain))
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{}{}", self.domain, self.conditional())
    }
}

/// Runs `test` on `count` values of `strategy`, the same on every run.
#[track_caller]
pub fn for_all<S: Strategy>(count: u32, strategy: S, test: impl FnMut(S::Value)) {
    let config = Config {
        cases: scaled(count),
        rng_seed: RngSeed::Fixed(0),
        max_shrink_iters: 20_000,
        max_shrink_time: 20_000,
        failure_persistence: None,
        ..Config::default()
    };
    let test = RefCell::new(test);
    let result = TestRunner::new(config).run(&strategy, |value| {
        test.borrow_mut()(value);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

pub fn tapes(length: usize) -> impl Strategy<Value = Vec<u16>> {
    prop::collection::vec(any::<u16>(), length)
}

pub fn cases(kind: Kind) -> impl Strategy<Value = Case> {
    tapes(if kind.is_wide() { 3000 } else { 800 })
        .prop_filter_map("repeats a statement", move |tape| Case::new(Random::new(tape), kind))
}
