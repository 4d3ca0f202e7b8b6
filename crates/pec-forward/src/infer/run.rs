//! Carries factors through the steps of a schedule.

use pec_aggregate::Scalar;
use pec_core::limits;

use super::growth::{hopeless, outlasts};
use super::leap::Leap;
use super::marginals::Moments;
use crate::factor::{Algebra, Factors, Halt, Record, Sifted, Variable, Wanted, from_float};
use crate::network::{Kind, Model};
use crate::schedule::{Bound, Kernels, Schedule, Visit, Visits, Weighing};
use crate::{Budget, Refusal};

/// A table this long is worth a look ahead.
const FIRST_FORECAST: usize = 1 << 17;

const LONG_STRETCH: u64 = 256;

/// Hears of each step, with the factors before anything is summed out.
pub(super) trait Listener<N> {
    fn stepped(&mut self, _visit: &Visit, _operator: &Bound<N>, _factors: &mut Factors<N>, _sifted: Sifted<N>) {}

    /// Whether there is no need to go on.
    fn is_done(&self) -> bool {
        false
    }
}

impl<N> Listener<N> for () {}

/// What a step leaves: the number of its table, and its record if one was asked for.
pub(super) struct Taken<N> {
    pub table: usize,
    pub record: Option<Box<Record<N>>>,
}

pub(super) struct Run<'a, N> {
    pub model: &'a Model<'a>,
    pub schedule: &'a Schedule,
    pub visits: Visits<'a>,
    pub factors: Factors<N>,
    pub kernels: Kernels<N>,
    /// Whether kernels outlast their last use, for a pass that goes back.
    pub keeps_kernels: bool,
    /// If set, it may leap over instants that are not among these.
    leaps: Option<&'a Moments>,
    done: u64,
    total: u64,
    /// Within a stretch, the first instant at which a leap is worth considering again.
    next_look: u64,
    forecast: usize,
}

impl Model<'_> {
    /// The state before the initial choices, in which each fluent has its value in the first initial state.
    pub(super) fn factors<N: Scalar>(&self, algebra: Algebra, budget: Budget) -> Factors<N> {
        Factors::new(self.domain.first_state().iter().map(|value| value.raw()), algebra, budget)
    }

    pub(super) fn refusal<N: Scalar>(&self, halt: Halt, visit: &Visit, operator: &Bound<N>) -> Refusal {
        match halt {
            Halt::Work => Refusal::Work,
            Halt::Full(variables) => self.entangled(&variables),
            Halt::Forbidden(values) if let Some(clash) = operator.clash(self, visit, &values) => {
                Refusal::Clash(Box::new(clash))
            }
            Halt::Forbidden(_) | Halt::Unbuildable => {
                let attempts = &visit.step.scene.shape.attempts;
                let is_drawn = |&attempt: &usize| {
                    visit.step.is_check()
                        || visit
                            .step
                            .nodes
                            .iter()
                            .any(|node| matches!(node.kind, Kind::Draw { attempt: own } if own == attempt))
                };
                Refusal::Actions(
                    visit.when.instant,
                    (0..attempts.len()).filter(is_drawn).map(|attempt| attempts[attempt].action).collect(),
                )
            }
        }
    }

    pub(super) fn entangled(&self, variables: &[Variable]) -> Refusal {
        let mut fluents: Vec<_> = variables.iter().filter_map(|&variable| self.fluent_of(variable)).collect();
        fluents.sort_unstable();
        Refusal::Entangled(fluents)
    }

    /// Refuses to step through a stretch of more instants than the limit.
    pub(super) fn check_stretch(&self, first: u64, count: u64) -> Result<(), Refusal> {
        match self.domain.unprompted().filter(|_| count > limits::ACTIVE_INSTANTS) {
            Some(span) => Ok(self.domain.check_stretch(span, first, first + count)?),
            None => Ok(()),
        }
    }

    /// Applies one step. With `recording`, it says which variables call for a copy of their table as they go.
    pub(super) fn take_step<N: Scalar>(
        &self,
        visit: &Visit,
        kernels: &mut Kernels<N>,
        factors: &mut Factors<N>,
        recording: Option<Wanted>,
        listener: &mut impl Listener<N>,
    ) -> Result<Taken<N>, Refusal> {
        let mut operator = kernels.begin(self, visit);
        let mut applied =
            factors.apply(&mut operator, recording.is_some()).map_err(|halt| self.refusal(halt, visit, &operator))?;
        if !visit.step.is_sieve() && factors.table(applied.table).is_some_and(|table| table.len() == 0) {
            return Err(Refusal::Impossible);
        }
        listener.stepped(visit, &operator, factors, applied.sifted);
        factors.tidy(applied.table, visit.dead, visit.step.variables(), applied.record.as_deref_mut().zip(recording));
        Ok(Taken { table: applied.table, record: applied.record })
    }
}

impl<'a, N: Scalar> Run<'a, N> {
    pub fn new(model: &'a Model, schedule: &'a Schedule, weighing: Weighing, algebra: Algebra, budget: Budget) -> Self {
        Self::from(model, schedule, weighing, model.factors(algebra, budget))
    }

    pub fn from(model: &'a Model, schedule: &'a Schedule, weighing: Weighing, factors: Factors<N>) -> Self {
        Self {
            model,
            schedule,
            visits: schedule.visits(),
            factors,
            kernels: Kernels::new(weighing),
            keeps_kernels: false,
            leaps: None,
            done: 0,
            next_look: 0,
            total: schedule.len(),
            forecast: FIRST_FORECAST,
        }
    }

    /// Between two instants of a long stretch, leaps if it can, and refuses the stretch if it is too long to step through.
    fn cross_stretch(&mut self) -> Result<(), Refusal> {
        let Some((stretch, past)) = self.visits.stretch() else { return Ok(()) };
        let now = stretch.first + past;
        if past > 0 && now < self.next_look {
            return Ok(());
        }
        // The last instant is always stepped through, and so is the one before each that is wanted.
        let wanted =
            self.leaps.map_or(now, |moments| moments.first_from(now + 1).map_or(u64::MAX, |wanted| wanted - 1));
        let count = (wanted - now).min(stretch.count - past - 1);
        let round = self.schedule.round(stretch, past);
        let has_checks = round.clone().any(|visit| visit.step.is_check());
        self.next_look = now + count + 1;
        match (count >= LONG_STRETCH).then(|| Leap::new(self.model, round, count)).flatten() {
            Some(leap) if has_checks && past < leap.mixing() => self.next_look = stretch.first + leap.mixing(),
            Some(leap) => {
                leap.apply(self.model, count, &mut self.factors)?;
                self.visits.skip_instants(count);
            }
            None if self.leaps.is_some() => self.model.check_stretch(now, count)?,
            None => {
                self.next_look = u64::MAX;
                self.model.check_stretch(stretch.first, stretch.count)?;
            }
        }
        Ok(())
    }

    /// Leaps wherever it can. The weights must be floats, and be summed.
    pub fn leaping(self, wanted: &'a Moments) -> Self {
        Self { leaps: Some(wanted), ..self }
    }

    /// Takes the next step, and gives the memory that its table then holds. `None` at the end.
    #[inline]
    pub fn step(&mut self, listener: &mut impl Listener<N>) -> Result<Option<u64>, Refusal> {
        let model = self.model;
        if self.visits.repeats_left() >= LONG_STRETCH {
            self.cross_stretch()?;
        }
        let repeats = self.visits.repeats_left();
        let Some(visit) = self.visits.next() else { return Ok(None) };
        let work = self.factors.work_left();
        let number = model.take_step(&visit, &mut self.kernels, &mut self.factors, None, listener)?.table;
        match self.done % 16 {
            0 => model.control.report("steps", self.done, Some(self.total))?,
            _ => model.control.check()?,
        }
        self.done += 1;
        if !self.keeps_kernels {
            self.kernels.release(&visit);
        }
        let Some(table) = self.factors.table(number) else { return Ok(Some(0)) };
        let bytes = table.bytes();
        let left = self.factors.work_left();
        if outlasts(&self.visits, repeats, table, work - left, left) {
            return Err(Refusal::Work);
        }
        if table.len() >= self.forecast {
            self.forecast = 2 * table.len();
            let is_float = from_float::<N>(pec_aggregate::Wide::ONE).is_some();
            let entry_bytes = if is_float { 8.0 } else { bytes as f64 / table.len() as f64 };
            if let Some(variables) = hopeless(model, self.schedule, self.visits.clone(), &mut self.factors, entry_bytes)
            {
                return Err(model.entangled(&variables));
            }
        }
        Ok(Some(bytes))
    }

    /// Fails if no weight is left, unless the listener is done first.
    pub fn finish(mut self, listener: &mut impl Listener<N>) -> Result<Factors<N>, Refusal> {
        while !listener.is_done() && self.step(listener)?.is_some() {}
        if !listener.is_done() && self.factors.total().is_nothing() {
            Err(Refusal::Impossible)
        } else {
            Ok(self.factors)
        }
    }
}
