//! Goes back over a run, step by step. Checkpoints bound its memory: each span between two is run a second time.

use pec_aggregate::Wide;

use super::run::Run;
use crate::Refusal;
use crate::factor::{Factors, Halt, Pool, Record, Wanted};
use crate::schedule::{Bound, Visit, Visits};

/// A span holds records of at least this much, since a shorter one would save nothing worth having.
const LEAST_SPAN_BYTES: u64 = 8 << 20;
const RECORD_BYTES: u64 = 600;

struct Checkpoint<'a> {
    visits: Visits<'a>,
    factors: Factors<Wide>,
    steps: usize,
}

pub(super) struct Rewind<'a> {
    /// At its end.
    pub run: Run<'a, Wide>,
    checkpoints: Vec<Checkpoint<'a>>,
}

impl<'a> Rewind<'a> {
    pub fn new(mut run: Run<'a, Wide>) -> Result<Self, Refusal> {
        run.keeps_kernels = true;
        let root = (run.schedule.len() as f64).sqrt() as u64;
        let mut checkpoints = Vec::new();
        let mut held = 0;
        let mut is_over = false;
        while !is_over {
            run.factors.settle();
            held += run.factors.used;
            let mut checkpoint = Checkpoint { visits: run.visits.clone(), factors: run.factors.clone(), steps: 0 };
            let mut span = 0;
            while span < LEAST_SPAN_BYTES.min(run.model.budget.bytes / 4).max(root.saturating_mul(run.factors.used)) {
                let Some(bytes) = run.step(&mut ())? else {
                    is_over = true;
                    break;
                };
                span += bytes + RECORD_BYTES;
                checkpoint.steps += 1;
                if held + span + 3 * run.factors.used > run.model.budget.bytes {
                    let largest = run.factors.tables().max_by_key(|table| table.bytes());
                    return Err(run.model.entangled(largest.map_or(&[], |table| &table.layout.variables)));
                }
            }
            checkpoints.push(checkpoint);
        }
        if run.factors.total().is_zero() { Err(Refusal::Impossible) } else { Ok(Self { run, checkpoints }) }
    }

    /// Gives `back` each step, from the last. A record has a copy of its table as a `wanted` variable goes.
    pub fn each(
        &mut self,
        wanted: Wanted,
        mut back: impl FnMut(&Visit, &Record<Wide>, &mut Bound<Wide>) -> Result<(), Halt>,
    ) -> Result<(), Refusal> {
        let model = self.run.model;
        let kernels = &mut self.run.kernels;
        let _pool = Pool::open();
        let mut tape = Vec::new();
        while let Some(Checkpoint { visits, mut factors, steps }) = self.checkpoints.pop() {
            for visit in visits.take(steps) {
                model.control.check()?;
                tape.extend(
                    model
                        .take_step(&visit, kernels, &mut factors, Some(wanted), &mut ())?
                        .record
                        .map(|record| (visit, record)),
                );
            }
            drop(factors);
            while let Some((visit, record)) = tape.pop() {
                model.control.check()?;
                let mut operator = kernels.begin(model, &visit);
                back(&visit, &record, &mut operator).map_err(|halt| model.refusal(halt, &visit, &operator))?;
            }
        }
        Ok(())
    }
}
