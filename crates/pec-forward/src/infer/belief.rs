//! Resolves `if-believes`: follows each distribution that the agent can come to hold, exactly.

use std::sync::Arc;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};
use pec_aggregate::Scalar;
use pec_core::{
    Agent, Belief, BeliefState, Control, Domain, FluentId, Instant, Literal, Observable, Probability, Stage,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::factor::{Operator, Variable};
use crate::network::{Demand, Model, Network, Role, Scene, Shape, When};
use crate::schedule::{Kernel, Weighing, whole_step};
use crate::{Budget, IndexMap, IndexSet, Refusal};

/// The values of the fluents that beliefs depend on.
type State = SmallVec<[u32; 4]>;
/// Sorted by state, with weights that have no common factor, so that equal distributions are equal.
type Distribution = Vec<(State, BigUint)>;

/// What a belief state costs the engines later, beside its distribution now.
const BELIEF_STATE_BYTES: u64 = 1500;

/// The agent's belief states up to the last `if-believes` performance within `horizon`.
pub fn resolve_beliefs(domain: &Domain, horizon: Instant, budget: Budget, control: &Control) -> Result<Agent, Refusal> {
    let mut agent = Agent::default();
    let Some(last) = domain.narrative_until(horizon).iter().rfind(|performance| performance.is_believed()) else {
        return Ok(agent);
    };
    let no_agent = Agent::default();
    let model = Model::new(domain, &no_agent, last.instant, budget, control);
    let course = Course::new(&model)?;
    let mut bytes = 0;
    let mut distributions = IndexSet::from_iter([course.initial(domain, budget)?]);
    for (position, stop) in course.stops.iter().enumerate() {
        let performances = stop.performance..stop.performance + stop.shape.slots.len();
        let conditional: Vec<_> = performances.filter(|&index| domain.narrative[index].is_believed()).collect();
        let belief_state = |distribution| BeliefState {
            beliefs: conditional
                .iter()
                .map(|&index| {
                    domain.narrative[index].beliefs().iter().map(|own| course.degree(own, distribution)).collect()
                })
                .collect(),
            next: vec![],
        };
        let belief_states = distributions.iter().map(belief_state).collect();
        agent.stages.push(Stage { instant: stop.instant, observed: vec![], conditional, belief_states });
        let current = Model::bare(domain, &agent, &domain.narrative, budget);
        let mut instant = Passage::new(&current, &course, stop, &agent.stages[position]);
        let observed = instant.observed.iter().map(|&(observable, _)| observable).collect();
        let mut next = IndexSet::default();
        let mut transitions = Vec::new();
        for (number, distribution) in distributions.iter().enumerate().filter(|_| stop.instant < last.instant) {
            control.check()?;
            let mut leads = Vec::new();
            for (observation, distribution) in instant.successors(position, number, distribution)? {
                let size: usize =
                    distribution.iter().map(|(state, weight)| 64 + 4 * state.len() + 8 * weight.words()).sum();
                let (successor, is_new) = next.insert_full(distribution);
                bytes += 100 + u64::from(is_new) * (BELIEF_STATE_BYTES + size as u64);
                leads.push((observation, successor));
            }
            if bytes > budget.bytes {
                return Err(Refusal::Beliefs(stop.instant));
            }
            leads.sort();
            transitions.push(leads);
        }
        let stage = &mut agent.stages[position];
        stage.observed = observed;
        stage.belief_states.iter_mut().zip(transitions).for_each(|(state, leads)| state.next = leads);
        distributions = next;
        if course.is_hopeless(&agent, distributions.len(), budget) {
            return Err(Refusal::Beliefs(stop.instant));
        }
    }
    Ok(agent)
}

/// An instant at which beliefs are consulted or may change.
struct Stop<'m> {
    instant: Instant,
    performance: usize,
    shape: &'m Arc<Shape>,
    /// The actions and readings that may tell of the fluents that matter.
    telling: Arc<[Role]>,
}

/// The part of the narrative that beliefs depend on.
struct Course<'m> {
    relevant: Vec<bool>,
    /// For each fluent that matters, its place in a `State`.
    places: FxHashMap<FluentId, usize>,
    /// For each place, the last stop that reads it.
    last_uses: Vec<usize>,
    stops: Vec<Stop<'m>>,
}

impl<'m> Course<'m> {
    /// What is independent of every believed formula tells the agent nothing about one, and is left out.
    fn new(model: &'m Model) -> Result<Self, Refusal> {
        let domain = model.domain;
        let believed = |shape: &'m Shape| {
            let beliefs = shape.slots.iter().flat_map(|slot| slot.beliefs());
            beliefs.flat_map(|belief| belief.formula.atoms().filter_map(Literal::fluent))
        };
        let mut groups = model.components().clone();
        let root = groups.add();
        groups
            .join(std::iter::once(root).chain(model.shapes.iter().flat_map(|shape| believed(shape)).map(usize::from)));
        let matters: Vec<_> = (0..root).map(|member| groups.find(member) == groups.find(root)).collect();
        let (relevant, telling_actions) = matters.split_at(domain.fluents.len());
        let places: FxHashMap<_, _> =
            domain.fluents.indices().filter(|fluent| relevant[fluent.index()]).zip(0..).collect();
        let mut course = Self { relevant: relevant.to_vec(), last_uses: vec![0; places.len()], places, stops: vec![] };
        for spell in &model.spells {
            let shape = &model.shapes[spell.shape];
            let actions =
                shape.attempts.iter().map(|attempt| attempt.action).filter(|&action| shape.foregone(action).is_none());
            let channels = shape.sensing.iter().map(|sensing| sensing.channel);
            let telling = actions.filter(|action| telling_actions[action.index()]).map(Role::Action);
            let telling = telling
                .chain(channels.filter(|&own| relevant[domain.sensed_fluent(own).index()]).map(Role::Reading))
                .collect();
            let first = Stop { instant: spell.first, performance: spell.performance, shape, telling };
            let nodes = course.network(model, &first, None).nodes;
            if nodes.is_empty() && !shape.slots.iter().any(|slot| slot.is_believed()) {
                continue;
            }
            model.check_stretch(spell.first, spell.last - spell.first + 1)?;
            course.stops.extend((spell.first..=spell.last).zip(0..).map(|(instant, repeat)| Stop {
                instant,
                performance: spell.performance + repeat * shape.slots.len(),
                shape,
                telling: first.telling.clone(),
            }));
            let read = nodes.iter().flat_map(|node| &node.inputs).filter_map(|port| model.fluent_of(port.variable));
            read.chain(believed(shape))
                .for_each(|fluent| course.last_uses[course.places[&fluent]] = course.stops.len() - 1);
        }
        Ok(course)
    }

    fn network(&self, model: &Model, stop: &Stop, stage: Option<&Stage>) -> Network {
        let mut network =
            Network::new(model, Scene::new(stop.shape, stage), &Demand::of_effects(model, &self.relevant));
        for &role in stop.telling.iter() {
            network.variable(model, role);
        }
        network
    }

    fn initial(&self, domain: &Domain, budget: Budget) -> Result<Distribution, Refusal> {
        let mut sums = FxHashMap::from_iter([(State::from_elem(0, self.places.len()), BigUint::one())]);
        for start in domain.starts.iter().filter(|start| start.fluents().any(|fluent| self.relevant[fluent.index()])) {
            let mut weights = Vec::new();
            BigUint::proportions(
                &start.outcomes.iter().map(|state| state.weight.clone()).collect::<Vec<_>>(),
                &mut weights,
            );
            if (sums.len() * weights.len()) as u64 * 200 > budget.bytes {
                return Err(Refusal::Beliefs(domain.minimum));
            }
            for (mut state, so_far) in std::mem::take(&mut sums) {
                for (outcome, weight) in start.outcomes.iter().zip(&weights) {
                    let placed = outcome
                        .changes
                        .iter()
                        .filter_map(|(fluent, value)| Some((*self.places.get(fluent)?, value.raw())));
                    placed.for_each(|(place, value)| state[place] = value);
                    *sums.entry(state.clone()).or_default() += &so_far * weight;
                }
            }
        }
        Ok(canonical(sums))
    }

    fn degree(&self, belief: &Belief, distribution: &Distribution) -> Probability {
        let mut sides = [BigUint::zero(), BigUint::zero()];
        for (state, weight) in distribution {
            let is_true = |literal: &Literal| matches!(*literal, Literal::Fluent(fluent, value) if state[self.places[&fluent]] as usize == value);
            sides[usize::from(belief.formula.holds(&is_true))] += weight;
        }
        Probability::from_ratio(sides[1].clone(), &sides[0] + &sides[1])
    }

    /// Whether many belief states have kept multiplying, with so many observations ahead that they would pass the limit by far.
    fn is_hopeless(&self, agent: &Agent, count: usize, budget: Budget) -> bool {
        const WINDOW: usize = 6;
        const MARGIN: f64 = 1024.0;
        let watchful: Vec<_> =
            agent.stages.iter().rev().filter(|stage| !stage.observed.is_empty()).take(WINDOW).collect();
        let Some(earliest) = watchful.get(WINDOW - 1).filter(|_| count > 20_000) else { return false };
        let rate = (count as f64 / earliest.belief_states.len() as f64).powf(1.0 / WINDOW as f64);
        let ahead = self.stops[agent.stages.len()..].iter().filter(|stop| !stop.telling.is_empty()).count();
        rate > 1.3
            && count as f64 * rate.powf(ahead as f64 - 1.0) * BELIEF_STATE_BYTES as f64 > budget.bytes as f64 * MARGIN
    }
}

/// One instant as the agent lives through it.
struct Passage<'a> {
    model: &'a Model<'a>,
    course: &'a Course<'a>,
    stop: &'a Stop<'a>,
    /// A clash is left for the engines to find: beliefs are right up to the first.
    kernel: Option<Kernel<BigUint>>,
    observed: Vec<(Observable, Variable)>,
}

impl<'a> Passage<'a> {
    fn new(model: &'a Model, course: &'a Course, stop: &'a Stop, stage: &Stage) -> Self {
        let network = course.network(model, stop, Some(stage));
        let observed: Vec<_> = network.observables().collect();
        let kept: Vec<_> = observed.iter().map(|&(_, variable)| variable).collect();
        let kernel = whole_step(model, network, &kept).map(|step| Kernel::new(Arc::new(step), Weighing::Probabilities));
        Self { model, course, stop, kernel, observed }
    }

    /// For each observation that can be made in a belief state, the distribution that the agent then holds.
    fn successors(
        &mut self,
        stage: usize,
        number: usize,
        distribution: &Distribution,
    ) -> Result<Vec<(Vec<u32>, Distribution)>, Refusal> {
        let model = self.model;
        let place = |variable: &Variable| model.fluent_of(*variable).map(|fluent| self.course.places[&fluent]);
        let mut by_observation = IndexMap::<Vec<u32>, FxHashMap<State, BigUint>>::default();
        let mut add = |observation, mut after: State, weight| {
            // Forgetting what is never read again lets more histories merge.
            after
                .iter_mut()
                .zip(&self.course.last_uses)
                .filter(|(_, last)| **last <= stage)
                .for_each(|(value, _)| *value = 0);
            let sums = by_observation.entry(observation).or_default();
            *sums.entry(after).or_default() += weight;
            let fits = (sums.len() as u64).saturating_mul(200 * by_observation.len() as u64) <= model.budget.bytes;
            fits.then_some(()).ok_or(Refusal::Beliefs(self.stop.instant))
        };
        for (state, weight) in distribution {
            let Some(kernel) = &mut self.kernel else {
                add(vec![], state.clone(), weight.clone())?;
                continue;
            };
            let step = kernel.step.clone();
            let values: State =
                step.reads.iter().map(|read| place(read).map_or(number as u32, |place| state[place])).collect();
            let mut operator =
                kernel.begin(model, When { instant: self.stop.instant, performance: self.stop.performance });
            let Ok(row) = operator.row(&values) else {
                return Err(Refusal::Actions(
                    self.stop.instant,
                    self.stop.shape.attempts.iter().map(|own| own.action).collect(),
                ));
            };
            for (effect, factor) in row.effects.iter().zip(row.weights) {
                let mut after = state.clone();
                let mut observation = vec![0; self.observed.len()];
                for (written, value) in effect.iter().map(|&(position, value)| (&step.writes[position as usize], value))
                {
                    match (place(written), self.observed.iter().position(|(_, own)| own == written)) {
                        (Some(place), _) => after[place] = value,
                        // 2 is an action that happens unseen.
                        (_, Some(own)) if value != 2 || matches!(self.observed[own].0, Observable::Reading(_)) => {
                            observation[own] = value
                        }
                        _ => {}
                    }
                }
                add(observation, after, weight * factor)?;
            }
        }
        Ok(by_observation.into_iter().map(|(observation, sums)| (observation, canonical(sums))).collect())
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
