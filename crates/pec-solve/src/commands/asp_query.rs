//! The part of `solve` that answers a query written in ASP.

use pec_aggregate::Answer;
use pec_core::{Diagnostic, DiagnosticKind, Probability, Question, Remedy, Report, SourceId};
use pec_driver::{AspQuery, Mentions};
use pec_translate::{Part, Spacing, Translation, keeps_numbers};

use crate::error::Failure;
use crate::job::Job;
use crate::refusals::impossible_evidence;

impl Job<'_> {
    /// The weight of the traces that survive a file of ASP, given the evidence of `given`.
    pub fn weigh_survivors(&self, file: SourceId, given: &Question) -> Result<Answer, Failure> {
        Question::check_unrolling(std::slice::from_ref(given))?;
        let mut report = Report::default();
        let filter = AspQuery::read(&self.sources, file, &mut report).ok_or_else(|| Failure(report.take()))?;
        let listed = self.domain.listing_end().max(given.query.last_instant);
        let named = self.with_model(listed, |model| {
            let translation = self.pipeline(model, Spacing::AsWritten)?.translation;
            Ok(self.vet(&filter, &translation, &mut Report::default())?.last_instant())
        })?;
        // The file names the program's instants, which are the domain's only if they keep their numbers.
        let is_kept = |horizon| {
            self.domain
                .active_instants(horizon)
                .is_ok_and(|active_instants| keeps_numbers(self.domain, &active_instants, horizon))
        };
        let further = named.filter(|&last| last > listed && self.domain.maximum.is_none());
        let horizon = further.filter(|&last| is_kept(listed) && is_kept(last)).unwrap_or(listed);
        if named.is_some() && !is_kept(horizon) {
            let message = "the program renumbers the domain's instants, and the query file is read by those numbers";
            self.warn(Diagnostic::warning(DiagnosticKind::AspQuery, message).hint(Remedy::ReadTranslation));
        }
        self.with_model(horizon, |model| {
            let pipeline = self.pipeline(model, Spacing::AsWritten)?;
            let translation = &pipeline.translation;
            self.vet(&filter, translation, &mut report)?.check(
                &translation.literals(),
                translation.maxinst(),
                &mut report,
            );
            if report.errors() > 0 {
                return Err(Failure(report.take()));
            }
            report.take().into_iter().for_each(|warning| self.warn(warning));
            let answer = pipeline.survivors(&filter, &given.query)?.ok_or_else(|| impossible_evidence(given, model))?;
            if let Some(share) = answer.value.exact().filter(|&share| *share > Probability::ONE) {
                let message = format!("the surviving models weigh {share}, so this file adds to the traces");
                let error = Diagnostic::error(DiagnosticKind::AspQuery, message).at(self.sources.span(file).part(0, 0));
                return Err(error.hint("use it only to select traces").into());
            }
            Ok(answer)
        })
    }

    fn vet(&self, filter: &AspQuery, translation: &Translation, report: &mut Report) -> Result<Mentions, Failure> {
        let program = translation.program(Part::All, &[]);
        filter.vet(&program, &translation.literals(), self.ground_limit(), report).ok_or_else(|| Failure(report.take()))
    }
}
