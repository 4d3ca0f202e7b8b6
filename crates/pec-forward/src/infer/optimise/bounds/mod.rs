//! The least and the greatest probability of a query, where weights are picked afresh at each instant.

mod game;
mod lists;
mod picks;
mod slice;

use num_bigint::BigUint;
use pec_aggregate::{Value, Wide};
use pec_core::{Probability, Query};

use super::number::{Number, Sides};
use crate::infer::Arithmetic;
use crate::network::{Model, Verdicts, Watches, Watching};
use crate::{Budget, Refusal};
use game::Game;
use lists::{Picker, SLACK};
use picks::Pick;

struct Pass<'a, N> {
    game: &'a Game,
    picker: Picker<'a, N>,
    /// Whether the query holds, by the state of the monitor.
    verdicts: &'a [bool],
    /// How many sums of products it may take.
    most_work: u64,
    /// The share by which floats must differ, for rounding not to account for it.
    margin: f64,
}

impl<N: Number> Pass<'_, N> {
    /// Over `denominator`, which is a multiple of the pick's own.
    fn best<Next>(
        &mut self,
        pick: &Pick<Next>,
        cells: &[Sides<N>],
        denominator: &BigUint,
    ) -> Result<Sides<N>, Refusal> {
        let best = self.picker.best(cells, &pick.lists)?;
        if self.picker.work > self.most_work {
            return Err(Refusal::Work);
        }
        if !N::IS_EXACT || *denominator == pick.denominator {
            return Ok(best);
        }
        let mut scaled = Sides::default();
        scaled.add(&N::of(&Probability::ONE, &(denominator / &pick.denominator)), &best);
        Ok(scaled)
    }

    /// With a world that has the `wanted` verdict worth `prize.pro`, and any other that fits the evidence `-prize.con`.
    fn backward(&mut self, wanted: bool, prize: &Sides<N>) -> Result<Sides<N>, Refusal> {
        let game = self.game;
        let mut later = vec![Sides::default(); game.states.len()];
        let mut now = later.clone();
        for &state in game.last_states.iter() {
            let monitor = game.states[state as usize].last().map_or(0, |&monitor| monitor as usize);
            let end = &mut later[state as usize];
            if self.verdicts[monitor] == wanted { end.pro = prize.pro.clone() } else { end.con = prize.con.clone() }
        }
        let cells = |pick: &Pick<u32>, worths: &[Sides<N>]| -> Vec<_> {
            pick.next.iter().map(|&state| worths.get(state as usize).cloned().unwrap_or_default()).collect()
        };
        for (stage, states) in game.course.iter().rev() {
            let stage = &game.stages[*stage];
            let [of_actions, of_effects] = &stage.denominators;
            for state in states.iter() {
                let pick = &stage.picks[state];
                let effects = pick.next.iter().map(|own| self.best(own, &cells(own, &later), of_effects));
                let effects = effects.collect::<Result<Vec<_>, _>>()?;
                now[*state as usize] = self.best(pick, &effects, of_actions)?;
            }
            std::mem::swap(&mut now, &mut later);
        }
        self.best(&game.start, &cells(&game.start, &later), &game.start.denominator)
    }

    /// The greatest probability of the `wanted` verdict, by Dinkelbach's method: picks have better odds than `so_far`
    /// just if they would win a bet at those odds.
    fn greatest(&mut self, wanted: bool, mut so_far: Value, query: &Query) -> Result<Value, Refusal> {
        while !so_far.is_zero() && !so_far.is_one() {
            let [pro, con] = N::odds(&so_far);
            let prize = Sides { pro: con, con: pro.widened(self.margin) };
            let best = self.backward(wanted, &prize)?;
            if best.pro <= best.con {
                break;
            }
            so_far = best.pro.product(&prize.con).share(&best.con.product(&prize.pro));
            // Without evidence the best picks do not depend on the odds, but for how floats round.
            if N::IS_EXACT && !query.has_evidence() {
                break;
            }
        }
        Ok(so_far)
    }

    /// Each search starts from the stand-ins, which allow every world that any picks allow.
    fn both_ends(mut self, model: &Model, query: &Query, arithmetic: Arithmetic) -> Result<[Value; 2], Refusal> {
        let inner = model.probability(query, arithmetic)?.value;
        let least = self.greatest(false, inner.complement(), query)?.complement();
        Ok([least, self.greatest(true, inner, query)?])
    }
}

impl Model<'_> {
    /// The model must be free of clashes and of beliefs.
    pub fn bounds(&self, query: &Query, arithmetic: Arithmetic) -> Result<[Value; 2], Refusal> {
        let watches = Watches::new(self, query, Watching::InOrder)?;
        let Verdicts::ByState(verdicts) = &watches.verdicts else { unreachable!("a query in order has no sieves") };
        let game = Game::new(self, &watches)?;
        let stages = || game.course.iter().map(|(stage, _)| &game.stages[*stage]);
        let bits = stages().flat_map(|stage| &stage.denominators).map(BigUint::bits).sum::<u64>()
            + game.start.denominator.bits();
        let exact = |budget: Budget| {
            let most_work = budget.work / (1 + bits / 128);
            // A pass takes at least this, and is not begun in vain.
            let least_work = game.course.iter().map(|(_, states)| states.len() as u64).sum::<u64>();
            (least_work <= most_work).then_some(()).ok_or(Refusal::Work)?;
            let picker = Picker::<BigUint>::new(&game.lists, self.control);
            Pass { game: &game, picker, verdicts, most_work, margin: 0.0 }.both_ends(self, query, Arithmetic::Exact)
        };
        let float = |_| {
            let roundings = |lists: &[usize]| lists.iter().map(|&list| game.lists[list].0.len() + 2).sum::<usize>() + 1;
            let of_pick = |pick: &Pick<Pick<u32>>| {
                roundings(&pick.lists) + pick.next.iter().map(|own| roundings(&own.lists)).max().unwrap_or(0)
            };
            let each: Vec<_> =
                game.stages.iter().map(|stage| stage.picks.values().map(of_pick).max().unwrap_or(0)).collect();
            let total = roundings(&game.start.lists) + game.course.iter().map(|(stage, _)| each[*stage]).sum::<usize>();
            let margin = total as f64 * (f64::EPSILON + SLACK);
            let picker = Picker::<Wide>::new(&game.lists, self.control);
            let ends = Pass { game: &game, picker, verdicts, most_work: u64::MAX, margin }.both_ends(
                self,
                query,
                Arithmetic::Float,
            )?;
            Ok(ends.map(|end| end.after_roundings((2.0 * margin / f64::EPSILON) as u64)))
        };
        self.compute(|most| bits <= most, arithmetic, exact, float)
    }
}
