//! A query as an automaton. Its state is what remains of the formula, and travels with the fluents.

use pec_core::{Formula, Instant, Literal, Quantifier, Timed};

use super::automaton::Transition;
use super::diagram::{Diagrams, Node, Operation, Test, TooLarge, bits};
use super::model::Model;
use super::query::{Asked, Item, always};
use super::scene::Role;
use crate::IndexSet;

/// A formula and its evidence, over items. An atom is an item's position and a value.
pub(super) struct Question {
    pub items: IndexSet<Item>,
    formulas: [Formula<(usize, u32)>; 2],
}

/// One move of the automaton, made at each of some instants.
pub(super) struct Move {
    pub item: Item,
    pub transition: Transition,
}

pub(super) struct Monitor {
    /// In the order in which they are made.
    pub moves: Vec<Move>,
    /// Whether the formula holds in each final state. There is none if the evidence is contradictory.
    pub verdicts: Vec<bool>,
}

impl Question {
    /// One instant is asked about literal by literal, and so is a range that is `unrolled`.
    pub fn new(model: &Model, formulas: [&Formula<Timed>; 2], unrolled: impl Fn(&Timed) -> bool) -> Self {
        let mut items = IndexSet::default();
        let mut atom = |timed: &Timed| {
            let is_always = timed.quantifier == Quantifier::Always;
            if timed.first < timed.last && !unrolled(timed) {
                let parts =
                    always(timed, is_always).into_iter().map(|item| Formula::Atom((items.insert_full(item).0, 1)));
                return if is_always { Formula::all(parts) } else { Formula::all(parts).negated() };
            }
            let at = |instant| {
                timed.formula.substitute(&mut |literal| {
                    let (role, value) = Role::of(*literal);
                    let item = Item { asked: Asked::Value(role), first: instant, last: instant };
                    foregone(model, literal, instant)
                        .map_or_else(|| Formula::Atom((items.insert_full(item).0, value)), Formula::Const)
                })
            };
            Formula::joined(is_always, (timed.first..=timed.last).map(at))
        };
        let formulas = formulas.map(|formula| formula.substitute(&mut atom));
        Self { items, formulas }
    }

    /// How many nodes its diagram may have without being a surprise.
    pub fn modest_size(&self, model: &Model) -> usize {
        let own = |formula: &Formula<_>| {
            (20 * formula.atoms().count()).max(formula.breadth().saturating_mul(20).min(model.budget.nodes()))
        };
        50_000 + self.formulas.iter().map(own).sum::<usize>()
    }

    /// Items of one `rank` are all asked, in order of time, before those of the next.
    pub fn monitor(
        &self,
        model: &Model,
        rank: impl Fn(&Item) -> usize,
        most_nodes: usize,
    ) -> Result<Monitor, TooLarge> {
        // Within an instant, fluents are looked at first, and the rest as it is drawn.
        let turn = |item: &Item| item.asked.roles().filter(|role| role.is_drawn()).max();
        let size = |item: &Item| if let Asked::Value(role) = item.asked { role.size(model.domain) } else { 2 };
        let mut order: Vec<_> =
            self.items.iter().enumerate().map(|(number, item)| (rank(item), item.first, turn(item), number)).collect();
        order.sort_unstable();
        let mut levels = vec![0; order.len()];
        order.iter().fold(0, |level, &(.., number)| {
            levels[number] = level;
            level + bits(size(&self.items[number]))
        });
        let test = |number: usize, value: usize| Test { level: levels[number], size: size(&self.items[number]), value };
        let mut diagrams = Diagrams::new(most_nodes);
        let [formula, evidence] =
            self.formulas.each_ref().map(|own| diagrams.formula(own, &|&(number, value)| test(number, value as usize)));
        let root = diagrams.apply(Operation::Given, evidence?, formula?)?;
        if root == Node::EXCLUDED {
            return Ok(Monitor { moves: vec![], verdicts: vec![] });
        }

        let mut states = IndexSet::from_iter([root]);
        let mut moves = Vec::new();
        let mut entries = 0;
        for ranked in order.chunk_by(|a, b| a.0 == b.0) {
            let mut waiting = ranked.iter().map(|&(_, first, turn, number)| (first, turn, number)).peekable();
            let mut open = Vec::new();
            let mut now = 0;
            while !open.is_empty()
                || waiting.peek().is_some_and(|&(first, ..)| {
                    now = first;
                    true
                })
            {
                while let Some((_, turn, number)) = waiting.next_if(|&(first, ..)| first == now) {
                    open.push((turn, number));
                }
                open.sort_unstable();
                let ends = open.iter().map(|&(_, number)| self.items[number].last);
                let next_event = ends.chain(waiting.peek().map(|&(first, ..)| first)).min().unwrap_or(now);
                let last = now.max(next_event.saturating_sub(1));
                // Until its last instant, a range that holds stays open.
                let mut next =
                    |number: usize, state: Node, value: usize| match self.items[number].last > now && value == 1 {
                        true => Ok(state),
                        false => diagrams.assign(state, test(number, value)),
                    };
                if last > now {
                    // With all that failing can lead to among the states, each instant's moves are the same.
                    for &(_, number) in &open {
                        for position in 0..states.len() {
                            let failed = next(number, states[position], 0)?;
                            states.extend((failed != Node::EXCLUDED).then_some(failed));
                        }
                        (states.len() <= most_nodes).then_some(()).ok_or(TooLarge)?;
                    }
                }
                for &(_, number) in &open {
                    let item = &self.items[number];
                    entries += states.len() * size(item);
                    (entries <= 8 * most_nodes).then_some(()).ok_or(TooLarge)?;
                    let transition = match last > now {
                        true => looping(&states, |state| next(number, state, 0))?,
                        false => {
                            Transition::between(&mut states, size(item), |state, value| next(number, state, value))?
                        }
                    };
                    moves.push(Move { item: Item { asked: item.asked.clone(), first: now, last }, transition });
                }
                open.retain(|&(_, number)| self.items[number].last > last);
                now = last + 1;
            }
        }
        Ok(Monitor { moves, verdicts: states.iter().map(|&leaf| leaf == Node::TRUE).collect() })
    }
}

/// The move that keeps each state where a range holds.
fn looping(
    states: &IndexSet<Node>,
    mut failed: impl FnMut(Node) -> Result<Node, TooLarge>,
) -> Result<Transition, TooLarge> {
    let mut next = Vec::new();
    for (&state, number) in states.iter().zip(0..) {
        next.extend([states.get_index_of(&failed(state)?).map(|found| found as u32), Some(number)]);
    }
    Ok(Transition { values: 2, next, states_after: states.len() })
}

/// The truth of an action or a reading that is the same in every world.
fn foregone(model: &Model, literal: &Literal, instant: Instant) -> Option<bool> {
    match *literal {
        Literal::Fluent(..) => None,
        Literal::Action(action) => model.shape_at(instant).map_or(Some(false), |shape| shape.foregone(action)),
        Literal::Sensed(channel, _) => {
            model.shape_at(instant).and_then(|shape| shape.sensing_of(channel)).is_none().then_some(false)
        }
    }
}
