//! Looks for every fault, and sums the domain up.

use std::sync::Arc;

use pec_core::{Domain, Instant, Remedy};
use pec_forward::{Refusal, TraceCount, forbidden_bodies};

use crate::error::Failure;
use crate::job::COURTESY_WORK;
use crate::{Error, Options, Outcome, Session};

#[derive(Clone, Copy, PartialEq)]
pub enum Strictness {
    Lenient,
    /// Also refuses all that the paper's definitions forbid.
    Strict,
}

pub struct Summary {
    pub domain: Arc<Domain>,
    pub horizon: Instant,
    /// `None` if counting them would take long.
    pub traces: Option<TraceCount>,
    /// It may be infinite.
    pub trace_bound: f64,
}

impl Session {
    /// Looks for clashes over the whole narrative.
    pub fn check(&self, strictness: Strictness, options: &Options) -> Result<Outcome<Summary>, Error> {
        let domain = &self.domain;
        self.run_open(options, |job| {
            job.finish_reading(&[])?;
            let asked = domain.questions.iter().map(|question| question.query.last_instant);
            let horizon = asked.fold(domain.listing_end(), Instant::max);
            let summary = job.with_model(horizon, |model| {
                job.look_for_clashes(model)?;
                let traces = match model.count_traces(None, COURTESY_WORK) {
                    Err(Refusal::Cancelled) => return job.explained(Err(Refusal::Cancelled), model),
                    counted => counted.ok(),
                };
                Ok(Summary { domain: domain.clone(), horizon, traces, trace_bound: model.trace_bound() })
            });
            let forbidden = match strictness {
                Strictness::Lenient => vec![],
                Strictness::Strict => [domain.liberties.clone(), forbidden_bodies(domain)].concat(),
            };
            if forbidden.is_empty() {
                return summary;
            }
            let mut errors: Vec<_> = forbidden.into_iter().map(|error| error.hint(Remedy::CheckLeniently)).collect();
            errors.sort_by_key(|error| error.labels.first().map(|label| label.span));
            errors.extend(summary.err().into_iter().flat_map(|failure| failure.0));
            Err(Failure(errors))
        })
    }
}
