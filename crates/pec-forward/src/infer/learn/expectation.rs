//! The expectation step: under some weights, how often each is expected to have been taken, given all the cases.

use std::sync::Arc;

use pec_aggregate::Wide;
use pec_core::{Agent, Control, Domain, Question};
use rayon::prelude::*;

use crate::factor::{Algebra, Likelihoods};
use crate::infer::chain::{Chain, Tapes};
use crate::infer::rewind::Rewind;
use crate::infer::run::Run;
use crate::network::{Model, Watches, Watching};
use crate::schedule::{Goal, Kernels, Schedule, Wants, Weighing};
use crate::{Budget, Refusal};

/// The cases are summed in batches that do not depend on the cores, so that neither does the result.
const MOST_BATCHES: usize = 32;
const LEAST_BATCH: u64 = 2000;

pub struct Stopped {
    /// The position of the case at fault.
    pub case: usize,
    pub refusal: Refusal,
}

struct Case<'a> {
    number: usize,
    model: Model<'a>,
    schedule: Schedule,
    is_taped: bool,
}

struct Batch<'a> {
    cases: Vec<Case<'a>>,
    tapes: Tapes,
}

pub(super) struct Expectation {
    /// By the numbers of the open weights.
    pub counts: Vec<f64>,
    pub evidence: Wide,
}

pub(super) struct Data<'a> {
    batches: Vec<Batch<'a>>,
    control: &'a Control,
}

impl Expectation {
    fn empty(weights: usize) -> Self {
        Self { counts: vec![0.0; weights], evidence: Wide::ONE }
    }
}

impl Case<'_> {
    /// On tables, which take any number of states.
    fn add_to(&self, estimates: &Arc<[f64]>, sum: &mut Expectation) -> Result<(), Refusal> {
        let mut run = Run::new(&self.model, &self.schedule, Weighing::Probabilities, Algebra::SUMS, self.model.budget);
        run.kernels = Kernels::estimating(estimates);
        let mut rewind = Rewind::new(run)?;
        sum.evidence = sum.evidence * rewind.run.factors.total();
        let mut likelihoods = Likelihoods::default();
        rewind.each(&|_| false, |_, record, operator| {
            let crossing = likelihoods.cross(record);
            if operator.kernel.open_weights().iter().flatten().any(|open| open.is_informed) {
                for (row, shares) in crossing.shares(operator)?.iter().enumerate() {
                    let kernel = &operator.kernel;
                    kernel.circuit(row).share_out(kernel.weights(), shares, |weight, count| {
                        let counted = kernel.open_weights()[weight].filter(|open| open.is_informed);
                        counted.into_iter().for_each(|open| sum.counts[open.number] += count);
                    });
                }
            }
            let earlier = crossing.back(operator)?;
            likelihoods.share_out(record, earlier);
            Ok(())
        })
    }
}

impl<'a> Batch<'a> {
    fn add(
        &mut self,
        number: usize,
        model: Model<'a>,
        observed: &Question,
        estimates: &Arc<[f64]>,
    ) -> Result<(), Refusal> {
        model.check_clashes(u64::MAX)?;
        let query = Question::certain(model.minimum).given(observed).query;
        let watches = Watches::new(&model, &query, Watching::InOrder)?;
        let schedule = Schedule::new(&model, &Goal::new(&model, &watches, Wants::Answer));
        schedule.stretches.iter().try_for_each(|stretch| model.check_stretch(stretch.first, stretch.count))?;
        let chain = Chain::over(&model, &schedule, &watches);
        let is_taped = chain.and_then(|chain| self.tapes.add(&chain, estimates, model.budget.bytes)).is_some();
        self.cases.push(Case { number, model, schedule, is_taped });
        Ok(())
    }

    fn expect(&self, estimates: &Arc<[f64]>, control: &Control) -> Result<Expectation, Stopped> {
        let taped = self.tapes.counts(estimates, control);
        let left = self.cases.iter().filter(|case| !case.is_taped || taped.is_none()).collect::<Vec<_>>();
        let mut sum = taped
            .map_or_else(|| Expectation::empty(estimates.len()), |(counts, evidence)| Expectation { counts, evidence });
        for case in left {
            case.add_to(estimates, &mut sum).map_err(|refusal| Stopped { case: case.number, refusal })?;
        }
        Ok(sum)
    }
}

impl<'a> Data<'a> {
    pub fn new(
        cases: &[&'a Domain],
        estimates: &Arc<[f64]>,
        budget: Budget,
        control: &'a Control,
    ) -> Result<Self, Stopped> {
        static NO_AGENT: Agent = Agent { stages: vec![] };
        let observed: Vec<_> = cases
            .iter()
            .enumerate()
            .filter_map(|(number, domain)| Some((number, domain.observations.as_ref()?)))
            .collect();
        let length = |&(number, own): &(usize, &Question)| own.query.last_instant - cases[number].minimum + 1;
        let batches = observed.iter().map(length).fold(0, u64::saturating_add) / LEAST_BATCH;
        let size = observed.len().div_ceil((batches as usize).clamp(1, MOST_BATCHES)).max(1);
        let budget = Budget::memory(budget.bytes / rayon::current_num_threads().min(observed.len()).max(1) as u64);
        let batch = |own: &[(usize, &Question)]| {
            let mut batch = Batch { cases: vec![], tapes: Tapes::default() };
            for &(case, observed) in own {
                let model = Model::new(cases[case], &NO_AGENT, observed.query.last_instant, budget, control);
                batch.add(case, model, observed, estimates).map_err(|refusal| Stopped { case, refusal })?;
            }
            Ok(batch)
        };
        let batches: Vec<_> = observed.par_chunks(size).map(batch).collect();
        Ok(Self { batches: batches.into_iter().collect::<Result<_, _>>()?, control })
    }

    pub fn expect(&self, estimates: &Arc<[f64]>) -> Result<Expectation, Stopped> {
        let each: Vec<_> = self.batches.par_iter().map(|batch| batch.expect(estimates, self.control)).collect();
        each.into_iter().try_fold(Expectation::empty(estimates.len()), |mut sum, own| {
            let own = own?;
            sum.counts.iter_mut().zip(own.counts).for_each(|(sum, count)| *sum += count);
            Ok(Expectation { evidence: sum.evidence * own.evidence, ..sum })
        })
    }
}
