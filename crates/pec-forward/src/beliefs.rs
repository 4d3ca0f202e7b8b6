//! Resolves `if-believes`: follows each distribution that the agent can come to hold, exactly.

use std::sync::Arc;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};
use pec_aggregate::Scalar;
use pec_core::{Agent, BeliefState, Control, Domain, Instant, Literal, Observable, Probability, Stage};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::kernel::{Kernel, Style};
use crate::plan::{Demand, Groups, Op, Part, Step};
use crate::row::Recorded;
use crate::{Budget, IndexSet, Model, Refusal};

/// The values of the fluents that beliefs depend on.
type State = SmallVec<[u32; 4]>;
/// Sorted by state, with weights that have no common factor, so that equal distributions are equal.
type Distribution = Vec<(State, BigUint)>;

/// What a mind costs the engines later, beside its distribution now.
const MIND_BYTES: u64 = 1500;

/// The agent's minds up to the last `if-believes` performance within `horizon`.
pub fn resolve_beliefs(domain: &Domain, horizon: Instant, budget: Budget, control: &Control) -> Result<Agent, Refusal> {
    let mut agent = Agent::default();
    let Some(last) = domain.narrative_until(horizon).iter().rfind(|performance| performance.belief().is_some()) else {
        return Ok(agent);
    };
    let no_agent = Agent::default();
    let model = Model::new(domain, &no_agent, last.instant, budget, control)?;
    let course = Course::new(&model);
    let (mut bytes, mut minds) = (0, IndexSet::from_iter([course.initial(domain)]));
    for (position, (op, step)) in course.steps.iter().enumerate() {
        let moment = &model.moments[op.step].0;
        let conditional: Vec<_> =
            moment.performances.clone().filter(|&index| domain.narrative[index].belief().is_some()).collect();
        let mind = |distribution| BeliefState {
            beliefs: conditional.iter().map(|&index| course.degree(domain, index, distribution)).collect(),
            next: vec![],
        };
        let stage_minds = minds.iter().map(mind).collect();
        agent.stages.push(Stage {
            instant: op.instant,
            observed: observed_in(&step.part),
            conditional,
            belief_states: stage_minds,
        });
        if op.instant == last.instant {
            break;
        }
        let current = Model {
            domain,
            agent: &agent,
            narrative: &domain.narrative,
            horizon: last.instant,
            budget,
            control,
            moments: vec![],
            shapes: vec![],
        };
        let mut kernel = Kernel::new(&current, step.clone(), Style::PROBABILITIES, BigUint::one());
        kernel.recorded = Some(Recorded::default());
        kernel.begin(&current, op);
        let (mut next, mut transitions) = (IndexSet::default(), Vec::new());
        for (number, distribution) in minds.iter().enumerate() {
            control.check()?;
            let successors = course.successors(&current, position, &mut kernel, number, distribution)?;
            let mut leads = Vec::new();
            for (observation, distribution) in successors {
                let size: usize =
                    distribution.iter().map(|(state, weight)| 64 + 4 * state.len() + 8 * weight.words()).sum();
                let (successor, is_new) = next.insert_full(distribution);
                bytes += 100 + u64::from(is_new) * (MIND_BYTES + size as u64);
                leads.push((observation, successor));
            }
            if bytes > budget.bytes {
                return Err(Refusal::Beliefs(op.instant));
            }
            leads.sort();
            transitions.push(leads);
        }
        agent.stages[position].belief_states.iter_mut().zip(transitions).for_each(|(mind, leads)| mind.next = leads);
        minds = next;
        if course.is_hopeless(&agent, minds.len(), budget) {
            return Err(Refusal::Beliefs(op.instant));
        }
    }
    Ok(agent)
}

/// The actions and readings of a part that the agent can see.
fn observed_in(part: &Part) -> Vec<Observable> {
    part.observables().zip(is_seen(part)).filter(|(_, seen)| *seen).map(|(observable, _)| observable).collect()
}

fn is_seen(part: &Part) -> impl Iterator<Item = bool> {
    part.slots()
        .map(|slots| part.shape.slots[slots].iter().any(|slot| slot.seen))
        .chain(part.sensing.iter().map(|_| true))
}

/// The part of the narrative that beliefs depend on.
struct Course {
    /// For each fluent that matters, its place in a `State`.
    places: FxHashMap<usize, usize>,
    /// For each place, the last stage that reads it.
    last_uses: Vec<usize>,
    /// One for each stage. An op's `step` is the position of its moment.
    steps: Vec<(Op, Arc<Step>)>,
}

impl Course {
    /// What is independent of every believed formula tells the agent nothing about one, and is left out.
    fn new(model: &Model) -> Self {
        let (domain, everywhere) = (model.domain, vec![true; model.domain.fluents.len()]);
        let all = Demand {
            needed: &everywhere,
            observed: &[],
            effects: true,
            everything: true,
            clashes: false,
            worlds: false,
            whole: false,
        };
        let parts: Vec<_> = model.shapes.iter().map(|shape| Part::select(domain, shape, &all)).collect();
        let believed = |range: std::ops::Range<usize>| {
            domain.narrative[range]
                .iter()
                .filter_map(|performance| performance.belief())
                .flat_map(|belief| belief.formula.atoms().filter_map(Literal::fluent).map(usize::from))
        };
        let mut groups = Groups::new(domain.fluents.len() + 1);
        parts.iter().flatten().for_each(|part| groups.join(part.variables()));
        groups.join((0..domain.fluents.len()).filter(|&fluent| domain.starts_uncertain(fluent.into())));
        groups.join(believed(0..domain.narrative_until(model.horizon).len()).chain([domain.fluents.len()]));
        let root = groups.find(domain.fluents.len());
        let relevant: Vec<_> = (0..domain.fluents.len()).map(|fluent| groups.find(fluent) == root).collect();
        let places: FxHashMap<_, _> = (0..relevant.len()).filter(|&fluent| relevant[fluent]).zip(0..).collect();

        let mut course = Self { last_uses: vec![0; places.len()], places, steps: vec![] };
        for (position, (moment, shape)) in model.moments.iter().enumerate() {
            let matters: Vec<_> =
                parts[*shape].iter().filter(|part| part.variables().any(|fluent| relevant[fluent])).collect();
            if matters.is_empty() && !model.shapes[*shape].slots.iter().any(|slot| slot.is_believed()) {
                continue;
            }
            let observed: Vec<_> = matters.iter().flat_map(|part| part.observables()).collect();
            let demand = Demand { needed: &relevant, observed: &observed, everything: false, whole: true, ..all };
            let mut part = Part::select(domain, &model.shapes[*shape], &demand).remove(0);
            for fluent in part.reads.iter().copied().chain(believed(moment.performances.clone())) {
                course.last_uses[course.places[&fluent]] = course.steps.len();
            }
            part.stage = Some(course.steps.len());
            part.reads.extend(part.is_believed().then_some(model.mind()));
            part.writes.push(model.mind());
            course.steps.push((Op::at(position, moment), Arc::new(Step::new(Arc::new(part), &[], model.monitor()))));
        }
        course
    }

    fn initial(&self, domain: &Domain) -> Distribution {
        let (mut weights, mut sums) = (Vec::new(), FxHashMap::<State, BigUint>::default());
        BigUint::proportions(
            &domain.initial.iter().map(|state| state.weight.clone()).collect::<Vec<_>>(),
            &mut weights,
        );
        for (state, weight) in domain.initial.iter().zip(weights) {
            let values = state.changes.iter().filter(|(fluent, _)| self.places.contains_key(&fluent.index()));
            *sums.entry(values.map(|&(_, value)| value.raw()).collect()).or_default() += weight;
        }
        canonical(sums)
    }

    /// The degree of belief in the formula of the performance at `index` in the narrative.
    fn degree(&self, domain: &Domain, index: usize, distribution: &Distribution) -> Probability {
        let mut sides = [BigUint::zero(), BigUint::zero()];
        for (state, weight) in distribution {
            let is_true = |literal: &Literal| matches!(*literal, Literal::Fluent(fluent, value) if state[self.places[&fluent.index()]] as usize == value);
            sides
                [usize::from(domain.narrative[index].belief().is_some_and(|belief| belief.formula.holds(&is_true)))] +=
                weight;
        }
        Probability::from_ratio(sides[1].clone(), &sides[0] + &sides[1])
    }

    /// For each observation that a mind can make at a stage, the distribution that it then holds.
    fn successors(
        &self,
        model: &Model,
        stage: usize,
        kernel: &mut Kernel<BigUint>,
        mind: usize,
        distribution: &Distribution,
    ) -> Result<Vec<(Vec<u32>, Distribution)>, Refusal> {
        let (op, step) = &self.steps[stage];
        let mut by_observation = crate::IndexMap::<u32, FxHashMap<State, BigUint>>::default();
        for (state, weight) in distribution {
            let values: State = step
                .reads
                .iter()
                .map(|variable| self.places.get(variable).map_or(mind as u32, |&place| state[place]))
                .collect();
            let row = kernel.row(model, op, &values)?;
            if let Some(clash) = kernel.clash(model, op, row, &values) {
                return Err(Refusal::Clash(Box::new(clash)));
            }
            for (effect, factor) in kernel.effects(row) {
                let (mut after, mut observation) = (state.clone(), 0);
                for &(position, value) in effect {
                    *self
                        .places
                        .get(&step.writes[position as usize])
                        .map_or(&mut observation, |&place| &mut after[place]) = value;
                }
                // Forgetting what is never read again lets more histories merge.
                after
                    .iter_mut()
                    .zip(&self.last_uses)
                    .filter(|(_, last)| **last <= stage)
                    .for_each(|(value, _)| *value = 0);
                *by_observation.entry(observation).or_default().entry(after).or_default() += weight * factor;
            }
            if by_observation.values().next().map_or(0, |sums| sums.len() * by_observation.len()) as u64 * 200
                > model.budget.bytes
            {
                return Err(Refusal::Beliefs(op.instant));
            }
        }
        let recorded = kernel.recorded.as_ref();
        let spelled = |last: u32| {
            let entries = std::iter::successors(Some((last as usize, 0)), |(earlier, _)| {
                recorded?.get_index(earlier.checked_sub(1)?).copied()
            });
            let values: Vec<_> = entries.skip(1).map(|(_, value)| value).collect();
            values
                .into_iter()
                .rev()
                .zip(is_seen(&step.part))
                .filter(|(_, seen)| *seen)
                .map(|(value, _)| value)
                .collect()
        };
        Ok(by_observation.into_iter().map(|(observation, sums)| (spelled(observation), canonical(sums))).collect())
    }

    /// Whether many minds have kept multiplying, with so many observations ahead that they would pass the limit by far.
    fn is_hopeless(&self, agent: &Agent, minds: usize, budget: Budget) -> bool {
        const WINDOW: usize = 6;
        const MARGIN: f64 = 1024.0;
        let watchful: Vec<_> =
            agent.stages.iter().rev().filter(|stage| !stage.observed.is_empty()).take(WINDOW).collect();
        let Some(earliest) = watchful.get(WINDOW - 1).filter(|_| minds > 20_000) else { return false };
        let rate = (minds as f64 / earliest.belief_states.len() as f64).powf(1.0 / WINDOW as f64);
        let ahead =
            self.steps[agent.stages.len()..].iter().filter(|(_, step)| !observed_in(&step.part).is_empty()).count();
        rate > 1.3 && minds as f64 * rate.powf(ahead as f64 - 1.0) * MIND_BYTES as f64 > budget.bytes as f64 * MARGIN
    }
}

fn canonical(sums: FxHashMap<State, BigUint>) -> Distribution {
    let mut distribution: Distribution = sums.into_iter().collect();
    distribution.sort();
    let divisor = distribution
        .iter()
        .fold(BigUint::zero(), |divisor, (_, weight)| if divisor.is_one() { divisor } else { divisor.gcd(weight) });
    distribution.iter_mut().for_each(|(_, weight)| *weight /= &divisor);
    distribution
}
