//! The decision process over states.

use std::rc::Rc;
use std::sync::Arc;

use pec_core::{ActionId, Choice, Domain, Instant, Performance, Probability};

use super::moves::{Mover, States};
use super::problem::{Problem, Sight};
use super::process::{Move, Process, Stage};
use crate::infer::optimise::instants::{Moment, Room, moments};
use crate::infer::optimise::number::Sides;
use crate::network::{Bodies, Demand, Network, Role, Scene, Shape, Slot, Verdicts};
use crate::{IndexSet, Refusal};

/// All that tells one instant from another.
#[derive(PartialEq, Eq, Hash)]
struct Kind<'a> {
    performances: Vec<(Slot, &'a Probability)>,
    choices: Vec<usize>,
    watches: &'a [usize],
    has_effects: bool,
    /// Whether what the agent observes can still bear on a choice.
    is_watchful: bool,
}

struct Builder<'a> {
    problem: &'a Problem<'a>,
    needed: &'a [bool],
    bodies: Bodies,
    process: Process,
    /// For each stage and each of its moves.
    movers: Vec<Vec<Mover>>,
    states: States,
    room: &'a mut Room,
}

/// Each way to make all of `choices`. Doing least comes first.
fn options(choices: &[&Choice], room: &mut Room) -> Result<Vec<Vec<ActionId>>, Refusal> {
    let count = choices
        .iter()
        .fold(1, |count: usize, own| count.saturating_mul(own.actions.len() + usize::from(own.is_optional)));
    room.take(count, 5000)?;
    let mut options = vec![vec![]];
    for choice in choices {
        let ways = || choice.is_optional.then_some(None).into_iter().chain(choice.actions.iter().copied().map(Some));
        options =
            options.iter().flat_map(|so_far| ways().map(|way| so_far.iter().copied().chain(way).collect())).collect();
    }
    Ok(options)
}

/// A performance that the agent decides on.
pub(super) fn chosen(action: ActionId, instant: Instant, probability: Probability) -> Performance {
    Performance { instant, action, probability, condition: None, seen: true, span: Default::default() }
}

impl Builder<'_> {
    fn add_stage(&mut self, movers: Vec<Mover>, options: Vec<Vec<ActionId>>, discount: Probability) {
        self.movers.push(movers);
        let moves = options.into_iter().map(|actions| Move { actions, ..Move::default() }).collect();
        self.process.stages.push(Stage { sources: IndexSet::default(), moves, discount });
    }

    fn mover(&self, moment: &Moment, kind: &Kind, actions: &[ActionId]) -> Mover {
        let Problem { model: whole, watches, .. } = *self.problem;
        let domain = whole.domain;
        let mut narrative = domain.performances_at(moment.instant).to_vec();
        narrative.extend(actions.iter().map(|&action| chosen(action, moment.instant, Probability::ONE)));
        narrative.sort_by_key(|own| own.action);
        let shape = Arc::new(Shape::new(domain, &self.bodies, &narrative.iter().map(Slot::of).collect::<Vec<_>>()));
        let own: Vec<_> = kind.watches.iter().map(|&watch| &watches.distinct[watch]).collect();
        let demand = Demand {
            watches: &own,
            monitor: watches.monitor,
            effects: kind.has_effects,
            clashes: true,
            ..Demand::of_effects(whole, self.needed)
        };
        let mut network = Network::new(whole, Scene::new(&shape, None), &demand);
        if kind.is_watchful {
            let sensing = shape.sensing.iter().filter(|own| self.needed[domain.sensed_fluent(own.channel).index()]);
            let is_telling = |attempt: &usize| {
                shape
                    .conditions(*attempt)
                    .flat_map(|own| own.atoms())
                    .any(|own| own.fluent().is_some_and(|fluent| self.needed[fluent.index()]))
            };
            let actions = (0..shape.attempts.len())
                .filter(is_telling)
                .map(|attempt| Role::Action(shape.attempts[attempt].action));
            for role in sensing.map(|own| Role::Reading(own.channel)).chain(actions) {
                network.variable(whole, role);
            }
        }
        Mover::new(whole, narrative, network, &self.states, kind.is_watchful)
    }

    /// Adds a turn in one of `situations`, and gives those that it can lead to.
    fn turn(&mut self, instant: Option<Instant>, number: usize, situations: &[u32]) -> Result<Rc<[u32]>, Refusal> {
        let known = self.process.stages[number].sources.len();
        self.process.add_turn(instant, number, situations);
        let stage = &mut self.process.stages[number];
        self.room.take(situations.len() + 20, 8 + stage.moves.len())?;
        let fresh: Vec<_> = stage.sources[known..].iter().copied().collect();
        for (mover, own) in self.movers[number].iter_mut().zip(&mut stage.moves).filter(|_| !fresh.is_empty()) {
            mover.extend(own, &fresh, self.problem.model, instant, &mut self.states, self.room)?;
        }
        Ok(self.process.next_situations())
    }
}

fn kind<'a>(domain: &'a Domain, problem: &Problem, moment: &'a Moment) -> Kind<'a> {
    let instant = moment.instant;
    let horizon = problem.model.horizon;
    Kind {
        performances: domain.performances_at(instant).iter().map(|own| (Slot::of(own), &own.probability)).collect(),
        choices: (0..domain.choices.len())
            .filter(|&own| (domain.choices[own].first..=domain.choices[own].last).contains(&instant))
            .collect(),
        watches: &moment.watches,
        has_effects: instant < horizon,
        is_watchful: problem.sight == Sight::Readings
            && domain.choices.iter().any(|own| instant < own.last.min(horizon) && own.first <= horizon),
    }
}

/// Over the `needed` fluents, which no other may bear on.
pub(super) fn over_states(problem: &Problem, needed: &[bool], room: &mut Room) -> Result<(Process, States), Refusal> {
    let Problem { model, watches, .. } = *problem;
    let domain = model.domain;
    let fluents = domain.fluents.indices().filter(|fluent| needed[fluent.index()]);
    let first = domain.first_state();
    let states = States {
        variables: fluents.clone().map(|fluent| model.fluent(fluent)).chain([watches.monitor]).collect(),
        values: IndexSet::from_iter([fluents.map(|fluent| first[fluent].raw()).chain([0]).collect()]),
    };
    let start = Mover::new(model, vec![], Network::of_starts(model, needed, false), &states, false);
    let mut builder = Builder {
        problem,
        needed,
        bodies: Bodies::new(domain),
        process: Process::default(),
        movers: vec![],
        states,
        room,
    };
    builder.add_stage(vec![start], vec![vec![]], Probability::ONE);
    let mut situations = builder.turn(None, 0, &[0])?;
    // Worth is earned at idle instants too.
    let from = if domain.worths.is_empty() { model.horizon } else { model.minimum };
    let moments = moments(problem.open, watches, from..=model.horizon)?;
    let mut kinds = IndexSet::default();
    for moment in &moments {
        model.control.report("instants", builder.process.turns.len() as u64, Some(moments.len() as u64))?;
        let (number, is_new) = kinds.insert_full(kind(domain, problem, moment));
        if is_new {
            let choices: Vec<_> = kinds[number].choices.iter().map(|&own| &domain.choices[own]).collect();
            let options = options(&choices, builder.room)?;
            let movers = options.iter().map(|actions| builder.mover(moment, &kinds[number], actions)).collect();
            builder.add_stage(movers, options, domain.discount.clone().unwrap_or(Probability::ONE));
        }
        situations = builder.turn(Some(moment.instant), number + 1, &situations)?;
    }
    let Builder { mut process, states, .. } = builder;
    let prize = |state: &[u32]| {
        let is_met = matches!(&watches.verdicts, Verdicts::ByState(all) if all.get(state[state.len() - 1] as usize) == Some(&true));
        Sides { pro: Probability::new((is_met && domain.worths.is_empty()).into(), 1), con: Probability::ZERO }
    };
    process.prizes = states.values.iter().map(|state| prize(state)).collect();
    Ok((process, states))
}
