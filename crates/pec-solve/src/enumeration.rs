//! The paper's pipeline: translate, list the traces with clingo, and sum them.

use pec_aggregate::{Granularity, Ranked, Ranking, TraceSum, Value};
use pec_core::{
    Diagnostic, DiagnosticKind, Event, Probability, Query, Question, Remedy, Report, SourceId, Trace, grouped, limits,
};
use pec_driver::{AspQuery, Enumeration, Mentions, find_clash};
use pec_forward::{Model, Refusal};
use pec_translate::{Part, Spacing, Translation, keeps_numbers};

use crate::refusals::impossible_evidence;
use crate::solver::COURTESY_WORK;
use crate::{Failure, Progress, Solver, show_count};

/// Between reports of progress.
const BATCH: u64 = 8192;

/// A translation that is within the limits and free of clashes.
struct Admitted<'m> {
    translation: Translation<'m>,
    traces: Option<u64>,
}

impl Solver<'_> {
    /// The most ground rules that clingo is given.
    pub(crate) fn ground_limit(&self) -> u64 {
        const BYTES_A_RULE: u64 = 400;
        limits::GROUND_RULES.min(self.budget.bytes / BYTES_A_RULE)
    }

    /// The number of traces, if they are many enough for it to matter. Refuses more than the limit.
    fn count_within_limit(&self, model: &Model) -> Result<Option<u64>, Failure> {
        let (bound, limit) = (model.trace_bound(), self.options.max_traces);
        if bound <= BATCH.min(limit) as f64 {
            return Ok(None);
        }
        let amount = match model.count_traces(None, COURTESY_WORK) {
            Ok(count) if count.wide().to_f64() <= limit as f64 => return Ok(Some(count.wide().to_f64() as u64)),
            Ok(count) => show_count(&count),
            Err(_) if bound <= limit as f64 => return Ok(None),
            Err(clash @ Refusal::Clash(_)) => return self.explained(Err(clash), model),
            Err(_) if bound.is_finite() => format!("up to {bound:.2e}"),
            Err(_) => "too many to count".to_owned(),
        };
        let message = format!("the traces to list are {amount}, past the limit of {}", grouped(limit));
        let error = Diagnostic::error(DiagnosticKind::Limit, message).hint(Remedy::AvoidListing);
        Err(error.hint(Remedy::RaiseTraceLimit).into())
    }

    fn admit<'m>(&'m self, model: &Model<'m>, spacing: Spacing) -> Result<Admitted<'m>, Failure> {
        let traces = self.count_within_limit(model)?;
        let translation = self.translation(model, spacing)?;
        if translation.ground_size() > self.ground_limit() {
            let (size, limit) = (grouped(translation.ground_size()), grouped(self.ground_limit()));
            let error = Diagnostic::error(
                DiagnosticKind::Limit,
                format!("the ground program, of about {size} rules, is past the limit of {limit}"),
            );
            return Err(error.hint(Remedy::AvoidGrounding).into());
        }
        if let Some(probes) = translation.clash_probes()
            && let Some(clash) = find_clash(&probes, self.domain)?
        {
            return self.explained(Err(Refusal::Clash(Box::new(clash))), model);
        }
        Ok(Admitted { translation, traces })
    }

    /// Sums the traces for each of `queries`. `visit` also sees each, as its choices among the choice points.
    fn sum(
        &self,
        Admitted { translation, traces }: &Admitted,
        queries: &[Query],
        filter: Option<&AspQuery>,
        mut visit: impl FnMut(&[Vec<Event>], &[usize], &[Option<bool>]),
    ) -> Result<TraceSum, Failure> {
        let enumeration = Enumeration::new(&translation.probes(queries), filter)?;
        let choice_points = enumeration.choice_points().to_vec();
        let (mut sum, mut done) = (TraceSum::new(self.domain, &choice_points, queries.len()), 0);
        enumeration.run(|choices, verdicts| {
            sum.add(choices, verdicts);
            visit(&choice_points, choices, verdicts);
            done += 1;
            if done % BATCH == 0 {
                (self.progress)(Progress { unit: "traces", done, total: traces.filter(|_| filter.is_none()) });
            }
        })?;
        Ok(sum)
    }

    /// Answers all the questions in one enumeration.
    pub(crate) fn enumerate(&self, model: &Model, questions: &[Question]) -> Result<Vec<Value>, Failure> {
        let queries: Vec<_> = questions.iter().map(|question| question.query.clone()).collect();
        let sum = self.sum(&self.admit(model, Spacing::Compact)?, &queries, None, |_, _, _| {})?;
        let answer =
            |(number, question)| sum.probability(number).ok_or_else(|| impossible_evidence(question, model).into());
        questions.iter().enumerate().map(answer).collect()
    }

    pub(crate) fn enumerate_likeliest(
        &self,
        model: &Model,
        given: &Question,
        granularity: Granularity,
        top: usize,
    ) -> Result<Vec<Ranked>, Failure> {
        let mut ranking = Ranking::new(self.domain, granularity, top);
        let admitted = self.admit(model, Spacing::Compact)?;
        let sum = self.sum(&admitted, std::slice::from_ref(&given.query), None, |points, choices, verdicts| {
            if verdicts[0].is_some() {
                ranking.offer(Trace::from_choices(points, choices, self.domain));
            }
        })?;
        sum.probability(0).ok_or_else(|| impossible_evidence(given, model))?;
        Ok(ranking.finish(&Value::Exact(sum.evidence_weight(0)), None))
    }

    /// The weight of the traces that survive a file of ASP, given the evidence of `given`.
    pub fn weigh_survivors(&self, file: SourceId, given: &Question) -> Result<Value, Failure> {
        let mut report = Report::default();
        let filter = AspQuery::read(self.sources, file, &mut report).ok_or_else(|| Failure(report.take()))?;
        let listed = self.domain.listing_end().max(given.query.last_instant);
        let named = self.with_model(listed, |model| {
            let translation = self.admit(model, Spacing::AsWritten)?.translation;
            Ok(self.vet(&filter, &translation, &mut Report::default())?.last_instant())
        })?;
        // The file names the program's instants, which are the domain's only if they keep their numbers.
        let is_kept =
            |horizon| self.domain.moments(horizon).is_ok_and(|moments| keeps_numbers(self.domain, &moments, horizon));
        let further = named.filter(|&last| last > listed && self.domain.maximum.is_none());
        let horizon = further.filter(|&last| is_kept(listed) && is_kept(last)).unwrap_or(listed);
        if named.is_some() && !is_kept(horizon) {
            let warning = Diagnostic::warning(
                DiagnosticKind::AspQuery,
                "the program renumbers the domain's instants, and the query file is read by those numbers",
            );
            self.warn(warning.hint(Remedy::ReadTranslation));
        }
        self.with_model(horizon, |model| {
            let admitted = self.admit(model, Spacing::AsWritten)?;
            let translation = &admitted.translation;
            self.vet(&filter, translation, &mut report)?.check(
                &translation.literals(),
                translation.maxinst(),
                &mut report,
            );
            if report.errors() > 0 {
                return Err(Failure(report.take()));
            }
            report.take().into_iter().for_each(|warning| self.warn(warning));
            let queries = std::slice::from_ref(&given.query);
            let weight = |filter| self.sum(&admitted, queries, filter, |_, _, _| {}).map(|sum| sum.evidence_weight(0));
            let evidence = if given.query.evidence.is_true() { Probability::ONE } else { weight(None)? };
            let share =
                weight(Some(&filter))?.divided_by(&evidence).ok_or_else(|| impossible_evidence(given, model))?;
            if share > Probability::ONE {
                let error = Diagnostic::error(
                    DiagnosticKind::AspQuery,
                    format!("the surviving models weigh {share}, so this file adds to the traces"),
                );
                return Err(error.at(self.sources.span(file).part(0, 0)).hint("use it only to select traces").into());
            }
            Ok(Value::Exact(share))
        })
    }

    fn vet(&self, filter: &AspQuery, translation: &Translation, report: &mut Report) -> Result<Mentions, Failure> {
        let program = translation.program(Part::All, &[]);
        filter.vet(&program, &translation.literals(), self.ground_limit(), report).ok_or_else(|| Failure(report.take()))
    }
}
