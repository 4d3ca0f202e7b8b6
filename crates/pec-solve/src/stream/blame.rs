//! Finds the line of a stream that keeps an instant from closing.

use std::sync::Arc;

use pec_core::{Clash, Contenders, Domain, Formula, Instant, Literal, Merge, Performance};
use pec_forward::{Filter, Refusal, Seen};
use pec_lang::FeedItem;

use super::batch::{Batch, Line};

/// An item that waits for its instant to close. It keeps its line, in case it then proves to be at fault.
#[derive(Clone)]
pub(crate) struct Pending {
    pub item: FeedItem,
    pub batch: Arc<Batch>,
    pub position: usize,
}

impl Pending {
    pub fn line(&self) -> &Line {
        &self.batch.lines[self.position]
    }

    fn performance(&self) -> Option<&Performance> {
        if let FeedItem::Performance { performance, .. } = &self.item { Some(performance) } else { None }
    }

    fn observation(&self) -> Option<&Formula<Literal>> {
        if let FeedItem::Observation { formula, .. } = &self.item { Some(formula) } else { None }
    }

    /// No performance of its instant can make such an observation possible, or impossible.
    pub fn is_about_fluents(&self) -> bool {
        matches!(self.item, FeedItem::Likelihoods { .. })
            || self.observation().is_some_and(|formula| formula.atoms().all(|literal| literal.fluent().is_some()))
    }
}

/// Puts the performances of an instant in `performances`, and returns all that was observed in it.
pub(crate) fn gather<'p>(
    own: &[Performance],
    pending: impl Iterator<Item = &'p Pending>,
    merge: Option<Merge>,
    performances: &mut Vec<Performance>,
) -> Seen {
    performances.clear();
    let mut likelihoods = Vec::new();
    performances.extend_from_slice(own);
    let mut observed = Vec::new();
    for pending in pending {
        performances.extend(pending.performance().cloned());
        observed.extend(pending.observation().cloned());
        if let FeedItem::Likelihoods { fluent, likelihoods: own, .. } = &pending.item {
            likelihoods.push((*fluent, own.clone()));
        }
    }
    performances.sort_by_key(|performance| performance.action);
    merge.into_iter().for_each(|merge| merge.apply(performances));
    // A statement that is repeated counts once, as it does in a domain.
    let mut kept = 0;
    for position in 0..performances.len() {
        let this = &performances[position];
        let mut same_action = performances[..kept].iter().rev().take_while(|other| other.action == this.action);
        if !same_action.any(|other| other.meaning() == this.meaning()) {
            performances.swap(kept, position);
            kept += 1;
        }
    }
    performances.truncate(kept);
    Seen { formula: Formula::all(observed), likelihoods }
}

/// Tries an instant with some of its lines, leaving the distribution as it is.
pub(crate) struct Inquiry<'i> {
    pub domain: &'i Domain,
    pub filter: &'i mut Filter,
    pub instant: Instant,
    /// The domain's own performances at the instant.
    pub own: &'i [Performance],
    /// The instant's items, in the order of their lines.
    pub pending: Vec<&'i Pending>,
}

pub(crate) struct Fault {
    /// `None` if the domain is at fault by itself.
    pub culprit: Option<Box<Pending>>,
    pub refusal: Refusal,
    /// Those that the refusal is about.
    pub performances: Vec<Performance>,
}

impl Inquiry<'_> {
    fn attempt(&mut self, is_kept: impl Fn(&Pending) -> bool) -> Result<(), Fault> {
        let mut performances = Vec::new();
        let observed = gather(
            self.own,
            self.pending.iter().copied().filter(|pending| is_kept(pending)),
            self.domain.merge,
            &mut performances,
        );
        let rehearsed = self.filter.rehearse(self.instant, &performances, observed);
        rehearsed.map_err(|refusal| Fault { culprit: None, refusal, performances })
    }

    /// The first of the `suspects` that is impossible beside those before it, and what is `settled`.
    fn first_impossible(&mut self, settled: fn(&Pending) -> bool, suspects: fn(&Pending) -> bool) -> Result<(), Fault> {
        let lines: Vec<_> = self.pending.iter().copied().filter(|pending| suspects(pending)).collect();
        let mut up_to = |last: &Pending| {
            let is_kept =
                |other: &Pending| settled(other) || suspects(other) && other.line().number <= last.line().number;
            self.attempt(is_kept).err().filter(|fault| matches!(fault.refusal, Refusal::Impossible))
        };
        let first = lines.get(lines.partition_point(|last| up_to(last).is_none()));
        first
            .and_then(|&first| Some(Fault { culprit: Some(first.clone().into()), ..up_to(first)? }))
            .map_or(Ok(()), Err)
    }

    pub fn check_fluents(&mut self) -> Result<(), Fault> {
        self.first_impossible(|_| false, Pending::is_about_fluents)
    }

    /// Observed fluents are settled first, then the performances, and last the observations that depend on those.
    pub fn check(&mut self) -> Result<(), Fault> {
        self.check_fluents()?;
        let is_settled = |pending: &Pending| pending.is_about_fluents() || pending.observation().is_none();
        if let Err(fault) = self.attempt(is_settled) {
            let Refusal::Clash(clash) = &fault.refusal else { return Err(fault) };
            let is_involved = |pending: &&Pending| {
                pending.performance().is_some_and(|own| self.is_involved(own, clash, &fault.performances))
            };
            let suspects: Vec<_> = self.pending.iter().copied().rev().filter(is_involved).collect();
            let is_sole_cause = |suspect: &&&Pending| {
                self.attempt(|other| is_settled(other) && other.line().number != suspect.line().number).is_ok()
            };
            let culprit = suspects.iter().find(is_sole_cause).or(suspects.first());
            return Err(Fault { culprit: culprit.map(|&culprit| culprit.clone().into()), ..fault });
        }
        self.first_impossible(is_settled, |pending| pending.observation().is_some())
    }

    fn is_involved(&self, performance: &Performance, clash: &Clash, performances: &[Performance]) -> bool {
        let bodies = match clash.contenders {
            Contenders::Performances(first, second) => {
                let is_it = |other: &Performance| {
                    other.action == performance.action && other.meaning() == performance.meaning()
                };
                return is_it(&performances[first]) || is_it(&performances[second]);
            }
            Contenders::Rules(first, second) | Contenders::Outcomes(_, first, second) => {
                [first, second].map(|rule| &self.domain.rules[rule].body)
            }
            Contenders::Sensors(first, second) => [first, second].map(|sensor| &self.domain.sensors[sensor].body),
        };
        let is_mentioned =
            bodies.iter().flat_map(|body| body.atoms()).any(|literal| literal.action() == Some(performance.action));
        is_mentioned && clash.actions.contains(&performance.action)
    }
}
