//! The likeliest traces.

use std::sync::Arc;

use pec_aggregate::{Granularity, Ranked, Wide};
use pec_core::{Diagnostic, DiagnosticKind, Domain, Question, Remedy, grouped};
use pec_forward::Model;
use pec_translate::Spacing;

use crate::job::Job;
use crate::refusals::impossible_evidence;
use crate::{Engine, Error, Options, Outcome, Session, Story, show_count};

pub struct Listing {
    pub given: Vec<String>,
    pub granularity: Granularity,
    /// `None` for all.
    pub top: Option<usize>,
}

pub struct Traces {
    pub domain: Arc<Domain>,
    pub engine: Engine,
    pub granularity: Granularity,
    /// The last instant that they cover.
    pub end: pec_core::Instant,
    /// The likeliest first.
    pub ranked: Vec<Ranked>,
    /// The probability of the evidence, if there is any.
    pub evidence: Option<Wide>,
}

impl Traces {
    pub fn story<'t>(&'t self, ranked: &'t Ranked) -> Story<'t> {
        Story::new(&ranked.trace, &self.domain, self.granularity)
    }
}

impl Session {
    pub fn traces(&self, listing: &Listing, options: &Options) -> Result<Outcome<Traces>, Error> {
        let session = self.asked_about(&listing.given)?;
        session.run(options, |job| {
            let given = job.read_given(&listing.given)?;
            let granularity = listing.granularity;
            let top = listing.top.unwrap_or(usize::MAX);
            job.with_model(session.domain.listing_end().max(given.query.last_instant), |model| {
                let engine = if job.engine_for(model, std::slice::from_ref(&given))? == Engine::Clingo {
                    Engine::Clingo
                } else {
                    Engine::Forward
                };
                if engine == Engine::Forward {
                    job.explained(model.check_clashes(u64::MAX), model)?;
                }
                job.check_room_for(top, model, &given)?;
                let (ranked, evidence) = match engine {
                    Engine::Clingo => {
                        let ranked =
                            job.pipeline(model, Spacing::Compact)?.likeliest(&given.query, granularity, top)?;
                        ranked.ok_or_else(|| impossible_evidence(&given, model))
                    }
                    _ => model
                        .likeliest(&given.query, granularity, top)
                        .map_err(|refusal| job.explain_for(&given, refusal, model)),
                }?;
                Ok(Traces {
                    domain: session.domain.clone(),
                    engine,
                    granularity,
                    ranked,
                    end: model.horizon(),
                    evidence: given.has_evidence().then(|| evidence.wide()),
                })
            })
        })
    }
}

impl Job<'_> {
    /// Traces are held in memory to be sorted.
    fn check_room_for(&self, top: usize, model: &Model, given: &Question) -> Result<(), Diagnostic> {
        let bytes = self.options.memory();
        let events = self.domain.narrative_until(model.horizon()).len() + model.change_count() as usize;
        let room =
            (bytes / (events as u64).saturating_mul(160).saturating_add(400)).min(self.options.max_traces) as f64;
        if top == 1 || model.trace_bound().min(top as f64) <= room {
            return Ok(());
        }
        let count = model
            .count_traces(Some(&given.query), u64::MAX)
            .map_err(|refusal| self.explain_for(given, refusal, model))?;
        if count.wide().to_f64() <= room {
            return Ok(());
        }
        let message =
            format!("the traces are {}, and listing more than {} is past the limit", show_count(&count), grouped(room));
        Err(Diagnostic::error(DiagnosticKind::Limit, message)
            .hint(Remedy::ListFewerTraces { bytes, traces: self.options.max_traces }))
    }
}
