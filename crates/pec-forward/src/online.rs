//! The distribution over states, kept up to date one instant at a time in constant memory.

use std::sync::Arc;

use pec_aggregate::{Value, Wide};
use pec_core::{ActiveInstant, Agent, Domain, FluentId, Formula, ILiteral, Instant, Literal, Performance, Query};
use rustc_hash::FxHashMap;

use crate::factors::Factors;
use crate::kernel::{Kernels, Style};
use crate::plan::{Bodies, Goal, Plan, Shape, Slot, Wants};
use crate::timeline::shares;
use crate::{Budget, Model, Refusal};

/// Instants that are alike share a plan. Past this many, all are forgotten.
const MOST_PLANS: usize = 512;

static NO_AGENT: Agent = Agent { stages: Vec::new() };

/// The slots of an instant, what was observed in it, and whether it has an instant after it.
type Kind = (Vec<Slot>, Formula<Literal>, bool);

pub struct Online {
    domain: Arc<Domain>,
    budget: Budget,
    bodies: Bodies,
    factors: Factors<Wide>,
    plans: FxHashMap<Kind, (Plan, Kernels<Wide>)>,
    weights: Vec<Wide>,
}

/// A distribution to come back to.
pub struct Checkpoint(Factors<Wide>);

/// A model of one instant, which its plans call 0.
fn model<'a>(domain: &'a Domain, narrative: &'a [Performance], budget: Budget) -> Model<'a> {
    Model {
        domain,
        agent: &NO_AGENT,
        narrative,
        horizon: 1,
        budget,
        control: pec_core::Control::NONE,
        moments: vec![],
        shapes: vec![],
    }
}

impl Online {
    /// Starts from the initial state. The domain's own narrative is the caller's to feed in.
    pub fn new(domain: Arc<Domain>, budget: Budget) -> Self {
        let live = vec![true; domain.fluents.len()];
        let factors = Factors::new(&model(&domain, &[], budget), &live, Style::PROBABILITIES, Wide::ONE, budget);
        Self { bodies: Bodies::new(&domain), domain, budget, factors, plans: FxHashMap::default(), weights: vec![] }
    }

    /// Conditions on what was `observed` at `instant`, and applies its effect. The performances are sorted by action,
    /// and none depends on a belief. After a clash or impossible evidence, the distribution is as it was.
    pub fn advance(
        &mut self,
        instant: Instant,
        performances: &[Performance],
        observed: Formula<Literal>,
    ) -> Result<(), Refusal> {
        let mut model = model(&self.domain, performances, self.budget);
        let is_observed = !observed.is_true();
        let kind =
            (performances.iter().map(Slot::of).collect::<Vec<_>>(), observed, self.domain.maximum != Some(instant));
        if self.plans.len() >= MOST_PLANS {
            self.plans.clear();
        }
        let (plan, kernels) = match self.plans.entry(kind) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::hash_map::Entry::Vacant(new) => {
                let (slots, observed, has_effects) = new.key();
                model.moments.push((ActiveInstant { instant: 0, performances: 0..slots.len() }, 0));
                model.shapes.push(Arc::new(Shape::new(&self.domain, &self.bodies, slots)));
                let evidence = observed.substitute(&mut |&literal| Formula::Atom(ILiteral { instant: 0, literal }));
                let query = Query { evidence, ..Query::certain(0) };
                let plan = Plan::new(
                    &model,
                    &Goal { horizon: u64::from(*has_effects), query: Some(&query), wants: Wants::State },
                )?;
                let kernels = Kernels::new(plan.steps.len(), Style::PROBABILITIES, Wide::ONE);
                new.insert((plan, kernels))
            }
        };
        // Without evidence only the last step changes anything, and a clash leaves its table alone.
        let backup = is_observed.then(|| self.factors.clone());
        let mut stepped = plan.ops.iter().try_for_each(|op| {
            let number = self.factors.step(&model, &plan.sizes, op, kernels.begin(&model, &plan.steps, op), None)?;
            self.factors.tidy(number, plan.dead_after(op), plan.steps[op.step].variables());
            Ok(())
        });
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

    /// What `advance` would return, leaving the distribution as it is.
    pub fn rehearse(
        &mut self,
        instant: Instant,
        performances: &[Performance],
        observed: Formula<Literal>,
    ) -> Result<(), Refusal> {
        let backup = self.factors.clone();
        let advanced = self.advance(instant, performances, observed);
        self.factors = backup;
        advanced
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.factors.clone())
    }

    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.factors = checkpoint.0;
    }

    /// The probability of each value of a fluent.
    pub fn marginal(&mut self, fluent: FluentId) -> impl Iterator<Item = Value> {
        self.factors.marginal(fluent.index(), self.domain.fluents[fluent].values.len(), &mut self.weights);
        // A stream's lines are data, with every digit of a double.
        shares(&self.weights, 0)
    }
}
