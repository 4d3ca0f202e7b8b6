//! Takes a stream's lines in order, and closes each instant as soon as nothing more can come for it.

use std::rc::Rc;

use pec_core::{
    Contenders, Diagnostic, DiagnosticKind, Domain, Formula, Instant, Notation, Performance, Sources, Span, grouped,
    limits,
};
use pec_forward::{Online, Refusal};
use pec_lang::FeedItem;

use crate::blame::{Fault, Inquiry, Pending, gather};
use crate::refusals::{circumstances, describe_clash};
use crate::solver::no_belief;
use crate::{Batch, Failure, Solver};

/// Hears of each instant as it closes, with the engine holding the distribution after it.
type Listener<'l, E> = &'l mut dyn FnMut(Instant, Notation, &mut Online) -> Result<(), E>;

/// How far a stream has come.
#[derive(Clone)]
struct Position<'a> {
    /// The domain's own performances that are still to come.
    narrative: &'a [Performance],
    /// In the order of their lines. A range moves on one instant at a time.
    pending: Vec<Pending>,
    /// The first instant that has not closed.
    next: Instant,
}

impl Position<'_> {
    /// The first instant for which anything waits.
    fn due(&self) -> Option<Instant> {
        let waiting = self.pending.iter().map(|pending| pending.item.instant());
        waiting.chain(self.narrative.first().map(|performance| performance.instant)).min()
    }

    fn spans_instants(&self) -> bool {
        let first = self.pending.first().map(|pending| pending.item.instant());
        self.pending.iter().any(|Pending { item, .. }| match item {
            FeedItem::Performance { last, .. } => Some(*last) != first || Some(item.instant()) != first,
            _ => Some(item.instant()) != first,
        })
    }
}

pub struct Stream<'a> {
    solver: &'a Solver<'a>,
    /// With the actions that the stream has added, to word messages by.
    domain: Domain,
    /// The domain's texts, and for a moment each line.
    sources: Sources,
    notation: Notation,
    online: Online<'a>,
    unprompted: Option<Span>,
    position: Position<'a>,
    /// The instant that lines are arriving for.
    open: Option<Instant>,
    performances: Vec<Performance>,
    /// Rendered with colours, for the caller to take.
    pub messages: Vec<String>,
    pub skipped_lines: usize,
}

impl<'a> Stream<'a> {
    pub fn new(solver: &'a Solver<'a>) -> Result<Self, Diagnostic> {
        let domain = solver.domain;
        solver.refuse_belief(Instant::MAX, "`stream`")?;
        Ok(Self {
            solver,
            domain: domain.without_narrative(),
            sources: solver.sources.clone(),
            notation: domain.notation(),
            online: Online::new(domain, solver.budget),
            unprompted: domain.unprompted(),
            position: Position { narrative: &domain.narrative, pending: vec![], next: domain.minimum },
            open: None,
            performances: vec![],
            messages: vec![],
            skipped_lines: 0,
        })
    }

    /// An error is one that the stream cannot go on from.
    pub fn take<E: From<Failure>>(&mut self, batch: Batch, listener: Listener<E>) -> Result<(), E> {
        self.domain.actions.raw.extend_from_slice(&batch.new_actions);
        let batch = Rc::new(batch);
        for (position, line) in batch.lines.iter().enumerate() {
            self.messages.extend_from_slice(&line.messages);
            self.skipped_lines += usize::from(line.is_faulty);
            self.notation = line.notation;
            self.domain.adopt(line.notation);
            if let Some(open) = self.open.filter(|_| line.is_blank) {
                self.close_before(open + 1, listener)?;
            }
            let items = &batch.items[line.items.clone()];
            let Some((first, last)) = items.first().zip(items.last()) else { continue };
            let pending = |item: &FeedItem| Pending { item: item.clone(), batch: batch.clone(), position };
            if let Err(error) = items.iter().try_for_each(|item| self.admit(item)) {
                self.skip(&pending(first), error);
                continue;
            }
            self.open_instant(first.instant(), listener)?;
            self.position.pending.extend(items.iter().map(pending));
            if last.instant() > first.instant() {
                self.weed(last.instant())?;
                if self.position.pending.last().is_some_and(|kept| kept.line().number == line.number) {
                    self.open_instant(last.instant(), listener)?;
                }
            }
        }
        Ok(())
    }

    /// Closes all that is left: the open instant, ranges, and the domain's own narrative.
    pub fn finish<E: From<Failure>>(&mut self, listener: Listener<E>) -> Result<(), E> {
        self.close_before(Instant::MAX, listener)
    }

    fn admit(&self, item: &FeedItem) -> Result<(), Diagnostic> {
        let instant = item.instant();
        let earliest = self.open.unwrap_or(self.position.next);
        if instant < earliest {
            return Err(Diagnostic::error(
                DiagnosticKind::LateLine,
                format!("this line is late: instant {} has closed", self.notation.show(instant)),
            )
            .note(format!("the stream has reached instant {}", self.notation.show(earliest)))
            .hint("send lines in order of time, and a blank line only once an instant is complete"));
        }
        match item {
            FeedItem::Performance { performance, .. } if performance.belief().is_some() => Err(no_belief("`stream`")),
            FeedItem::Performance { last, .. } if last - instant >= limits::PERFORMANCES => Err(Diagnostic::error(
                DiagnosticKind::Limit,
                format!("this range is past the limit of {} instants", grouped(limits::PERFORMANCES)),
            )),
            _ => self.unprompted.map_or(Ok(()), |span| self.domain.check_stretch(span, earliest, instant)),
        }
    }

    fn open_instant<E: From<Failure>>(&mut self, instant: Instant, listener: Listener<E>) -> Result<(), E> {
        if self.open != Some(instant) {
            self.close_before(instant, listener)?;
            self.open = Some(instant);
        }
        Ok(())
    }

    /// Closes each instant before `end` for which anything waits.
    fn close_before<E: From<Failure>>(&mut self, end: Instant, listener: Listener<E>) -> Result<(), E> {
        self.open = None;
        if self.position.spans_instants() && self.position.due().is_some_and(|due| due + 1 < end) {
            self.weed(end)?;
        }
        while let Some(instant) = self.position.due().filter(|&instant| instant < end) {
            self.idle_until(instant)?;
            while let Err(fault) = self.close(instant) {
                self.settle(*fault, instant)?;
            }
            listener(instant, self.notation, &mut self.online)?;
        }
        Ok(())
    }

    /// Skips the lines that will fail before `end`, or that observe the impossible then, while they can be skipped whole.
    fn weed(&mut self, end: Instant) -> Result<(), Failure> {
        loop {
            let checkpoint = self.online.checkpoint();
            let position = self.position.clone();
            let found = self.run_ahead(end);
            self.online.restore(checkpoint);
            self.position = position;
            match found {
                Some((fault, instant)) if fault.culprit.is_some() => self.settle(fault, instant)?,
                _ => return Ok(()),
            }
        }
    }

    fn run_ahead(&mut self, end: Instant) -> Option<(Fault, Instant)> {
        while let Some(instant) = self.position.due().filter(|&instant| instant <= end) {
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
            self.online.advance(idle, &[], Formula::TRUE).map_err(|refusal| self.reason(refusal, &[], idle))?;
        }
        self.position.next = instant;
        Ok(())
    }

    fn own_performances(&self, instant: Instant) -> &'a [Performance] {
        let narrative = self.position.narrative;
        &narrative[..narrative.iter().take_while(|performance| performance.instant == instant).count()]
    }

    fn inquiry(&mut self, instant: Instant) -> Inquiry<'_, 'a> {
        let own = self.own_performances(instant);
        let pending = self.position.pending.iter().filter(|pending| pending.item.instant() == instant).collect();
        Inquiry { domain: &self.domain, online: &mut self.online, instant, own, pending }
    }

    /// After a fault, all is as it was.
    fn close(&mut self, instant: Instant) -> Result<(), Box<Fault>> {
        let own = self.own_performances(instant);
        let due = self.position.pending.iter().filter(|pending| pending.item.instant() == instant);
        let observed = gather(own, due, &mut self.performances);
        if let Err(refusal) = self.online.advance(instant, &self.performances, observed) {
            let may_be_a_line = matches!(refusal, Refusal::Clash(_) | Refusal::Impossible);
            let found = may_be_a_line.then(|| self.inquiry(instant).check().err()).flatten();
            return Err(Box::new(found.unwrap_or(Fault {
                culprit: None,
                refusal,
                performances: self.performances.clone(),
            })));
        }
        self.position.narrative = &self.position.narrative[own.len()..];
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
                self.notation.show(self.position.next)
            ),
            false => "this line is skipped".to_owned(),
        };
        self.skipped_lines += 1;
        self.messages.push(pending.batch.blame(pending.line(), reason, label, &mut self.sources));
    }

    fn reason(&self, refusal: Refusal, performances: &[Performance], instant: Instant) -> Diagnostic {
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
                actions.retain(|&action| action < self.solver.domain.actions.len());
                self.solver.explain(Refusal::Actions(at, actions), instant)
            }
            other => self.solver.explain(other, instant),
        }
    }
}
