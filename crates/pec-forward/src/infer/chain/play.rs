//! Takes a vector through the steps of a stretch.

use super::moves::{Chain, Moves};
use super::vector::{Extent, LANES, Lanes, Matrix, Vector, moved};
use crate::network::When;
use crate::schedule::{Stretch, Visit};

/// Instants between two reports of progress.
const BATCH: u64 = 1 << 15;
/// A shorter stretch would not repay a `Round`.
const SHORTEST: u64 = 8;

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
    /// Its place in its instant.
    position: usize,
    by_code: Vec<Option<([f64; LANES], Extent)>>,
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
    #[inline(always)]
    fn weigh(
        &mut self,
        moves: &mut Moves,
        stretch: &Stretch,
        repeat: u64,
        vector: &mut Vector,
        lanes: Lanes,
    ) -> Option<Lanes> {
        let when = When { instant: stretch.first + repeat, ..self.visit.when };
        let code = moves.chain.code(&Visit { when, ..self.visit })?;
        let (weights, extent) = match self.by_code.get(code) {
            Some(&Some(known)) => known,
            _ => self.learn(moves, stretch, repeat, code)?,
        };
        let mut lanes = vector.ready(lanes, extent)?;
        lanes.values = std::array::from_fn(|lane| lanes.values[lane] * weights[lane]);
        Some(lanes)
    }

    #[cold]
    fn learn(
        &mut self,
        moves: &mut Moves,
        stretch: &Stretch,
        repeat: u64,
        code: usize,
    ) -> Option<([f64; LANES], Extent)> {
        let visit = moves.chain.schedule.round(stretch, repeat).nth(self.position)?;
        let matrix = moves.of(&visit)?;
        self.by_code.resize(self.by_code.len().max(code + 1), None);
        Some(*self.by_code[code].insert((matrix.diagonal_lanes()?, matrix.extent)))
    }
}

impl<'a> Round<'a> {
    fn new(moves: &mut Moves<'a>, stretch: &'a Stretch) -> Option<Self> {
        let chain = moves.chain;
        let look = |(position, visit)| Look { visit, position, by_code: vec![] };
        let mut earlier: Vec<_> = chain.schedule.round(stretch, 0).enumerate().map(look).collect();
        let writes = |own: &Look| !own.visit.step.writes.is_empty();
        let later = earlier.split_off(earlier.iter().position(writes)? + 1);
        let mover = earlier.pop().map(|own| own.visit).filter(|visit| chain.is_fixed(visit))?;
        let only_weighs =
            |own: &Look| !writes(own) && own.visit.step.frees.is_empty() && chain.code(&own.visit).is_some();
        earlier.iter().chain(&later).all(only_weighs).then_some(())?;
        let matrix = moves.of(&mover).filter(|matrix| matrix.square().is_some())?.clone();
        Some(Self { stretch, earlier, mover, matrix, later })
    }

    /// The vector stays in registers, which takes a third of the time.
    #[inline(always)]
    fn play<const BACKWARDS: bool, const MAXIMISES: bool>(
        self,
        moves: &mut Moves,
        vector: &mut Vector,
        watcher: &mut impl Watcher,
    ) -> Option<()> {
        let Self { stretch, earlier, mover, matrix, later } = self;
        let [mut first, mut last] = if BACKWARDS { [later, earlier] } else { [earlier, later] };
        let rows = matrix.square()?;
        let mut lanes = vector.lanes()?;
        for turn in 0..stretch.count {
            let repeat = if BACKWARDS { stretch.count - 1 - turn } else { turn };
            for look in &mut first {
                lanes = look.weigh(moves, stretch, repeat, vector, lanes)?;
            }
            let when = When { instant: stretch.first + repeat, ..mover.when };
            let visit = Visit { when, is_last_repeat: repeat + 1 == stretch.count, ..mover };
            lanes = vector.ready(lanes, matrix.extent)?;
            watcher.before(&visit, &matrix, &lanes.values);
            lanes.values = moved::<MAXIMISES>(lanes.values, rows);
            watcher.after(&visit, &lanes.values);
            for look in &mut last {
                lanes = look.weigh(moves, stretch, repeat, vector, lanes)?;
            }
            moves.chain.pulse::<BACKWARDS>(when.instant)?;
        }
        vector.settle(lanes);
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
        let chain = self.chain;
        chain.model.control.check().ok()?;
        if stretch.count >= SHORTEST
            && vector.values.len() == LANES
            && let Some(round) = Round::new(self, stretch)
        {
            return round.play::<BACKWARDS, MAXIMISES>(self, vector, watcher);
        }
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
