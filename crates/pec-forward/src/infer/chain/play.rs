//! Takes a vector through the steps of a stretch.

use super::moves::{Chain, Moves};
use super::vector::{Extent, LANES, Matrix, Sides, Vector, scaled, vectorised};
use crate::schedule::{Stretch, Visit};

/// Instants between two reports of progress.
const BATCH: u64 = 1 << 15;
/// A shorter stretch would not repay a `Round`.
const SHORTEST: u64 = 8;

/// Instants that a `Round` takes at once.
const SWEEP: u64 = 256;

/// Sees the vector on either side of each step that writes.
pub(super) trait Watcher {
    #[inline(always)]
    fn before(&mut self, _: &Visit, _: &Matrix, _: &[f64]) {}

    #[inline(always)]
    fn after(&mut self, _: &Visit, _: &[f64]) {}
}

impl Watcher for () {}

/// A step that only weighs the states, as an observation does.
struct Look<'a> {
    visit: Visit<'a>,
    by_code: Vec<Option<[f64; LANES]>>,
    /// Of all those.
    extent: Extent,
    /// Of the instants at hand.
    codes: Vec<usize>,
}

/// An instant over no more than `LANES` states: one step that always moves them alike, among some that weigh them.
struct Round<'a> {
    stretch: &'a Stretch,
    earlier: Vec<Look<'a>>,
    mover: Visit<'a>,
    matrix: Matrix,
    later: Vec<Look<'a>>,
}

impl Look<'_> {
    /// Multiplies one side of each of `instants`, which are those of the stretch from `first` on, by its weights.
    #[inline(always)]
    fn weigh<'i>(
        &mut self,
        moves: &mut Moves,
        stretch: &Stretch,
        first: u64,
        instants: impl ExactSizeIterator<Item = &'i mut [f64; LANES]>,
    ) -> Option<()> {
        moves.chain.codes(self.visit.number, stretch.first + first, instants.len(), &mut self.codes);
        for (position, side) in instants.enumerate() {
            let code = self.codes[position];
            if !matches!(self.by_code.get(code), Some(Some(_))) {
                self.learn(moves, stretch, first + position as u64, code)?;
            }
            *side = scaled(*side, self.by_code[code]?);
        }
        Some(())
    }

    #[cold]
    fn learn(&mut self, moves: &mut Moves, stretch: &Stretch, repeat: u64, code: usize) -> Option<()> {
        let matrix = moves.of(&self.visit.repeated(stretch, repeat))?;
        self.by_code.resize(self.by_code.len().max(code + 1), None);
        self.by_code[code] = Some(matrix.diagonal_lanes()?);
        self.extent = self.extent.joined(matrix.extent);
        Some(())
    }
}

impl<'a> Round<'a> {
    fn new(moves: &mut Moves<'a>, stretch: &'a Stretch) -> Option<Self> {
        let chain = moves.chain;
        let look = |visit| Look { visit, by_code: vec![], extent: Extent::ONE, codes: vec![] };
        let mut earlier: Vec<_> = chain.schedule.round(stretch, 0).map(look).collect();
        let writes = |own: &Look| !own.visit.step.writes.is_empty();
        let later = earlier.split_off(earlier.iter().position(writes)? + 1);
        let mover = earlier.pop().map(|own| own.visit).filter(|visit| chain.is_fixed(visit))?;
        let only_weighs =
            |own: &Look| !writes(own) && own.visit.step.frees.is_empty() && chain.code(&own.visit).is_some();
        earlier.iter().chain(&later).all(only_weighs).then_some(())?;
        let matrix = moves.of(&mover).filter(|matrix| matrix.square().is_some())?.clone();
        Some(Self { stretch, earlier, mover, matrix, later })
    }

    #[inline(always)]
    fn play<const BACKWARDS: bool, const MAXIMISES: bool>(
        self,
        moves: &mut Moves,
        vector: &mut Vector,
        watcher: &mut impl Watcher,
    ) -> Option<()> {
        let Self { stretch, earlier, mover, matrix, later } = self;
        let mut looks = if BACKWARDS { [later, earlier] } else { [earlier, later] };
        let repeat = |turn: u64| if BACKWARDS { stretch.count - 1 - turn } else { turn };
        let mut instants = Vec::<Sides>::new();
        for start in (0..stretch.count).step_by(SWEEP as usize) {
            let count = SWEEP.min(stretch.count - start);
            instants.clear();
            instants.resize(count as usize, [[1.0; LANES]; 2]);
            let mut extent = matrix.extent;
            for (side, look) in
                looks.iter_mut().enumerate().flat_map(|(side, own)| own.iter_mut().map(move |look| (side, look)))
            {
                let sides = instants.iter_mut().map(|sides| &mut sides[side]);
                match BACKWARDS {
                    true => look.weigh(moves, stretch, repeat(start + count - 1), sides.rev()),
                    false => look.weigh(moves, stretch, start, sides),
                }?;
                extent = extent.times(look.extent);
            }
            vector.sweep::<MAXIMISES>(matrix.square()?, extent, &mut instants)?;
            for ([before, after], turn) in instants.iter().zip(start..) {
                let visit = mover.repeated(stretch, repeat(turn));
                watcher.before(&visit, &matrix, before);
                watcher.after(&visit, after);
            }
            moves.chain.pulse::<BACKWARDS>((stretch.first + repeat(start)) / SWEEP * SWEEP)?;
        }
        Some(())
    }
}

impl Chain<'_> {
    /// `None` if the run has been cancelled. Only the forward pass reports, since the two may run at once.
    #[inline(always)]
    fn pulse<const BACKWARDS: bool>(&self, instant: u64) -> Option<()> {
        let model = self.model;
        match instant % BATCH {
            0 if BACKWARDS => model.control.check().ok(),
            0 => model
                .control
                .report("instants", instant.saturating_sub(model.minimum), Some(model.horizon - model.minimum))
                .ok(),
            _ => Some(()),
        }
    }
}

impl<'a> Moves<'a> {
    /// `None` if doubles cannot do it, or the run has been cancelled.
    #[inline(always)]
    pub fn play<const BACKWARDS: bool, const MAXIMISES: bool>(
        &mut self,
        stretch: &'a Stretch,
        vector: &mut Vector,
        watcher: &mut impl Watcher,
    ) -> Option<()> {
        self.chain.model.control.check().ok()?;
        if stretch.count >= SHORTEST
            && vector.values.len() == LANES
            && let Some(round) = Round::new(self, stretch)
        {
            return vectorised(
                #[inline(always)]
                || round.play::<BACKWARDS, MAXIMISES>(self, vector, watcher),
            );
        }
        vectorised(
            #[inline(always)]
            || self.step_by_step::<BACKWARDS, MAXIMISES>(stretch, vector, watcher),
        )
    }

    #[inline(always)]
    fn step_by_step<const BACKWARDS: bool, const MAXIMISES: bool>(
        &mut self,
        stretch: &Stretch,
        vector: &mut Vector,
        watcher: &mut impl Watcher,
    ) -> Option<()> {
        let chain = self.chain;
        chain.schedule.walk::<BACKWARDS>(
            stretch,
            #[inline(always)]
            |visit| {
                let matrix = self.of(visit)?;
                let writes = !visit.step.writes.is_empty();
                if writes {
                    watcher.before(visit, matrix, &vector.values);
                }
                vector.apply::<MAXIMISES>(matrix)?;
                if writes {
                    watcher.after(visit, &vector.values);
                }
                chain.pulse::<BACKWARDS>(visit.when.instant)
            },
        )
    }
}
