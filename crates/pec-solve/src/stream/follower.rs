//! Takes a stream's lines in order, and closes each instant as soon as nothing more can come for it.

use std::sync::Arc;

use pec_aggregate::Value;
use pec_core::{
    Contenders, Diagnostic, DiagnosticKind, Domain, Instant, Located, Notation, Performance, Remedy, Sources, Span,
    Style, Subject, grouped, limits,
};
use pec_forward::{Budget, Filter, Refusal, Seen};
use pec_lang::FeedItem;

use super::batch::{Batch, LineReader};
use super::blame::{Fault, Inquiry, Pending, gather};
use crate::error::Failure;
use crate::job::{Job, no_belief};
use crate::refusals::{circumstances, describe_clash};
use crate::session::located;
use crate::{Error, Options, Outcome, Session};

/// The distribution once an instant has closed.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub instant: Instant,
    /// The instant that the distribution is for: the next, unless there is none.
    pub holds_at: Instant,
    pub notation: Notation,
    /// For each value of each fluent, in the order of their declaration.
    pub probabilities: Vec<Value>,
}

/// Hears of each instant as it closes.
type Listener<'l, E> = &'l mut dyn FnMut(&Snapshot) -> Result<(), E>;

impl Session {
    /// The reader needs no engine, so it can run on a thread of its own.
    pub fn stream(&self, options: &Options) -> Result<Outcome<(LineReader, Stream)>, Error> {
        self.run(options, |job| {
            job.finish_reading(&[])?;
            job.refuse_belief(Instant::MAX, "`stream`")?;
            let filter = Filter::new(self.domain.clone(), Budget::memory(options.memory()))
                .map_err(|refusal| job.explain(refusal, self.domain.minimum))?;
            Ok((
                LineReader::new(self.domain.clone(), &self.sources, self.input.options.clone()),
                Stream::new(self, filter, options),
            ))
        })
    }
}

/// How far a stream has come.
#[derive(Clone)]
struct Position {
    /// How many of the domain's own performances are past.
    performed: usize,
    /// In the order of their lines. A range moves on one instant at a time.
    pending: Vec<Pending>,
    /// The first instant that has not closed.
    next: Instant,
}

impl Position {
    /// The first instant for which anything waits.
    fn due(&self, narrative: &[Performance]) -> Option<Instant> {
        let waiting = self.pending.iter().map(|pending| pending.item.instant());
        waiting.chain(narrative.get(self.performed).map(|performance| performance.instant)).min()
    }

    fn own_performances<'n>(&self, narrative: &'n [Performance], instant: Instant) -> &'n [Performance] {
        let rest = &narrative[self.performed..];
        &rest[..rest.iter().take_while(|performance| performance.instant == instant).count()]
    }

    fn spans_instants(&self) -> bool {
        let first = self.pending.first().map(|pending| pending.item.instant());
        self.pending.iter().any(|Pending { item, .. }| match item {
            FeedItem::Performance { last, .. } => Some(*last) != first || Some(item.instant()) != first,
            _ => Some(item.instant()) != first,
        })
    }
}

pub struct Stream {
    /// The domain as it was read.
    own: Arc<Domain>,
    /// With the actions that the stream has added, to word messages by.
    domain: Domain,
    options: Options,
    /// The domain's texts, and for a moment each line.
    sources: Sources,
    filter: Filter,
    unprompted: Option<Span>,
    position: Position,
    /// The instant that lines are arriving for.
    open: Option<Instant>,
    performances: Vec<Performance>,
    snapshot: Snapshot,
    /// About the lines so far, for the caller to take.
    pub diagnostics: Vec<Located>,
    pub skipped_lines: usize,
}

impl Stream {
    fn new(Session { domain, sources, .. }: &Session, filter: Filter, options: &Options) -> Self {
        Self {
            own: domain.clone(),
            domain: domain.without_narrative(),
            options: options.clone(),
            sources: sources.clone(),
            filter,
            unprompted: domain.unprompted(),
            position: Position { performed: 0, pending: vec![], next: domain.minimum },
            open: None,
            performances: vec![],
            snapshot: Snapshot::default(),
            diagnostics: vec![],
            skipped_lines: 0,
        }
    }

    fn fatal(&self, Failure(errors): Failure) -> Error {
        Error { diagnostics: located(errors, &self.sources) }
    }

    /// From now on it is this that can cancel it.
    pub fn obey(&mut self, control: pec_core::Control) {
        self.options.control = control;
    }

    /// An error is one that the stream cannot go on from.
    pub fn take<E: From<Error>>(&mut self, batch: Batch, listener: Listener<E>) -> Result<(), E> {
        self.domain.actions.raw.extend_from_slice(&batch.new_actions);
        let batch = Arc::new(batch);
        for (position, line) in batch.lines.iter().enumerate() {
            self.diagnostics.extend_from_slice(&line.diagnostics);
            self.skipped_lines += usize::from(line.is_faulty);
            self.domain.adopt(line.notation);
            if let Some(open) = self.open.filter(|_| line.is_blank) {
                self.close_before(open + 1, listener)?;
            }
            let items = &batch.items[line.items.clone()];
            let Some((first, last)) = items.first().zip(items.last()) else { continue };
            if self.position.next == 0 && line.notation.style.is_dated() {
                self.position.next = first.instant();
            }
            let pending = |item: &FeedItem| Pending { item: item.clone(), batch: batch.clone(), position };
            if let Err(error) = items.iter().try_for_each(|item| self.admit(item)) {
                self.skip(&pending(first), error);
                continue;
            }
            self.open_instant(first.instant(), listener)?;
            self.position.pending.extend(items.iter().map(pending));
            if last.instant() > first.instant() {
                self.weed(last.instant()).map_err(|failure| self.fatal(failure))?;
                if self.position.pending.last().is_some_and(|kept| kept.line().number == line.number) {
                    self.open_instant(last.instant(), listener)?;
                }
            }
        }
        Ok(())
    }

    /// Closes all that is left: the open instant, ranges, and the domain's own narrative.
    pub fn finish<E: From<Error>>(&mut self, listener: Listener<E>) -> Result<(), E> {
        self.close_before(Instant::MAX, listener)
    }

    fn admit(&self, item: &FeedItem) -> Result<(), Diagnostic> {
        let instant = item.instant();
        let earliest = self.open.unwrap_or(self.position.next);
        if instant < earliest {
            return Err(Diagnostic::error(
                DiagnosticKind::LateLine,
                format!("this line is late: instant {} has closed", self.domain.show_instant(instant)),
            )
            .note(format!("the stream has reached instant {}", self.domain.show_instant(earliest)))
            .hint(match self.domain.notation().style {
                Style::Clock => "send lines in order of time; past midnight, they need dates, as in `2025-03-02 00:10`",
                _ => "send lines in order of time, and a blank line only once an instant is complete",
            }));
        }
        let is_followed = match item {
            FeedItem::Performance { performance, .. } => {
                performance.condition.is_none() || self.filter.takes_conditions()
            }
            FeedItem::Observation { formula, .. } => {
                formula.conjuncts().iter().all(|own| self.filter.can_observe(own.atoms().map(Subject::of)))
            }
            FeedItem::Likelihoods { fluent, .. } => self.filter.can_observe(std::iter::once(Subject::Fluent(*fluent))),
            FeedItem::Instant(_) => true,
        };
        if !is_followed {
            return Err(Diagnostic::error(
                DiagnosticKind::Unsupported,
                "this would couple fluents that the stream follows apart",
            )
            .note("they are too many to be followed together")
            .hint(Remedy::UseTimeline));
        }
        match item {
            FeedItem::Performance { performance, .. } if performance.is_believed() => Err(no_belief("`stream`")),
            FeedItem::Performance { last, .. } if last - instant >= limits::PERFORMANCES => Err(Diagnostic::error(
                DiagnosticKind::Limit,
                format!("this range is past the limit of {} instants", grouped(limits::PERFORMANCES)),
            )),
            _ => self.unprompted.map_or(Ok(()), |span| self.domain.check_stretch(span, earliest, instant)),
        }
    }

    fn open_instant<E: From<Error>>(&mut self, instant: Instant, listener: Listener<E>) -> Result<(), E> {
        if self.open != Some(instant) {
            self.close_before(instant, listener)?;
            self.open = Some(instant);
        }
        Ok(())
    }

    /// Closes each instant before `end` for which anything waits.
    fn close_before<E: From<Error>>(&mut self, end: Instant, listener: Listener<E>) -> Result<(), E> {
        self.open = None;
        if self.position.spans_instants() && self.position.due(&self.own.narrative).is_some_and(|due| due + 1 < end) {
            self.weed(end).map_err(|failure| self.fatal(failure))?;
        }
        while let Some(instant) = self.position.due(&self.own.narrative).filter(|&instant| instant < end) {
            self.close_without_faults(instant).map_err(|failure| self.fatal(failure))?;
            self.snapshot.instant = instant;
            self.snapshot.holds_at = (instant + 1).min(self.domain.maximum.unwrap_or(Instant::MAX));
            self.snapshot.notation = self.domain.notation();
            self.snapshot.probabilities.clear();
            for fluent in self.domain.fluents.indices() {
                self.snapshot.probabilities.extend(self.filter.marginal(fluent));
            }
            listener(&self.snapshot)?;
        }
        Ok(())
    }

    fn close_without_faults(&mut self, instant: Instant) -> Result<(), Failure> {
        self.options.control.check()?;
        self.idle_until(instant)?;
        while let Err(fault) = self.close(instant) {
            self.settle(*fault, instant)?;
        }
        Ok(())
    }

    /// Skips the lines that will fail before `end`, or that observe the impossible then, while they can be skipped whole.
    fn weed(&mut self, end: Instant) -> Result<(), Failure> {
        loop {
            let checkpoint = self.filter.checkpoint();
            let position = self.position.clone();
            let found = self.run_ahead(end);
            self.filter.restore(checkpoint);
            self.position = position;
            match found {
                Some((fault, instant)) if fault.culprit.is_some() => self.settle(fault, instant)?,
                _ => return Ok(()),
            }
        }
    }

    fn run_ahead(&mut self, end: Instant) -> Option<(Fault, Instant)> {
        while let Some(instant) = self.position.due(&self.own.narrative).filter(|&instant| instant <= end) {
            self.idle_until(instant).ok()?;
            if instant == end {
                return self.inquiry(instant).check_fluents().err().map(|fault| (fault, instant));
            }
            if let Err(fault) = self.close(instant) {
                return Some((*fault, instant));
            }
        }
        None
    }

    fn idle_until(&mut self, instant: Instant) -> Result<(), Failure> {
        let Some(span) = self.unprompted else { return Ok(()) };
        self.domain.check_stretch(span, self.position.next, instant)?;
        for idle in self.position.next..instant {
            self.options.control.check()?;
            self.filter.advance(idle, &[], Seen::NOTHING).map_err(|refusal| self.reason(refusal, &[], idle))?;
        }
        self.position.next = instant;
        Ok(())
    }

    fn inquiry(&mut self, instant: Instant) -> Inquiry<'_> {
        let own = self.position.own_performances(&self.own.narrative, instant);
        let pending = self.position.pending.iter().filter(|pending| pending.item.instant() == instant).collect();
        Inquiry { domain: &self.domain, filter: &mut self.filter, instant, own, pending }
    }

    /// After a fault, all is as it was.
    fn close(&mut self, instant: Instant) -> Result<(), Box<Fault>> {
        let own = self.position.own_performances(&self.own.narrative, instant);
        let due = self.position.pending.iter().filter(|pending| pending.item.instant() == instant);
        let observed = gather(own, due, self.domain.merge, &mut self.performances);
        if let Err(refusal) = self.filter.advance(instant, &self.performances, observed) {
            let may_be_a_line = matches!(refusal, Refusal::Clash(_) | Refusal::Impossible);
            let found = may_be_a_line.then(|| self.inquiry(instant).check().err()).flatten();
            return Err(Box::new(found.unwrap_or(Fault {
                culprit: None,
                refusal,
                performances: self.performances.clone(),
            })));
        }
        self.position.performed += own.len();
        self.position.next = instant + 1;
        self.position.pending.retain_mut(|Pending { item, .. }| match item {
            FeedItem::Performance { performance, last } if performance.instant == instant => {
                performance.instant += 1;
                instant < *last
            }
            _ => item.instant() > instant,
        });
        Ok(())
    }

    /// Skips the line that is at fault. With none to blame, the stream cannot go on.
    fn settle(&mut self, Fault { culprit, refusal, performances }: Fault, instant: Instant) -> Result<(), Failure> {
        let mut reason = self.reason(refusal, &performances, instant);
        // The spans of streamed statements are gone with their lines.
        reason.labels.retain(|label| self.sources.holds(label.span));
        let Some(culprit) = culprit else { return Err(reason.into()) };
        self.position.pending.retain(|other| other.line().number != culprit.line().number);
        self.skip(&culprit, reason);
        Ok(())
    }

    fn skip(&mut self, pending: &Pending, reason: Diagnostic) {
        let first = pending.batch.items[pending.line().items.start].instant();
        let is_begun = first < self.position.next && first < pending.item.instant();
        let label = match is_begun {
            true => format!(
                "this line stands before instant {}, and is dropped from then",
                self.domain.show_instant(self.position.next)
            ),
            false => "this line is skipped".to_owned(),
        };
        self.skipped_lines += 1;
        self.diagnostics.push(pending.batch.blame(pending.line(), reason, label, &mut self.sources));
    }

    fn reason(&self, refusal: Refusal, performances: &[Performance], instant: Instant) -> Diagnostic {
        let job = Job {
            domain: &self.own,
            sources: self.sources.clone(),
            options: &self.options,
            report: Default::default(),
        };
        match refusal {
            Refusal::Impossible => Diagnostic::error(
                DiagnosticKind::ImpossibleEvidence,
                "this observation has probability 0, given the lines before it",
            ),
            Refusal::Clash(clash) => match clash.contenders {
                Contenders::Performances(first, second) => {
                    let at = |position: usize| Performance { instant, ..performances[position].clone() };
                    Diagnostic {
                        notes: circumstances(&self.domain, &clash),
                        ..self.domain.performed_twice(&at(second), &at(first))
                    }
                }
                _ => describe_clash(&self.domain, &clash),
            },
            Refusal::Actions(at, mut actions) => {
                actions.retain(|&action| action < self.own.actions.len());
                job.explain(Refusal::Actions(at, actions), instant)
            }
            other => job.explain(other, instant),
        }
    }
}
