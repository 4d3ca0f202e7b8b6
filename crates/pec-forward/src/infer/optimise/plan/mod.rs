//! The best plan: a decision process, a backward pass over it, and the policy written down.

mod backward;
mod beliefs;
mod cover;
mod moves;
mod policy;
mod problem;
mod process;
mod statements;
mod states;

use num_bigint::BigUint;
use pec_aggregate::{Amount, Wide};
use pec_core::{Agent, Condition, Control, Domain, Formula, Instant, Literal, Probability, Query, limits};

use super::instants::Room;
use crate::infer::Arithmetic;
use crate::network::{Model, Watches, Watching};
use crate::{Budget, IndexMap, IndexSet, Refusal};
use backward::Backward;
use problem::Problem;
pub use problem::Sight;
pub use statements::Prescription;
use statements::{View, Writer};

pub struct Plan {
    /// The expected worth, or the probability of the goal.
    pub value: Amount,
    pub prescriptions: Vec<Prescription>,
}

fn with_choices_open(domain: &Domain, horizon: Instant) -> Result<Domain, Refusal> {
    let mut open = domain.clone();
    for choice in &domain.choices {
        let instants = choice.first..=choice.last.min(horizon);
        let count = choice.last.min(horizon).saturating_sub(choice.first).saturating_mul(choice.actions.len() as u64);
        if count.saturating_add(open.narrative.len() as u64) > limits::PERFORMANCES {
            let message = format!("the choices are past the limit of {} performances", limits::PERFORMANCES);
            return Err(pec_core::Diagnostic::error(pec_core::DiagnosticKind::Limit, message).at(choice.span).into());
        }
        let at =
            |instant| choice.actions.iter().map(move |&action| states::chosen(action, instant, Probability::new(1, 2)));
        open.narrative.extend(instants.flat_map(at));
    }
    open.narrative.sort_by_key(|own| (own.instant, own.action));
    Ok(open)
}

impl Problem<'_> {
    /// The fluents that are tied to any of `literals`. All, if a clash might need them.
    fn tied_to<'l>(&self, literals: impl Iterator<Item = &'l Literal>) -> Vec<bool> {
        let domain = self.open.domain;
        let may_clash = self.open.shapes.iter().any(|shape| !shape.checks(domain).is_empty());
        let mut groups = self.open.components().clone();
        let root = groups.add();
        let member = |literal: &Literal| match *literal {
            Literal::Fluent(fluent, _) => fluent.index(),
            Literal::Action(action) => domain.fluents.len() + action.index(),
            Literal::Sensed(channel, _) => domain.sensed_fluent(channel).index(),
        };
        groups.join(std::iter::once(root).chain(literals.map(member)));
        (0..domain.fluents.len()).map(|fluent| may_clash || groups.find(fluent) == groups.find(root)).collect()
    }

    /// `None` if the best plan would have to remember more than the `needed` fluents.
    fn solve(&self, needed: &[bool]) -> Result<Option<Plan>, Refusal> {
        let model = self.model;
        let mut room = Room::new(model, "the states and choices that a plan must weigh");
        let (process, states) = states::over_states(self, needed, &mut room)?;
        let mut room = room.about("the beliefs that a plan must weigh");
        let (process, beliefs) = match self.sight {
            Sight::State => (process, None),
            Sight::Readings => beliefs::over_beliefs(&process, &mut room, model.control)
                .map(|(process, beliefs)| (process, Some(beliefs)))?,
        };
        let backward = Backward::new(&process, model.control);
        let exact = |budget: Budget| {
            if backward.exact_work() > budget.work { Err(Refusal::Work) } else { backward.solve::<BigUint>() }
        };
        let needs_range = beliefs.is_some() || model.domain.worths.is_empty();
        let float = |_| if needs_range { backward.solve::<Wide>() } else { backward.solve::<f64>() };
        let solution = model.compute(|most| backward.bits() <= most, self.arithmetic, exact, float)?;

        let fluents: Vec<_> = states.variables.iter().filter_map(|&variable| model.fluent_of(variable)).collect();
        let mut seen = IndexSet::<Box<[u32]>>::default();
        let mut views = IndexSet::<beliefs::Belief>::default();
        let mut known = vec![None; process.prizes.len()];
        let view_of = |situation: u32| {
            *known[situation as usize].get_or_insert_with(|| {
                let certain = vec![(situation, BigUint::from(1u8))];
                let mut weights = IndexMap::<u32, BigUint>::default();
                for (state, weight) in beliefs.as_ref().map_or(&certain, |all| &all[situation as usize]) {
                    *weights
                        .entry(seen.insert_full(states.values[*state as usize][..fluents.len()].into()).0 as u32)
                        .or_default() += weight;
                }
                views.insert_full(beliefs::reduced(weights).0).0 as u32
            })
        };
        let Some(decisions) = policy::decisions(&process, &solution.is_best, view_of) else { return Ok(None) };
        let view = |own: beliefs::Belief| {
            own.into_iter().map(|(state, weight)| (seen[state as usize].clone(), weight)).collect()
        };
        let views: Vec<View> = views.into_iter().map(view).collect();
        let prescriptions =
            Writer::new(model.domain, self.sight, &fluents, &views).prescriptions(&decisions, model.control)?;
        Ok(Some(Plan { value: solution.value, prescriptions }))
    }
}

/// For the `goal` if there is one, and otherwise for worth. `None` if it would have to remember more than the state.
///
/// The domain has no `if-believes`, and performs no action where that is to be chosen.
pub fn best_plan(
    domain: &Domain,
    goal: Option<&Query>,
    sight: Sight,
    arithmetic: Arithmetic,
    budget: Budget,
    control: &Control,
) -> Result<Option<Plan>, Refusal> {
    let mut domain = domain.clone();
    if goal.is_some() {
        domain.worths.clear();
        domain.discount = None;
    }
    let horizon = goal.map_or(domain.listing_end(), |goal| goal.last_instant);
    let agent = Agent::default();
    let open = with_choices_open(&domain, horizon)?;
    let open = Model::new(&open, &agent, horizon, budget, control);
    let model = Model::new(&domain, &agent, horizon, budget, control);
    let watches = goal.map_or(Ok(Watches::none(&open)), |goal| Watches::new(&open, goal, Watching::InOrder))?;
    let problem = Problem { model: &model, open: &open, watches: &watches, sight, arithmetic };
    let asked = goal.into_iter().flat_map(|goal| goal.formula.literals());
    let needed = problem.tied_to(domain.worths.iter().flat_map(|worth| worth.formula.atoms()).chain(asked));
    let mut plan = problem.solve(&needed)?;
    // A fluent that has no bearing on the goal may yet be a record of the past.
    if plan.is_none() && needed.contains(&false) {
        plan = problem.solve(&vec![true; needed.len()])?;
    }
    // What is chosen after the goal is settled makes no difference.
    let late = domain.choices.iter().filter(|choice| !choice.is_optional && choice.last > horizon).map(|choice| {
        Prescription {
            action: choice.actions[0],
            first: choice.first.max(horizon + 1),
            last: choice.last,
            condition: Condition { holds: Formula::TRUE, believes: vec![] },
        }
    });
    plan.iter_mut().for_each(|plan| plan.prescriptions.extend(late.clone()));
    Ok(plan)
}
