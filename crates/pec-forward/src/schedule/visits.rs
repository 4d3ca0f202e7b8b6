//! A schedule: stretches of instants that are alike, each with the steps that one of its instants takes.

use std::ops::Range;
use std::sync::Arc;

use pec_core::Instant;
use smallvec::SmallVec;

use super::step::Step;
use crate::factor::Variable;
use crate::network::When;

#[derive(Clone)]
pub(crate) struct Entry {
    pub step: usize,
    /// The variables that nothing reads after it.
    pub dead: SmallVec<[Variable; 2]>,
    /// Whether no later stretch has the step.
    pub is_last_use: bool,
}

#[derive(Clone)]
pub(crate) struct Stretch {
    pub first: Instant,
    pub count: u64,
    /// The position in the narrative of its first performance.
    pub performance: usize,
    pub entries: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Schedule {
    pub steps: Vec<Arc<Step>>,
    pub entries: Vec<Entry>,
    /// None is empty.
    pub stretches: Vec<Stretch>,
    /// One more than the greatest number of any variable.
    pub variables: usize,
}

/// A step at an instant.
#[derive(Clone, Copy)]
pub(crate) struct Visit<'a> {
    pub step: &'a Arc<Step>,
    pub number: usize,
    pub when: When,
    /// Whether the instant is the last of its stretch.
    pub is_last_repeat: bool,
    pub dead: &'a [Variable],
    pub is_last_use: bool,
}

/// A place in a schedule.
#[derive(Clone)]
pub(crate) struct Visits<'a> {
    schedule: &'a Schedule,
    stretch: usize,
    repeat: u64,
    entry: usize,
}

impl Schedule {
    pub fn visits(&self) -> Visits<'_> {
        Visits { schedule: self, stretch: 0, repeat: 0, entry: 0 }
    }

    pub fn len(&self) -> u64 {
        self.stretches
            .iter()
            .fold(0, |sum: u64, own| sum.saturating_add(own.count.saturating_mul(own.entries.len() as u64)))
    }

    /// Gives `take` the visits of a stretch, from the last if `BACKWARDS`, for as long as it gives `Some`.
    /// The steps are looked up once, so this is far quicker than an iterator.
    #[inline(always)]
    pub fn walk<const BACKWARDS: bool>(
        &self,
        stretch: &Stretch,
        mut take: impl FnMut(&Visit) -> Option<()>,
    ) -> Option<()> {
        let mut round: SmallVec<[_; 4]> = self.round(stretch, 0).collect();
        if BACKWARDS {
            round.reverse();
        }
        let round = &round[..];
        for turn in 0..stretch.count {
            let repeat = if BACKWARDS { stretch.count - 1 - turn } else { turn };
            for visit in round {
                take(&visit.repeated(stretch, repeat))?;
            }
        }
        Some(())
    }

    /// The steps of one instant of a stretch.
    pub fn round<'s>(
        &'s self,
        stretch: &'s Stretch,
        repeat: u64,
    ) -> impl DoubleEndedIterator<Item = Visit<'s>> + Clone {
        self.entries[stretch.entries.clone()].iter().map(move |entry| self.visit(stretch, repeat, entry))
    }

    #[inline]
    fn visit<'s>(&'s self, stretch: &Stretch, repeat: u64, entry: &'s Entry) -> Visit<'s> {
        let step = &self.steps[entry.step];
        Visit {
            step,
            number: entry.step,
            when: stretch.when(repeat, step),
            is_last_repeat: repeat + 1 == stretch.count,
            dead: &entry.dead,
            is_last_use: entry.is_last_use && repeat + 1 == stretch.count,
        }
    }
}

impl Stretch {
    #[inline(always)]
    fn when(&self, repeat: u64, step: &Step) -> When {
        let performance = self.performance + repeat as usize * step.scene.shape.slots.len();
        When { instant: self.first + repeat, performance }
    }
}

impl<'a> Visit<'a> {
    /// From that of the first instant of a stretch, that of a later one.
    #[inline(always)]
    pub fn repeated(&self, stretch: &Stretch, repeat: u64) -> Self {
        Self { when: stretch.when(repeat, self.step), is_last_repeat: repeat + 1 == stretch.count, ..*self }
    }

    /// Of a step that is in no schedule.
    pub fn lone(step: &'a Arc<Step>, when: When) -> Self {
        Self { step, number: 0, when, is_last_repeat: true, dead: &[], is_last_use: false }
    }

    /// The instant from which what it writes holds.
    pub fn effective(&self) -> Instant {
        self.when.instant + u64::from(!self.step.is_start())
    }
}

impl<'a> Visits<'a> {
    /// Between two instants, the stretch that the next is in, and how many of its instants are past.
    pub fn stretch(&self) -> Option<(&'a Stretch, u64)> {
        self.schedule.stretches.get(self.stretch).filter(|_| self.entry == 0).map(|stretch| (stretch, self.repeat))
    }

    /// How many instants of the present stretch come after this one.
    pub fn repeats_left(&self) -> u64 {
        self.schedule.stretches.get(self.stretch).map_or(0, |stretch| stretch.count - self.repeat - 1)
    }

    /// Passes over whole instants of the present stretch.
    pub fn skip_instants(&mut self, count: u64) {
        self.repeat += count;
        if self.repeat == self.schedule.stretches[self.stretch].count {
            self.stretch += 1;
            self.repeat = 0;
        }
    }
}

impl<'a> Iterator for Visits<'a> {
    type Item = Visit<'a>;

    #[inline]
    fn next(&mut self) -> Option<Visit<'a>> {
        let stretch = self.schedule.stretches.get(self.stretch)?;
        let visit =
            self.schedule.visit(stretch, self.repeat, &self.schedule.entries[stretch.entries.start + self.entry]);
        self.entry += 1;
        if self.entry == stretch.entries.len() {
            self.entry = 0;
            self.skip_instants(1);
        }
        Some(visit)
    }
}
