//! Makes sure that a domain and its questions can be written for another tool.

use std::sync::Arc;

use pec_core::{Diagnostic, DiagnosticKind, Domain, Formula, Instant, Query, Question, Sources};

use crate::{Error, Options, Outcome, Session};

/// A domain that is free of clashes and of beliefs up to the horizon.
pub struct Export {
    pub domain: Arc<Domain>,
    pub horizon: Instant,
    pub questions: Vec<Question>,
    sources: Sources,
}

impl Export {
    /// Has `writer` write it, and shows the places in any refusal.
    pub fn written(&self, writer: fn(&Self) -> Result<String, Diagnostic>) -> Result<String, Error> {
        writer(self).map_err(|error| Error { diagnostics: vec![pec_core::Located::new(error, &self.sources)] })
    }
}

impl Session {
    /// With no `queries`, the domain's own are exported.
    pub fn export(&self, queries: &[String], given: &[String], options: &Options) -> Result<Outcome<Export>, Error> {
        let session = self.asked_about(queries.iter().chain(given))?;
        session.run_open(options, |job| {
            job.refuse_unknowns()?;
            let asked = if queries.is_empty() { session.domain.questions.clone() } else { job.read_queries(queries)? };
            let evidence = job.read_evidence(given)?;
            let questions: Vec<_> =
                asked.into_iter().map(|question| evidence.iter().fold(question, Question::given)).collect();
            job.finish_reading(&questions)?;
            Question::check_unrolling(&questions)?;
            if questions.is_empty() && !evidence.is_empty() {
                return Err(Diagnostic::error(DiagnosticKind::Usage, "evidence needs a query").into());
            }
            let horizon = questions.iter().map(|question| question.query.last_instant).max();
            let horizon = horizon.unwrap_or_else(|| session.domain.listing_end());
            job.refuse_belief(horizon, "`export`")?;
            job.with_model(horizon, |model| job.look_for_clashes(model))?;
            if session.domain.columns.is_empty() {
                return Ok(Export { domain: session.domain.clone(), horizon, questions, sources: job.sources.clone() });
            }
            let mut domain = Domain::clone(&session.domain);
            let seen = domain.sense_soft_evidence();
            let as_formulas = |question: Question| {
                let query = session.domain.with_certainties(&question.query);
                let evidence = Formula::all([query.evidence, seen.clone()]);
                Question { query: Query { evidence, observed_until: None, ..query }, ..question }
            };
            Ok(Export {
                domain: Arc::new(domain),
                horizon,
                sources: job.sources.clone(),
                questions: questions.into_iter().map(as_formulas).collect(),
            })
        })
    }
}
