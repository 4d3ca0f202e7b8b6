//! Carries factors through the steps of a plan.

use crate::factors::{Before, Factors};
use crate::growth::{hopeless, outlasts};
use crate::kernel::{Kernels, Style};
use crate::plan::{Op, Plan};
use crate::weight::Weight;
use crate::{Budget, Model, Refusal};

/// A table this long is worth a look ahead.
const FIRST_FORECAST: usize = 1 << 17;

pub(crate) struct Run<'a, W: Weight> {
    model: &'a Model<'a>,
    plan: &'a Plan,
    pub factors: Factors<W>,
    pub kernels: Kernels<W>,
    /// If set, receives each step's table as the step found it, and the step's kernel is kept.
    pub tape: Option<Vec<Before<W>>>,
    /// With a tape: the number and layout of the table that each step left, if any.
    pub results: Vec<Option<(usize, std::sync::Arc<crate::table::Layout>)>>,
}

impl<'a, W: Weight> Run<'a, W> {
    pub fn new(model: &'a Model, plan: &'a Plan, style: Style, unit: W, budget: Budget) -> Self {
        Self::over(model, plan, &plan.initially_live, style, unit, budget)
    }

    /// A run that starts with the `live` fluents.
    pub fn over(model: &'a Model, plan: &'a Plan, live: &[bool], style: Style, unit: W, budget: Budget) -> Self {
        let factors = Factors::new(model, live, style, unit.clone(), budget);
        Self { model, plan, factors, kernels: Kernels::new(plan.steps.len(), style, unit), tape: None, results: vec![] }
    }

    /// `watch` sees the factors after each step, before anything is summed out.
    pub fn watched(&mut self, mut watch: impl FnMut(&Op, &mut Factors<W>)) -> Result<(), Refusal> {
        let (model, plan, mut forecast) = (self.model, self.plan, FIRST_FORECAST);
        for (position, op) in plan.ops.iter().enumerate() {
            let (kernel, work) = (self.kernels.begin(model, &plan.steps, op), self.factors.work_left());
            let number = self.factors.step(model, &plan.sizes, op, kernel, self.tape.as_mut())?;
            match position % 16 {
                0 => model.control.report("steps", position as u64, Some(plan.ops.len() as u64))?,
                _ => model.control.check()?,
            }
            watch(op, &mut self.factors);
            self.factors.tidy(number, plan.dead_after(op), plan.steps[op.step].variables());
            let table = self.factors.table(number);
            match self.tape {
                Some(_) => self.results.push(table.map(|table| (number, table.layout.clone()))),
                None => self.kernels.release(op),
            }
            let (left, ahead) = (self.factors.work_left(), &plan.ops[position..]);
            if table.is_some_and(|table| outlasts(plan, ahead, table, work - left, left)) {
                return Err(Refusal::Work);
            }
            if let Some(table) = table.filter(|table| table.len() >= forecast) {
                forecast = 2 * table.len();
                let is_float = W::from_float(pec_aggregate::Wide::ONE).is_some();
                let entry_bytes = if is_float { 8.0 } else { table.bytes() as f64 / table.len() as f64 };
                if let Some(fluents) = hopeless(model, plan, &ahead[1..], &mut self.factors, entry_bytes) {
                    return Err(Refusal::Entangled(fluents));
                }
            }
        }
        if self.factors.total().is_zero() { Err(Refusal::Impossible) } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<Factors<W>, Refusal> {
        self.watched(|_, _| {})?;
        Ok(self.factors)
    }
}
