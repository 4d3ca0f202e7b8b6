//! The distribution over states, kept up to date one instant at a time in constant memory.

use std::sync::Arc;

use pec_aggregate::{Value, Wide};
use pec_core::{
    Agent, Cells, Column, Domain, FluentId, Formula, Instant, Literal, Performance, Probability, Query, Subject, Timed,
};
use rustc_hash::FxHashMap;

use super::marginals::shares;
use crate::factor::{Algebra, Factors};
use crate::network::{Bodies, Model, Shape, Slot, Spell, Watches, Watching};
use crate::schedule::{Goal, Kernels, Schedule, Wants, Weighing};
use crate::{Budget, Refusal};

/// Instants that are alike share a schedule. Past this many, all are forgotten.
const MOST_SCHEDULES: usize = 512;

static NO_AGENT: Agent = Agent { stages: Vec::new() };

/// What was observed at an instant.
pub struct Seen {
    pub formula: Formula<Literal>,
    /// Soft evidence: for a fluent, how likely what was seen is given each of its values.
    pub likelihoods: Vec<(FluentId, Vec<Probability>)>,
}

impl Seen {
    pub const NOTHING: Self = Self { formula: Formula::TRUE, likelihoods: Vec::new() };

    pub(super) fn is_nothing(&self) -> bool {
        self.formula.is_true() && self.likelihoods.is_empty()
    }
}

/// All that makes one instant's schedule differ from another's.
#[derive(PartialEq, Eq, Hash)]
struct Kind {
    slots: Vec<Slot>,
    observed: Formula<Literal>,
    weighed: Vec<FluentId>,
    /// Whether it has an instant after it.
    has_effects: bool,
}

pub(super) struct Tracker {
    domain: Arc<Domain>,
    budget: Budget,
    bodies: Bodies,
    pub factors: Factors<Wide>,
    schedules: FxHashMap<Kind, (Schedule, Kernels<Wide>)>,
    weights: Vec<Wide>,
}

impl Tracker {
    /// Starts from the initial state. The domain's own narrative is the caller's to feed in.
    pub fn new(domain: Arc<Domain>, budget: Budget) -> Result<Self, Refusal> {
        let model = Model::bare(&domain, &NO_AGENT, &[], budget);
        let schedule = Schedule::new(&model, &Goal::new(&model, &Watches::none(&model), Wants::State));
        let factors =
            super::run::Run::new(&model, &schedule, Weighing::Probabilities, Algebra::SUMS, budget).finish(&mut ())?;
        Ok(Self {
            bodies: Bodies::new(&domain),
            domain,
            budget,
            factors,
            schedules: FxHashMap::default(),
            weights: vec![],
        })
    }

    /// Conditions on what was `observed` at `instant`, and applies its effect. The performances are sorted by action,
    /// and none depends on a belief. After a clash or impossible evidence, the distribution is as it was.
    pub fn advance(&mut self, instant: Instant, performances: &[Performance], observed: Seen) -> Result<(), Refusal> {
        // Its schedules call the instant 0.
        let mut model = Model::bare(&self.domain, &NO_AGENT, performances, self.budget);
        let is_observed = !observed.is_nothing();
        let weighed = observed.likelihoods.iter().map(|&(fluent, _)| fluent).collect();
        let column = |(fluent, likelihoods)| Column {
            subject: Subject::Fluent(fluent),
            instants: vec![0],
            cells: Cells::Likelihoods(likelihoods),
            spans: vec![],
        };
        let columns: Vec<_> = observed.likelihoods.into_iter().map(column).collect();
        model.columns = &columns;
        let kind = Kind {
            slots: performances.iter().map(Slot::of).collect(),
            observed: observed.formula,
            weighed,
            has_effects: self.domain.maximum != Some(instant),
        };
        if self.schedules.len() >= MOST_SCHEDULES {
            self.schedules.clear();
        }
        let (schedule, kernels) = match self.schedules.entry(kind) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::hash_map::Entry::Vacant(new) => {
                let Kind { slots, observed, has_effects, .. } = new.key();
                model.spells.push(Spell { first: 0, last: 0, shape: 0, performance: 0 });
                model.shapes.push(Arc::new(Shape::new(&self.domain, &self.bodies, slots)));
                let query = Query {
                    evidence: Timed::at(Arc::new(observed.clone()), 0),
                    observed_until: Some(0),
                    ..Query::certain(0)
                };
                let watches = Watches::new(&model, &query, Watching::InOrder)?;
                let goal =
                    Goal { from: Some(0), horizon: u64::from(*has_effects), watches: &watches, wants: Wants::State };
                let schedule = Schedule::new(&model, &goal);
                new.insert((schedule, Kernels::new(Weighing::Probabilities)))
            }
        };
        // Clashes are looked for before anything changes, so only evidence can fail halfway.
        let backup = is_observed.then(|| self.factors.clone());
        let mut stepped = schedule
            .visits()
            .try_for_each(|visit| model.take_step(&visit, kernels, &mut self.factors, None, &mut ()).map(drop));
        if is_observed && stepped.is_ok() && self.factors.total().is_zero() {
            stepped = Err(Refusal::Impossible);
        }
        if let Some(backup) = backup.filter(|_| stepped.is_err()) {
            self.factors = backup;
        }
        match &mut stepped {
            Err(Refusal::Clash(clash)) => clash.instant = instant,
            Err(Refusal::Actions(at, _)) => *at = instant,
            _ => {}
        }
        stepped
    }

    /// The probability of each value of a fluent.
    pub fn marginal(&mut self, fluent: FluentId) -> impl Iterator<Item = Value> {
        let variable =
            crate::factor::Variable { id: fluent.raw(), size: self.domain.fluents[fluent].values.len() as u32 };
        self.factors.marginal(variable, &mut self.weights);
        // A stream's lines are data, with every digit of a double.
        shares(self.weights.iter().copied(), 0)
    }
}
