//! Bellman's backward pass: the worth of each situation is that of its best move.

use num_bigint::BigUint;
use num_integer::Integer;
use pec_aggregate::Amount;
use pec_core::{BigRational, Control, Probability};

use super::process::{Layer, Move, Process, Stage};
use crate::Refusal;
use crate::infer::optimise::number::{Number, Sides};

/// Moves whose floats differ by less than this share are equally good, so that rounding breaks no tie.
const SLACK: f64 = 2e-14;

pub(super) struct Solution {
    pub value: Amount,
    /// For each turn, each of its sources and each move, whether the move is among the best.
    pub is_best: Vec<Vec<bool>>,
}

/// A move in numbers of one kind.
struct Weighed<N> {
    layers: Vec<Vec<N>>,
    worths: Vec<Sides<N>>,
    /// Discounts what follows, and brings it over the stage's denominator.
    factor: N,
}

impl Stage {
    /// Common to all its moves, with their worths and the discount.
    fn denominator(&self) -> BigUint {
        let of_moves = self.moves.iter().fold(BigUint::from(1u8), |common, own| common.lcm(&own.denominator()));
        let worths = self.moves.iter().flat_map(|own| &own.worths).flat_map(|own| [&own.pro, &own.con]);
        let fractions = worths.filter(|own| own.words().is_none_or(|(_, below)| below > 1));
        fractions.fold(of_moves * self.discount.parts().1, |common, own| own.widen(common))
    }

    fn weighed<N: Number>(&self, denominator: &BigUint) -> Vec<Weighed<N>> {
        let layer = |layer: &Layer| layer.weights.iter().map(|weight| N::of(weight, &layer.denominator)).collect();
        let weighed = |own: &Move| Weighed {
            layers: own.layers.iter().map(layer).collect(),
            worths: own.worths.iter().map(|worth| worth.over(denominator)).collect(),
            factor: N::of(&self.discount, &(denominator / own.denominator())),
        };
        self.moves.iter().map(weighed).collect()
    }
}

impl Sides<Probability> {
    fn over<N: Number>(&self, denominator: &BigUint) -> Sides<N> {
        Sides { pro: N::of(&self.pro, denominator), con: N::of(&self.con, denominator) }
    }
}

impl Move {
    /// For each of `sources`, the expected worth of the situation that it leads to.
    fn expected<N: Number>(&self, weights: &[Vec<N>], sources: &[u32], later: &[Sides<N>]) -> Vec<Sides<N>> {
        let at_end = |node: u32| &later[self.ends[node as usize].situation as usize];
        let mut after: Option<Vec<Sides<N>>> = None;
        for (position, (layer, weights)) in self.layers.iter().zip(weights).enumerate().rev() {
            let worth = |node: u32| {
                let mut sum = Sides::default();
                for edge in layer.edges_from(node) {
                    sum.add(
                        &weights[edge.weight as usize],
                        after.as_ref().map_or_else(|| at_end(edge.to), |after| &after[edge.to as usize]),
                    );
                }
                sum
            };
            after = Some(if position == 0 {
                sources.iter().copied().map(worth).collect()
            } else {
                (0..layer.nodes() as u32).map(worth).collect()
            });
        }
        after.unwrap_or_else(|| sources.iter().map(|&node| at_end(node).clone()).collect())
    }

    /// A bound on the roundings in one of its sums.
    fn roundings(&self) -> usize {
        let widest =
            |layer: &Layer| layer.starts.array_windows().map(|[start, end]| (end - start) as usize).max().unwrap_or(0);
        self.layers.iter().map(|layer| widest(layer) + 3).sum::<usize>() + 6
    }
}

pub(super) struct Backward<'a> {
    process: &'a Process,
    /// For each stage.
    denominators: Vec<BigUint>,
    control: &'a Control,
}

impl<'a> Backward<'a> {
    pub fn new(process: &'a Process, control: &'a Control) -> Self {
        Self { process, denominators: process.stages.iter().map(Stage::denominator).collect(), control }
    }

    /// How long exact numbers get.
    pub fn bits(&self) -> u64 {
        self.process.turns.iter().map(|turn| self.denominators[turn.stage].bits()).sum()
    }

    /// About how many multiplications of words an exact pass takes.
    pub fn exact_work(&self) -> u64 {
        let edges =
            |stage: &Stage| stage.moves.iter().flat_map(|own| &own.layers).map(|layer| layer.edges.len() as u64).sum();
        let each: Vec<u64> = self.process.stages.iter().map(edges).collect();
        self.process.turns.iter().map(|turn| each[turn.stage]).sum::<u64>().saturating_mul(4 + self.bits() / 128)
    }

    pub fn solve<N: Number>(&self) -> Result<Solution, Refusal> {
        let process = self.process;
        let stages: Vec<_> =
            process.stages.iter().zip(&self.denominators).map(|(stage, own)| stage.weighed::<N>(own)).collect();
        let whole = BigUint::from(1u8);
        let mut later: Vec<Sides<N>> = process.prizes.iter().map(|prize| prize.over(&whole)).collect();
        // What stands for 1 in `later`.
        let mut unit = N::of(&Probability::ONE, &whole);
        let mut is_best = Vec::new();
        for turn in process.turns.iter().rev() {
            self.control.check()?;
            let stage = &process.stages[turn.stage];
            let worths = |(own, weighed): (&Move, &Weighed<N>)| -> Vec<_> {
                let total = |(onward, &source): (Sides<N>, &u32)| {
                    let mut total = Sides::default();
                    total.add(&weighed.factor, &onward);
                    total.add(&unit, &weighed.worths[source as usize]);
                    total
                };
                own.expected(&weighed.layers, &turn.sources, &later)
                    .into_iter()
                    .zip(&*turn.sources)
                    .map(total)
                    .collect()
            };
            let moves: Vec<_> = stage.moves.iter().zip(&stages[turn.stage]).map(worths).collect();
            let mut marks = Vec::with_capacity(moves.len() * turn.sources.len());
            for (position, &source) in turn.sources.iter().enumerate() {
                let own = moves.iter().map(|worths| &worths[position]);
                let best = own
                    .clone()
                    .fold(&moves[0][position], |best, own| if best.is_as_good_as(own, 0.0) { best } else { own });
                marks.extend(own.map(|own| own.is_as_good_as(best, SLACK)));
                later[stage.sources[source as usize] as usize] = best.clone();
            }
            is_best.push(marks);
            unit = unit.product(&N::of(&Probability::ONE, &self.denominators[turn.stage]));
        }
        is_best.reverse();
        Ok(Solution { value: self.value(&later[0], &unit), is_best })
    }

    fn value<N: Number>(&self, Sides { pro, con }: &Sides<N>, unit: &N) -> Amount {
        let each: Vec<_> = self
            .process
            .stages
            .iter()
            .map(|stage| stage.moves.iter().map(Move::roundings).max().unwrap_or(0))
            .collect();
        let roundings: f64 =
            self.process.turns.iter().map(|turn| each[turn.stage] as f64 + 2.0 * SLACK / f64::EPSILON).sum();
        let [pro, con] = [pro, con].map(|side| Amount::odds(&side.share(unit).after_roundings(roundings as u64)));
        [pro, con.times(&BigRational::from_integer((-1).into()))].into_iter().sum()
    }
}
