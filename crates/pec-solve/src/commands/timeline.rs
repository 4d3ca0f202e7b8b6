//! Every marginal at every instant.

use std::collections::HashSet;
use std::sync::Arc;

use pec_core::{Diagnostic, DiagnosticKind, Domain, FluentId, Instant, Notation, Question, Remedy, grouped, limits};
use pec_forward::{Marginals, Moments};
use pec_lang::plain_text;

use crate::error::Failure;
use crate::job::Job;
use crate::{Error, Options, Outcome, Session};

/// What a timeline shows. An empty list of instants or fluents stands for all.
#[derive(Default)]
pub struct Selection {
    pub given: Vec<String>,
    /// Each such as `1,5..9`.
    pub at: Vec<String>,
    pub fluents: Vec<String>,
    /// Whether the instants between those named are wanted too, as they are for a plot.
    pub is_continuous: bool,
}

pub struct Timeline {
    pub domain: Arc<Domain>,
    /// The question whether `true` holds, given the evidence.
    pub given: Question,
    pub fluents: Vec<FluentId>,
    /// The instants to list, in order.
    pub instants: Vec<Instant>,
    /// Whether idle instants were left out of those.
    pub is_abridged: bool,
    /// The last instant covered, which may come after the last one listed.
    pub end: Instant,
    pub marginals: Marginals,
}

impl Session {
    pub fn timeline(&self, selection: &Selection, options: &Options) -> Result<Outcome<Timeline>, Error> {
        self.run(options, |job| {
            let at = job.read_instants("at", &selection.at)?;
            let fluents = job.fluents_named(&selection.fluents);
            let given = job.read_given(&selection.given)?;
            job.timeline(given, &at, fluents, selection)
        })
    }
}

impl Job<'_> {
    fn fluents_named(&mut self, names: &[String]) -> Vec<FluentId> {
        if names.is_empty() {
            return self.domain.fluents.indices().collect();
        }
        let mut seen = HashSet::new();
        let found = names.iter().map(|name| self.domain.fluent_named(&plain_text(name.trim().into())));
        let report = self.report.get_mut();
        found
            .filter_map(|fluent| fluent.map_err(|error| report.error(error)).ok())
            .filter(|&fluent| seen.insert(fluent))
            .collect()
    }

    fn timeline(
        &self,
        given: Question,
        at: &[(Instant, Instant)],
        fluents: Vec<FluentId>,
        selection: &Selection,
    ) -> Result<Timeline, Failure> {
        let domain = self.domain;
        let listed = domain.listing_end().max(given.query.last_instant);
        let end = at.iter().map(|&(_, last)| last).max().unwrap_or(listed);
        if at.iter().map(|(first, last)| last - first + 1).fold(0, u64::saturating_add) > limits::LISTED_INSTANTS {
            let message = format!("the instants to list are past the limit of {}", grouped(limits::LISTED_INSTANTS));
            return Err(Diagnostic::error(DiagnosticKind::Limit, message).hint(Remedy::ListChangesOnly).into());
        }
        if let Some(span) = domain.unprompted().filter(|_| at.is_empty() || selection.is_continuous) {
            domain.check_stretch(span, domain.minimum, end)?;
        }
        self.with_model(end.max(given.query.last_instant), |model| {
            self.explained(model.check_clashes(u64::MAX), model)?;
            let mut wanted = vec![false; domain.fluents.len()];
            fluents.iter().for_each(|fluent| wanted[fluent.index()] = true);
            let first = at.iter().map(|&(first, _)| first).min().unwrap_or(domain.minimum);
            let moments =
                Moments::new(if at.is_empty() || selection.is_continuous { vec![(first, end)] } else { at.to_vec() });
            let marginals = model
                .marginals(&given.query, &wanted, &moments)
                .map_err(|refusal| self.explain_for(&given, refusal, model))?;

            let span = end - domain.minimum;
            let long = if domain.notation() == Notation::Clock { 60 } else { 1000 };
            let is_abridged = at.is_empty() && span > long && span / 2 > model.change_count();
            let mut instants: Vec<_> = match at {
                _ if is_abridged => model.changes().collect(),
                [] => (domain.minimum..=end).collect(),
                _ => at.iter().flat_map(|&(first, last)| first..=last).collect(),
            };
            instants.sort_unstable();
            instants.dedup();
            Ok(Timeline { domain: domain.clone(), given, fluents, instants, is_abridged, end, marginals })
        })
    }
}
