//! What one option does at an instant, as layers of edges that grow as more states call for them.

use std::sync::Arc;

use num_bigint::BigUint;
use pec_core::{
    ActionId, Clash, Contenders, Domain, FluentId, Formula, Instant, Literal, Observable, Performance, Probability,
    ValueId, magnitude,
};

use super::process::{Edge, End, Layer, Move};
use crate::factor::{Halt, Key, Layout, Operator, Variable};
use crate::infer::optimise::instants::Room;
use crate::infer::optimise::number::Sides;
use crate::network::{Model, Network, When};
use crate::schedule::{Kernel, Merging, Visit, Weighing, steps};
use crate::{IndexSet, Refusal};

/// The states that have been met: the values of the fluents that matter, and last that of the monitor.
pub(super) struct States {
    pub variables: Vec<Variable>,
    pub values: IndexSet<Box<[u32]>>,
}

impl States {
    /// Its fluent must matter.
    pub fn value(&self, state: u32, fluent: FluentId) -> ValueId {
        ValueId::from_raw(self.values[state as usize][self.variables.partition_point(|own| own.id < fluent.raw())])
    }
}

pub(super) struct Mover {
    /// The instant's own performances, and the option's.
    narrative: Vec<Performance>,
    /// The variables of a state, and then the scratch.
    layout: Layout,
    kernels: Vec<Kernel<BigUint>>,
    /// For each layer, the nodes that it leads to, and where each row's weights start.
    nodes: Vec<IndexSet<Key>>,
    rows: Vec<Vec<u32>>,
    observed: Vec<(Observable, Variable)>,
    observations: IndexSet<Vec<u32>>,
}

/// The probability of a formula in a state, in which each action that may happen has one of `performances`.
fn chance(
    formula: &Formula<Literal>,
    has: &impl Fn(FluentId, ValueId) -> bool,
    performances: &[&Performance],
) -> Probability {
    let performance = |action: ActionId| performances.iter().find(|own| own.action == action);
    let mut uncertain = formula.atoms().filter_map(Literal::action).filter_map(performance);
    let Some(own) = uncertain.find(|own| !own.probability.is_one()) else {
        let holds = formula.holds(&|literal| match *literal {
            Literal::Fluent(fluent, value) => has(fluent, value),
            _ => literal.action().and_then(performance).is_some(),
        });
        return if holds { Probability::ONE } else { Probability::ZERO };
    };
    Probability::sum(&[true, false].map(|happens| {
        let rest = formula.assuming(|literal| (literal.action() == Some(own.action)).then_some(happens));
        own.evaluation(happens).times(&chance(&rest, has, performances))
    }))
}

impl Mover {
    /// `network` is of `narrative`. The agent observes what it can only if it `is_watchful`.
    pub fn new(
        model: &Model,
        narrative: Vec<Performance>,
        network: Network,
        states: &States,
        is_watchful: bool,
    ) -> Self {
        let observed: Vec<_> = network.observables().filter(|_| is_watchful).collect();
        let kept: Vec<_> = observed.iter().map(|&(_, variable)| variable).collect();
        let (steps, _) = steps(model, network, states.variables[states.variables.len() - 1], Merging::Sums, &kept);
        let scratch = steps.iter().flat_map(|step| step.variables()).chain(&kept);
        let variables: IndexSet<_> = states.variables.iter().chain(scratch).copied().collect();
        Self {
            narrative,
            layout: Layout::new(variables),
            nodes: vec![IndexSet::default(); steps.len()],
            rows: vec![vec![]; steps.len()],
            kernels: steps.into_iter().map(|step| Kernel::new(Arc::new(step), Weighing::Probabilities)).collect(),
            observed,
            observations: IndexSet::default(),
        }
    }

    fn worth(
        &self,
        domain: &Domain,
        amounts: &[(Probability, bool)],
        states: &States,
        state: u32,
    ) -> Sides<Probability> {
        let has = |fluent, value| states.value(state, fluent) == value;
        let applies = |own: &&Performance| chance(own.if_holds(), &has, &[]).is_one();
        let performances: Vec<_> = self.narrative.iter().filter(applies).collect();
        let mut terms = Sides::<Vec<_>>::default();
        for (worth, (amount, is_gain)) in domain.worths.iter().zip(amounts) {
            let chance = chance(&worth.formula, &has, &performances);
            let side = if *is_gain { &mut terms.pro } else { &mut terms.con };
            side.extend((!chance.is_zero()).then(|| chance.times(amount)));
        }
        let sum = |terms: &[Probability]| Probability::short_sum(terms).unwrap_or_else(|| Probability::sum(terms));
        Sides { pro: sum(&terms.pro), con: sum(&terms.con) }
    }

    /// Adds these further sources to `own`. With no `instant`, this is the start, where nothing is earned.
    pub fn extend(
        &mut self,
        own: &mut Move,
        sources: &[u32],
        whole: &Model,
        instant: Option<Instant>,
        states: &mut States,
        room: &mut Room,
    ) -> Result<(), Refusal> {
        let worths = whole.domain.worths.iter().filter(|_| instant.is_some());
        let amounts: Vec<_> =
            worths.map(|worth| (magnitude(&worth.amount), worth.amount > Default::default())).collect();
        own.worths.extend(sources.iter().map(|&state| self.worth(whole.domain, &amounts, states, state)));
        room.take(sources.len(), 150)?;
        let key = |&state: &u32| {
            let mut key = self.layout.origin();
            self.layout
                .digits
                .iter()
                .zip(&states.values[state as usize])
                .for_each(|(digit, &value)| digit.set(&mut key, value));
            key
        };
        let mut fresh: Vec<_> = sources.iter().map(key).collect();
        for position in 0..self.kernels.len() {
            whole.control.check()?;
            let known = self.nodes[position].len();
            self.extend_layer(position, &mut own.layers, &fresh, whole, instant.unwrap_or(whole.minimum), room)?;
            fresh = self.nodes[position][known..].iter().cloned().collect();
        }
        let digits = &self.layout.digits[..states.variables.len()];
        room.take(fresh.len(), 50 + 4 * digits.len())?;
        for key in fresh {
            let seen = |&(observable, variable): &(Observable, Variable)| match (
                observable,
                self.layout.digit(variable).map(|digit| digit.get(&key)),
            ) {
                // An action that happens unseen.
                (Observable::Action(_), Some(2)) | (_, None) => 0,
                (_, Some(value)) => value,
            };
            let observation = self.observations.insert_full(self.observed.iter().map(seen).collect()).0 as u32;
            let situation = states.values.insert_full(digits.iter().map(|digit| digit.get(&key)).collect()).0 as u32;
            own.ends.push(End { situation, observation });
        }
        Ok(())
    }

    fn extend_layer(
        &mut self,
        position: usize,
        layers: &mut Vec<Layer>,
        keys: &[Key],
        whole: &Model,
        instant: Instant,
        room: &mut Room,
    ) -> Result<(), Refusal> {
        let model = Model::bare(whole.domain, whole.agent, &self.narrative, whole.budget);
        let step = self.kernels[position].step.clone();
        let digits =
            |variables: &[Variable]| variables.iter().filter_map(|&own| self.layout.digit(own)).collect::<Vec<_>>();
        let reads = digits(&step.reads);
        let writes = digits(&step.writes);
        let frees = digits(&step.frees);
        let when = When { instant, performance: 0 };
        let mut operator = self.kernels[position].begin(&model, when);
        if layers.len() == position {
            layers.push(Layer::new(operator.kernel.one()));
        }
        let layer = &mut layers[position];
        let nodes = &mut self.nodes[position];
        let rows = &mut self.rows[position];
        let mut values = Vec::new();
        for key in keys {
            values.clear();
            values.extend(reads.iter().map(|digit| digit.get(key)));
            let row = match operator.row(&values) {
                Ok(row) => row,
                Err(halt) => return Err(refusal(halt, &model, &Visit::lone(&step, when), &operator, whole.domain)),
            };
            if row.number == rows.len() {
                rows.push(layer.weights.len() as u32);
                layer.weights.extend(
                    row.weights.iter().map(|weight| Probability::from_ratio(weight.clone(), layer.denominator.clone())),
                );
                room.take(row.weights.len() + 5, 200)?;
            }
            let known = nodes.len();
            for (effect, weight) in row.effects.iter().zip(rows[row.number]..) {
                let mut after = key.clone();
                effect.iter().for_each(|&(position, value)| writes[position as usize].set(&mut after, value));
                frees.iter().for_each(|digit| digit.set(&mut after, 0));
                layer.edges.push(Edge { to: nodes.insert_full(after).0 as u32, weight });
            }
            layer.close_node();
            room.take(1, 12 * row.effects.len() + (nodes.len() - known) * (50 + 8 * key.len()))?;
        }
        Ok(())
    }
}

/// A clash of performances names them by their places in the domain's narrative.
fn refusal(
    halt: Halt,
    model: &Model,
    visit: &Visit,
    operator: &crate::schedule::Bound<BigUint>,
    domain: &Domain,
) -> Refusal {
    match model.refusal(halt, visit, operator) {
        Refusal::Clash(clash) if let Contenders::Performances(first, second) = clash.contenders => {
            let place = |own: usize| {
                let is_same = |other: &Performance| {
                    (other.instant, other.span) == (visit.when.instant, model.narrative[own].span)
                };
                domain.narrative.iter().position(is_same).unwrap_or_default()
            };
            Refusal::Clash(Box::new(Clash {
                contenders: Contenders::Performances(place(first), place(second)),
                ..*clash
            }))
        }
        other => other,
    }
}
