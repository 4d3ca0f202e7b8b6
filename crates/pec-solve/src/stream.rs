//! Takes a stream's lines in order, and closes each instant as soon as nothing more can come for it.

use std::rc::Rc;

use pec_forward::{Online, Refusal};
use pec_lang::{
    Contenders, Diagnostic, Domain, FeedItem, Formula, Instant, Literal, Notation, Performance, Sources, Span, limits,
};

use crate::batch::Line;
use crate::refusals::{circumstances, describe_clash};
use crate::solver::no_belief;
use crate::{Batch, Failure, Solver, grouped};

/// An item that waits for its instant to close. It keeps its line, in case it then proves to be at fault.
struct Pending {
    item: FeedItem,
    batch: Rc<Batch>,
    position: usize,
}

impl Pending {
    fn line(&self) -> &Line {
        &self.batch.lines[self.position]
    }
}

/// Hears of each instant as it closes, with the engine holding the distribution after it.
type Listener<'l, E> = &'l mut dyn FnMut(Instant, Notation, &mut Online) -> Result<(), E>;

pub struct Stream<'a> {
    solver: &'a Solver<'a>,
    domain: &'a Domain,
    /// The domain's texts, and for a moment each line.
    sources: Sources,
    notation: Notation,
    online: Online<'a>,
    unprompted: Option<Span>,
    /// The domain's own performances that are still to come.
    narrative: &'a [Performance],
    /// All for one instant, since a range moves on one instant at a time.
    pending: Vec<Pending>,
    /// The first instant that has not closed.
    next: Instant,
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
            domain,
            sources: solver.sources.clone(),
            notation: domain.notation(),
            online: Online::new(domain, solver.budget),
            unprompted: domain.unprompted(),
            narrative: &domain.narrative,
            pending: vec![],
            next: domain.minimum,
            open: None,

            performances: vec![],
            messages: vec![],
            skipped_lines: 0,
        })
    }

    /// An error is one that the stream cannot go on from.
    pub fn take<E: From<Failure>>(&mut self, batch: Batch, listener: Listener<E>) -> Result<(), E> {
        let batch = Rc::new(batch);
        for (position, line) in batch.lines.iter().enumerate() {
            self.messages.extend_from_slice(&line.messages);
            self.skipped_lines += usize::from(line.is_faulty);
            self.notation = line.notation;
            if line.is_blank {
                self.close_open(listener)?;
            }
            let items = &batch.items[line.items.clone()];
            if let Err(error) = items.iter().try_for_each(|item| self.admit(item)) {
                self.skip(&batch, position, error);
                continue;
            }
            for item in items {
                if self.open != Some(item.instant()) {
                    self.close_before(item.instant(), listener)?;
                    self.open = Some(item.instant());
                }
                self.pending.push(Pending { item: item.clone(), batch: batch.clone(), position });
            }
        }
        Ok(())
    }

    /// Closes all that is left: the open instant, ranges, and the domain's own narrative.
    pub fn finish<E: From<Failure>>(&mut self, listener: Listener<E>) -> Result<(), E> {
        self.close_before(Instant::MAX, listener)
    }

    fn skip(&mut self, batch: &Batch, position: usize, reason: Diagnostic) {
        self.skipped_lines += 1;
        self.messages.push(batch.blame(&batch.lines[position], reason, &mut self.sources));
    }

    fn admit(&self, item: &FeedItem) -> Result<(), Diagnostic> {
        let (instant, show) = (item.instant(), |instant| self.notation.show(instant));
        let earliest = self.open.unwrap_or(self.next);
        if instant < earliest {
            return Err(Diagnostic::error(format!("this line is late: instant {} has closed", show(instant)))
                .note(format!("the stream has reached instant {}", show(earliest)))
                .hint("send lines in order of time, and a blank line only once an instant is complete"));
        }
        match item {
            FeedItem::Performance { performance, .. } if performance.belief().is_some() => Err(no_belief("`stream`")),
            FeedItem::Performance { last, .. } if last - instant >= limits::PERFORMANCES => Err(Diagnostic::error(
                format!("this range is past the limit of {} instants", grouped(limits::PERFORMANCES)),
            )),
            _ => self.unprompted.map_or(Ok(()), |span| self.domain.check_stretch(span, earliest, instant)),
        }
    }

    fn close_open<E: From<Failure>>(&mut self, listener: Listener<E>) -> Result<(), E> {
        self.open.map_or(Ok(()), |open| self.close_before(open + 1, listener))
    }

    /// Closes each instant before `end` for which anything waits.
    fn close_before<E: From<Failure>>(&mut self, end: Instant, listener: Listener<E>) -> Result<(), E> {
        self.open = None;
        loop {
            let waiting = self.pending.first().map(|pending| pending.item.instant());
            let due = waiting.into_iter().chain(self.narrative.first().map(|performance| performance.instant)).min();
            let Some(instant) = due.filter(|&instant| instant < end) else { return Ok(()) };
            if let Some(span) = self.unprompted {
                self.domain.check_stretch(span, self.next, instant).map_err(Failure::from)?;
                for idle in self.next..instant {
                    self.online.advance(idle, &[], Formula::TRUE).map_err(|refusal| self.fatal(refusal, &[]))?;
                }
            }
            self.close(instant)?;
            listener(instant, self.notation, &mut self.online)?;
        }
    }

    fn close(&mut self, instant: Instant) -> Result<(), Failure> {
        let own = self.narrative.iter().take_while(|performance| performance.instant == instant).count();
        let own = self.narrative.split_off(..own).unwrap_or_default();
        let mut pending = std::mem::take(&mut self.pending);
        let observed = self.gather(own, &pending);
        match self.online.advance(instant, &self.performances, observed) {
            Err(Refusal::Clash(_) | Refusal::Impossible) => {
                pending = self.without_faulty(instant, own, pending);
                let observed = self.gather(own, &pending);
                self.online
                    .advance(instant, &self.performances, observed)
                    .map_err(|refusal| self.fatal(refusal, own))?;
            }
            advanced => advanced.map_err(|refusal| self.fatal(refusal, own))?,
        }
        pending.retain_mut(|Pending { item, .. }| match item {
            FeedItem::Performance { performance, last } => {
                performance.instant += 1;
                instant < *last
            }
            _ => false,
        });
        (self.pending, self.next) = (pending, instant + 1);
        Ok(())
    }

    /// Puts the performances of an instant in `performances`, and returns all that was observed in it.
    fn gather(&mut self, own: &[Performance], pending: &[Pending]) -> Formula<Literal> {
        self.performances.clear();
        self.performances.extend_from_slice(own);
        let mut observed = Vec::new();
        for Pending { item, .. } in pending {
            match item {
                FeedItem::Performance { performance, .. } => self.performances.push(performance.clone()),
                FeedItem::Observation { formula, .. } => observed.push(formula.clone()),
                FeedItem::Instant(_) => {}
            }
        }
        self.performances.sort_by_key(|performance| performance.action);
        // A statement that is repeated counts once, as it does in a domain.
        let mut kept = 0;
        for position in 0..self.performances.len() {
            let (earlier, this) = (&self.performances[..kept], &self.performances[position]);
            let mut same_action = earlier.iter().rev().take_while(|other| other.action == this.action);
            if !same_action.any(|other| other.meaning() == this.meaning()) {
                self.performances.swap(kept, position);
                kept += 1;
            }
        }
        self.performances.truncate(kept);
        Formula::all(observed)
    }

    /// Takes lines one at a time, performances before observations, and reports each that cannot join those before it.
    fn without_faulty(&mut self, instant: Instant, own: &[Performance], mut pending: Vec<Pending>) -> Vec<Pending> {
        let is_observation = |pending: &Pending| matches!(pending.item, FeedItem::Observation { .. });
        pending.sort_by_key(is_observation);
        let (mut kept, mut pending) = (Vec::new(), pending.into_iter().peekable());
        while let Some(first) = pending.next() {
            let (accepted, number, kind) = (kept.len(), first.line().number, is_observation(&first));
            kept.push(first);
            let is_alike = |other: &Pending| other.line().number == number && is_observation(other) == kind;
            kept.extend(std::iter::from_fn(|| pending.next_if(is_alike)));
            let observed = self.gather(own, &kept);
            if let Err(refusal) = self.online.rehearse(instant, &self.performances, observed) {
                self.skip(&kept[accepted].batch, kept[accepted].position, self.reason(refusal, instant));
                kept.truncate(accepted);
            }
        }
        kept
    }

    fn reason(&self, refusal: Refusal, instant: Instant) -> Diagnostic {
        let shown = self.notation.show(instant);
        match refusal {
            Refusal::Impossible => Diagnostic::error("this observation has probability 0, given the lines before it"),
            Refusal::Clash(clash) => match clash.contenders {
                Contenders::Performances(position, _) => {
                    let action = &self.domain.actions[self.performances[position].action].name;
                    let notes = circumstances(self.domain, &clash);
                    Diagnostic {
                        notes,
                        ..Diagnostic::error(format!("`{action}` is performed twice at instant {shown}"))
                    }
                }
                _ => describe_clash(self.domain, &clash),
            },
            other => self.solver.explain(other, instant),
        }
    }

    /// A refusal that no line is to blame for. `own` are the domain's performances at its instant.
    fn fatal(&self, mut refusal: Refusal, own: &[Performance]) -> Failure {
        if let Refusal::Clash(clash) = &mut refusal {
            if let Contenders::Performances(first, second) = &mut clash.contenders {
                let start = self.domain.narrative.len() - self.narrative.len() - own.len();
                (*first, *second) = (start + *first, start + *second);
            }
            return describe_clash(self.domain, clash).into();
        }
        self.solver.explain(refusal, self.next).into()
    }
}
