//! What is listed over the whole narrative: marginals, the likeliest traces, and a summary.

use pec_aggregate::{Granularity, Ranked};
use pec_core::{Diagnostic, DiagnosticKind, FluentId, Instant, Notation, Question, Remedy, grouped, limits};
use pec_forward::{Marginals, Model, TraceCount, forbidden_bodies};

use crate::solver::COURTESY_WORK;
use crate::{Engine, Failure, Solver, show_count};

pub struct Timeline {
    pub fluents: Vec<FluentId>,
    /// The instants to list, in order.
    pub instants: Vec<Instant>,
    /// Whether idle instants were left out of those.
    pub is_abridged: bool,
    /// The last instant covered, which may come after the last one listed.
    pub end: Instant,
    pub marginals: Marginals,
}

pub struct Summary {
    pub horizon: Instant,
    /// Or else a bound on them, which may be infinite.
    pub traces: Result<TraceCount, f64>,
}

impl Solver<'_> {
    fn listing_end(&self, given: &Question) -> Instant {
        self.domain.listing_end().max(given.query.last_instant)
    }

    /// The marginals of `fluents` in the light of `given`, at the inclusive ranges `at`, or else throughout.
    pub fn timeline(
        &self,
        given: &Question,
        at: &[(Instant, Instant)],
        fluents: Vec<FluentId>,
    ) -> Result<Timeline, Failure> {
        let end = at.iter().map(|&(_, last)| last).max().unwrap_or_else(|| self.listing_end(given));
        if at.iter().map(|(first, last)| last - first + 1).fold(0, u64::saturating_add) > limits::LISTED_INSTANTS {
            let limit = grouped(limits::LISTED_INSTANTS);
            let error =
                Diagnostic::error(DiagnosticKind::Limit, format!("the instants to list are past the limit of {limit}"));
            return Err(error.hint(Remedy::ListChangesOnly).into());
        }
        self.with_model(end.max(given.query.last_instant), |model| {
            self.explained(model.check_clashes(u64::MAX), model)?;
            let mut wanted = vec![false; self.domain.fluents.len()];
            fluents.iter().for_each(|&fluent| wanted[fluent.index()] = true);
            let refused = |refusal| self.explain_for(given, refusal, model);
            let marginals = model.marginals(&given.query, &wanted).map_err(refused)?;

            let span = end - self.domain.minimum;
            let long = if self.domain.notation() == Notation::Clock { 60 } else { 1000 };
            let is_abridged = at.is_empty() && span > long && span / 2 > model.changes().count() as u64;
            let mut instants: Vec<_> = match at {
                _ if is_abridged => model.changes().collect(),
                [] => (self.domain.minimum..=end).collect(),
                _ => at.iter().flat_map(|&(first, last)| first..=last).collect(),
            };
            instants.sort_unstable();
            instants.dedup();
            Ok(Timeline { fluents, instants, is_abridged, end, marginals })
        })
    }

    /// The `top` likeliest traces or worlds in the light of `given`, or with `None` all of them.
    pub fn likeliest(
        &self,
        given: &Question,
        granularity: Granularity,
        top: Option<usize>,
    ) -> Result<(Engine, Vec<Ranked>), Failure> {
        self.with_model(self.listing_end(given), |model| {
            let (engine, top) = (self.engine_for(model), top.unwrap_or(usize::MAX));
            if engine != Engine::Clingo {
                self.explained(model.check_clashes(u64::MAX), model)?;
            }
            self.check_room_for(top, model, given)?;
            let refused = |refusal| self.explain_for(given, refusal, model);
            let ranked = match engine {
                Engine::Clingo => self.enumerate_likeliest(model, given, granularity, top)?,
                _ => model.likeliest(&given.query, granularity, top).map_err(refused)?,
            };
            Ok((engine, ranked))
        })
    }

    /// Traces are held in memory to be sorted.
    fn check_room_for(&self, top: usize, model: &Model, given: &Question) -> Result<(), Diagnostic> {
        let events = self.domain.narrative_until(model.horizon()).len() + model.changes().count();
        let room = (self.budget.bytes / (400 + 160 * events as u64)).min(self.options.max_traces) as f64;
        if model.trace_bound().min(top as f64) <= room {
            return Ok(());
        }
        let counted = model.count_traces(Some(&given.query), u64::MAX);
        let count = counted.map_err(|refusal| self.explain_for(given, refusal, model))?;
        if count.wide().to_f64() <= room {
            return Ok(());
        }
        let count = show_count(&count);
        let room = grouped(room);
        Err(Diagnostic::error(
            DiagnosticKind::Limit,
            format!("the traces are {count}, and listing more than {room} is past the limit"),
        )
        .hint(Remedy::ListFewerTraces { bytes: self.budget.bytes, traces: self.options.max_traces }))
    }

    /// Looks for clashes over the whole narrative, and with `strict` for all that the paper forbids.
    pub fn check(&self, strict: bool) -> Result<Summary, Failure> {
        let asked = self.domain.questions.iter().map(|question| question.query.last_instant);
        let horizon = asked.fold(self.domain.listing_end(), Instant::max);
        let summary = self.with_model(horizon, |model| {
            self.look_for_clashes(model)?;
            Ok(Summary { horizon, traces: model.count_traces(None, COURTESY_WORK).map_err(|_| model.trace_bound()) })
        });
        let forbidden =
            if strict { [self.domain.liberties.clone(), forbidden_bodies(self.domain)].concat() } else { vec![] };
        if forbidden.is_empty() {
            return summary;
        }
        let mut errors: Vec<_> = forbidden.into_iter().map(|error| error.hint(Remedy::CheckLeniently)).collect();
        errors.sort_by_key(|error| error.labels.first().map(|label| label.span));
        errors.extend(summary.err().into_iter().flat_map(|failure| failure.0));
        Err(Failure(errors))
    }
}
