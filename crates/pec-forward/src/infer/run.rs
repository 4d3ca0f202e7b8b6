//! Carries factors through the steps of a schedule.

use pec_aggregate::Scalar;
use pec_core::limits;

use super::growth::{hopeless, outlasts};
use crate::factor::{Algebra, Factors, Halt, Record, Sifted, Variable, from_float};
use crate::network::{Kind, Model};
use crate::schedule::{Bound, Kernels, Schedule, Visit, Visits, Weighing};
use crate::{Budget, Refusal};

/// A table this long is worth a look ahead.
const FIRST_FORECAST: usize = 1 << 17;

/// Hears of each step, with the factors before anything is summed out.
pub(super) trait Listener<N> {
    fn stepped(&mut self, _visit: &Visit, _operator: &Bound<N>, _factors: &mut Factors<N>, _sifted: Sifted<N>) {}

    /// Whether there is no need to go on.
    fn is_done(&self) -> bool {
        false
    }
}

impl<N> Listener<N> for () {}

pub(super) struct Run<'a, N> {
    pub model: &'a Model<'a>,
    pub schedule: &'a Schedule,
    pub visits: Visits<'a>,
    pub factors: Factors<N>,
    pub kernels: Kernels<N>,
    /// Whether kernels outlast their last use, for a pass that goes back.
    pub keeps_kernels: bool,
    done: u64,
    total: u64,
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
                    visit.instant,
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
        recording: Option<&dyn Fn(Variable) -> bool>,
        listener: &mut impl Listener<N>,
    ) -> Result<(usize, Option<Box<Record<N>>>), Refusal> {
        let mut operator = kernels.begin(self, visit);
        let mut applied =
            factors.apply(&mut operator, recording.is_some()).map_err(|halt| self.refusal(halt, visit, &operator))?;
        if !visit.step.is_sieve() && factors.table(applied.table).is_some_and(|table| table.len() == 0) {
            return Err(Refusal::Impossible);
        }
        listener.stepped(visit, &operator, factors, applied.sifted);
        factors.tidy(applied.table, visit.dead, visit.step.variables(), applied.record.as_deref_mut().zip(recording));
        Ok((applied.table, applied.record))
    }
}

impl<'a, N: Scalar> Run<'a, N> {
    pub fn new(model: &'a Model, schedule: &'a Schedule, weighing: Weighing, algebra: Algebra, budget: Budget) -> Self {
        Self {
            model,
            schedule,
            visits: schedule.visits(),
            factors: model.factors(algebra, budget),
            kernels: Kernels::new(weighing),
            keeps_kernels: false,
            done: 0,
            total: schedule.len(),
            forecast: FIRST_FORECAST,
        }
    }

    /// Takes the next step, and gives the memory that its table then holds. `None` at the end.
    #[inline]
    pub fn step(&mut self, listener: &mut impl Listener<N>) -> Result<Option<u64>, Refusal> {
        let model = self.model;
        if let Some((stretch, 0)) = self.visits.stretch().filter(|(stretch, _)| stretch.count > limits::ACTIVE_INSTANTS)
        {
            model.check_stretch(stretch.first, stretch.count)?;
        }
        let repeats = self.visits.repeats_left();
        let Some(visit) = self.visits.next() else { return Ok(None) };
        let work = self.factors.work_left();
        let (number, _) = model.take_step(&visit, &mut self.kernels, &mut self.factors, None, listener)?;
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
