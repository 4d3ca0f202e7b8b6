//! Many queries in one pass.

use pec_aggregate::{Answer, Value, Wide};
use pec_core::{FluentId, Instant, Literal, Query, ValueId};

use super::arithmetic::Arithmetic;
use super::marginals::Moments;
use super::run::Run;
use crate::Refusal;
use crate::factor::Algebra;
use crate::network::{Model, Watches, Watching};
use crate::schedule::{Goal, Schedule, Wants, Weighing};

/// Fewer queries than this are each answered alone.
const MANY: usize = 16;

/// A query that leaves the shared pass at the first instant that it names.
struct Branch {
    number: usize,
    start: Instant,
    watches: Watches,
    schedule: Schedule,
}

impl Model<'_> {
    /// Answers in floats those of many queries that gain by sharing a pass, and leaves `None` for the others.
    /// The model must be free of clashes.
    pub fn shared_answers(&self, queries: &[&Query], arithmetic: Arithmetic) -> Result<Vec<Option<Answer>>, Refusal> {
        let mut answers = vec![None; queries.len()];
        if queries.len() < MANY || arithmetic == Arithmetic::Exact {
            return Ok(answers);
        }
        // What is near the start is quick alone, and so stays exact.
        let short = (100_000 / queries.len()).max(64);
        let far = self.spells.iter().flat_map(|spell| spell.first..=spell.last).nth(short);
        let is_far = |&number: &usize| far.is_some_and(|far| queries[number].last_instant > far);
        let (conditional, plain): (Vec<_>, Vec<_>) =
            (0..queries.len()).filter(is_far).partition(|&number| queries[number].has_evidence());
        for shared in
            [self.branch_off(queries, &plain, &mut answers), self.smooth_for(queries, &conditional, &mut answers)]
        {
            // Whatever else stopped the shared pass is for each query to meet by itself.
            if let Err(Refusal::Cancelled) = shared {
                return Err(Refusal::Cancelled);
            }
        }
        Ok(answers)
    }

    fn branch_off(&self, queries: &[&Query], numbers: &[usize], answers: &mut [Option<Answer>]) -> Result<(), Refusal> {
        /// The shared pass keeps every fluent that any query needs. Where that couples much, each is better off alone.
        const MOST_BYTES: u64 = 128 << 20;
        if numbers.len() < MANY || !self.agent.stages.is_empty() {
            return Ok(());
        }
        let mut kept = vec![false; self.domain.fluents.len()];
        let mut branches = Vec::new();
        for &number in numbers {
            let query = queries[number];
            let Some(start) = query.formula.atoms().map(|timed| timed.first).min() else { continue };
            let watches = Watches::new(self, query, Watching::ForAnswer)?;
            let schedule = Schedule::new(
                self,
                &Goal { from: Some(start), horizon: query.last_instant, watches: &watches, wants: Wants::Answer },
            );
            let touched = schedule
                .steps
                .iter()
                .flat_map(|step| step.variables())
                .filter_map(|&variable| self.fluent_of(variable));
            touched.for_each(|fluent| kept[fluent.index()] = true);
            branches.push(Branch { number, start, watches, schedule });
        }
        branches.sort_by_key(|branch| branch.start);
        let Some(horizon) = branches.last().map(|last| last.start) else { return Ok(()) };
        let none = Watches::none(self);
        let schedule = Schedule::new(self, &Goal { horizon, ..Goal::new(self, &none, Wants::Kept(&kept)) });
        let starts = Moments::new(branches.iter().map(|branch| (branch.start, branch.start)).collect());
        let budget = crate::Budget::memory(self.budget.bytes.min(MOST_BYTES));
        let mut trunk =
            Run::<Wide>::new(self, &schedule, Weighing::Probabilities, Algebra::SUMS, budget).leaping(&starts);
        for Branch { number, start, watches, schedule } in branches {
            while trunk.visits.clone().next().is_some_and(|next| next.effective() <= start) {
                trunk.step(&mut ())?;
            }
            trunk.factors.settle();
            answers[number] = self.finish_in_floats(
                Run::from(self, &schedule, Weighing::Probabilities, trunk.factors.clone()),
                &watches,
            )?;
        }
        Ok(())
    }

    /// Those that have the evidence of the first, and are about one fluent at one instant, are read off a timeline.
    fn smooth_for(&self, queries: &[&Query], numbers: &[usize], answers: &mut [Option<Answer>]) -> Result<(), Refusal> {
        let Some(first) = numbers.first().map(|&number| queries[number]) else { return Ok(()) };
        let subject = |query: &Query| -> Option<(FluentId, Instant)> {
            let instant = query.formula.atoms().next()?.first;
            let fluent = query.formula.literals().next()?.fluent()?;
            let is_plain = query.formula.atoms().all(|timed| timed.first == instant && timed.last == instant)
                && query.formula.literals().all(|literal| literal.fluent() == Some(fluent));
            (is_plain && query.observed_until == first.observed_until && query.evidence == first.evidence)
                .then_some((fluent, instant))
        };
        let asked: Vec<_> = numbers.iter().filter_map(|&number| Some((number, subject(queries[number])?))).collect();
        if asked.len() < MANY {
            return Ok(());
        }
        let mut wanted = vec![false; self.domain.fluents.len()];
        asked.iter().for_each(|(_, (fluent, _))| wanted[fluent.index()] = true);
        let moments = Moments::new(asked.iter().map(|&(_, (_, instant))| (instant, instant)).collect());
        let marginals =
            self.marginals(&Query { formula: pec_core::Formula::TRUE, ..first.clone() }, &wanted, &moments)?;
        for (number, (fluent, instant)) in asked {
            let mut sides = [Wide::ZERO; 2];
            for (value, probability) in marginals.at(fluent, instant).enumerate() {
                let is_true = |literal: &Literal| *literal == Literal::Fluent(fluent, ValueId::new(value));
                sides[usize::from(queries[number].formula.holds(&|timed| timed.formula.holds(&is_true)))] +=
                    probability.wide();
            }
            let value = pec_aggregate::Scalar::share(&sides[1], &sides[0])
                .after_roundings(marginals.roundings + 4 * u64::from(self.fluent(fluent).size));
            answers[number] =
                Some(Answer { value, evidence: Value::weight(marginals.evidence.unwrap_or(Wide::ONE), 0.0) });
        }
        Ok(())
    }
}
