//! The paper's pipeline: translate, list the traces with clingo, and sum them. It uses nothing of the forward engine.

use std::ops::ControlFlow;

use pec_aggregate::{Answer, Granularity, Ranked, Ranking, TraceSum, Value};
use pec_core::{Clash, Control, Domain, Event, Probability, Query, Trace};
use pec_driver::{AspQuery, Enumeration, find_clash};
use pec_translate::Translation;

use crate::error::Failure;

/// Between reports of progress.
const BATCH: u64 = 8192;

/// Where a result is `None`, the evidence has probability 0.
pub(crate) struct Pipeline<'a> {
    pub domain: &'a Domain,
    pub translation: Translation<'a>,
    /// How many there are, if that is known.
    pub traces: Option<u64>,
    pub control: &'a Control,
}

impl Pipeline<'_> {
    pub fn find_clash(&self) -> Result<Option<Clash>, Failure> {
        Ok(self.translation.clash_probes().map_or(Ok(None), |probes| find_clash(&probes, self.domain))?)
    }

    /// Sums the traces for each of `queries`. `visit` also sees each, as its choices among the choice points.
    fn sum(
        &self,
        queries: &[Query],
        filter: Option<&AspQuery>,
        mut visit: impl FnMut(&[Vec<Event>], &[usize], &[Option<bool>]),
    ) -> Result<TraceSum, Failure> {
        let enumeration = Enumeration::new(&self.translation.probes(queries), filter)?;
        let choice_points = enumeration.choice_points().to_vec();
        let mut sum = TraceSum::new(self.domain, &choice_points, queries.len());
        let mut done = 0;
        let mut going_on = Ok(());
        enumeration.run(|choices, verdicts| {
            sum.add(choices, verdicts);
            visit(&choice_points, choices, verdicts);
            done += 1;
            if done % BATCH == 0 {
                going_on = self.control.report("traces", done, self.traces.filter(|_| filter.is_none()));
            }
            if going_on.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        going_on?;
        Ok(sum)
    }

    /// Answers all the queries in one enumeration.
    pub fn probabilities(&self, queries: &[Query]) -> Result<Vec<Option<Answer>>, Failure> {
        let sum = self.sum(queries, None, |_, _, _| {})?;
        Ok((0..queries.len())
            .map(|number| {
                Some(Answer { value: sum.probability(number)?, evidence: Value::Exact(sum.evidence_weight(number)) })
            })
            .collect())
    }

    pub fn likeliest(
        &self,
        given: &Query,
        granularity: Granularity,
        top: usize,
    ) -> Result<Option<(Vec<Ranked>, Value)>, Failure> {
        let mut ranking = Ranking::new(self.domain, granularity, top);
        let sum = self.sum(std::slice::from_ref(given), None, |points, choices, verdicts| {
            if verdicts[0].is_some() {
                ranking.offer(Trace::from_choices(points, choices, self.domain));
            }
        })?;
        let evidence = Value::Exact(sum.evidence_weight(0));
        Ok(sum.probability(0).map(|_| (ranking.finish(&evidence, || None), evidence)))
    }

    /// The weight of the traces that survive a file of ASP, given the evidence of `given`.
    pub fn survivors(&self, filter: &AspQuery, given: &Query) -> Result<Option<Answer>, Failure> {
        let weight =
            |filter| self.sum(std::slice::from_ref(given), filter, |_, _, _| {}).map(|sum| sum.evidence_weight(0));
        let evidence = if given.has_evidence() { weight(None)? } else { Probability::ONE };
        Ok(weight(Some(filter))?
            .divided_by(&evidence)
            .map(|share| Answer { value: Value::Exact(share), evidence: Value::Exact(evidence) }))
    }
}
