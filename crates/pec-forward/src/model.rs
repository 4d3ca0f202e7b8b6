//! A domain up to a horizon, with the instants that are alike sharing one shape.

use std::sync::Arc;

use pec_core::{ActiveInstant, Agent, Control, Diagnostic, Domain, Instant, Performance};
use rustc_hash::FxHashMap;

use crate::Budget;
use crate::plan::{Bodies, Shape, Slot};

/// A fluent, or one of the two variables that follow them: the query's monitor and the agent's mind.
pub(crate) type Variable = usize;

pub struct Model<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) agent: &'a Agent,
    pub(crate) narrative: &'a [Performance],
    pub(crate) horizon: Instant,
    pub(crate) budget: Budget,
    pub(crate) control: &'a Control,
    /// Each with the position of its shape.
    pub(crate) moments: Vec<(ActiveInstant, usize)>,
    pub(crate) shapes: Vec<Arc<Shape>>,
}

impl<'a> Model<'a> {
    /// `agent` must have been resolved up to `horizon`.
    pub fn new(
        domain: &'a Domain,
        agent: &'a Agent,
        horizon: Instant,
        budget: Budget,
        control: &'a Control,
    ) -> Result<Self, Diagnostic> {
        let (bodies, narrative) = (Bodies::new(domain), &domain.narrative);
        let mut known = FxHashMap::<Vec<Slot>, usize>::default();
        let (mut shapes, mut slots) = (Vec::new(), Vec::new());
        let with_shape = |moment: ActiveInstant| {
            slots.clear();
            slots.extend(narrative[moment.performances.clone()].iter().map(Slot::of));
            let shape = known.get(&slots).copied().unwrap_or_else(|| {
                known.insert(slots.clone(), shapes.len());
                shapes.push(Arc::new(Shape::new(domain, &bodies, &slots)));
                shapes.len() - 1
            });
            (moment, shape)
        };
        let moments = domain.active_instants(horizon)?.into_iter().map(with_shape).collect();
        Ok(Self { domain, agent, narrative, horizon, budget, control, moments, shapes })
    }

    pub fn agent(&self) -> &'a Agent {
        self.agent
    }

    pub fn horizon(&self) -> Instant {
        self.horizon
    }

    pub(crate) fn monitor(&self) -> Variable {
        self.domain.fluents.len()
    }

    pub(crate) fn mind(&self) -> Variable {
        self.domain.fluents.len() + 1
    }

    pub(crate) fn shape_at(&self, instant: Instant) -> Option<&Shape> {
        let position = self.moments.binary_search_by_key(&instant, |(moment, _)| moment.instant).ok()?;
        Some(&self.shapes[self.moments[position].1])
    }

    /// The minimum, and the instants at which a fluent may differ from the instant before.
    pub fn changes(&self) -> impl Iterator<Item = Instant> {
        let causes = self
            .moments
            .iter()
            .filter(|(moment, shape)| moment.instant < self.horizon && !self.shapes[*shape].rules.is_empty());
        std::iter::once(self.domain.minimum).chain(causes.map(|(moment, _)| moment.instant + 1))
    }

    /// A bound on the number of traces that costs nothing to find. It may be infinite.
    pub fn trace_bound(&self) -> f64 {
        let branching: Vec<_> = self.shapes.iter().map(|shape| shape.branching(self.domain)).collect();
        let each = self.moments.iter().map(|(moment, shape)| {
            let (before_effects, effects) = branching[*shape];
            before_effects * if moment.instant < self.horizon { effects } else { 1.0 }
        });
        self.domain.initial.len() as f64 * each.product::<f64>()
    }
}
