//! Each fluent's distribution, kept up to date as a stream goes on. Where the fluents are too many to follow
//! together, each is followed in its own cone of influence.

use std::sync::Arc;

use pec_aggregate::{Value, Wide};
use pec_core::{Clash, Contenders, Domain, FluentId, Formula, Instant, Performance, Subject};
use rayon::prelude::*;

use super::tracker::{Seen, Tracker};
use crate::factor::Factors;
use crate::network::{Influences, Part};
use crate::{Budget, Refusal};

/// Fluents with no more bits of joint state than this are followed together, and so can take any observation.
const WHOLE_BITS: f64 = 16.0;
/// Fewer parts take less time than waking a second thread does.
const MANY_PARTS: usize = 1000;

struct Track {
    part: Part,
    tracker: Tracker,
    is_unprompted: bool,
    /// The performances of the instant at hand, and their positions among all.
    performances: Vec<Performance>,
    positions: Vec<usize>,
    seen: Seen,
}

struct Tracks {
    influences: Influences,
    each: Vec<Track>,
    /// For each member, the tracks that hold it.
    holders: Vec<Vec<usize>>,
    /// For each fluent, the track that shows it.
    homes: Vec<usize>,
}

enum Following {
    Whole(Box<Tracker>),
    Apart(Tracks),
}

pub struct Filter(Following);

/// A distribution to come back to.
pub struct Checkpoint(Vec<Factors<Wide>>);

impl Filter {
    /// Starts from the initial state. The domain's own narrative is the caller's to feed in.
    pub fn new(domain: Arc<Domain>, budget: Budget) -> Result<Self, Refusal> {
        Ok(Self(match Tracks::new(&domain, budget)? {
            Some(tracks) => Following::Apart(tracks),
            None => Following::Whole(Box::new(Tracker::new(domain, budget)?)),
        }))
    }

    /// Whether a performance that the domain lacks may have a condition.
    pub fn takes_conditions(&self) -> bool {
        matches!(self.0, Following::Whole(_))
    }

    /// Whether these can be observed together without coupling what is followed apart.
    pub fn can_observe(&self, subjects: impl Iterator<Item = Subject>) -> bool {
        let Following::Apart(tracks) = &self.0 else { return true };
        tracks.observers(subjects).is_some()
    }

    /// As `Tracker::advance`. Each conjunct of what was `observed` must be one that it can observe.
    pub fn advance(&mut self, instant: Instant, performances: &[Performance], observed: Seen) -> Result<(), Refusal> {
        match &mut self.0 {
            Following::Whole(tracker) => tracker.advance(instant, performances, observed),
            Following::Apart(tracks) => tracks.advance(instant, performances, observed),
        }
    }

    /// What `advance` would return, leaving the distribution as it is.
    pub fn rehearse(&mut self, instant: Instant, performances: &[Performance], observed: Seen) -> Result<(), Refusal> {
        let checkpoint = self.checkpoint();
        let advanced = self.advance(instant, performances, observed);
        self.restore(checkpoint);
        advanced
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(match &self.0 {
            Following::Whole(tracker) => vec![tracker.factors.clone()],
            Following::Apart(tracks) => tracks.each.iter().map(|track| track.tracker.factors.clone()).collect(),
        })
    }

    pub fn restore(&mut self, Checkpoint(mut factors): Checkpoint) {
        match &mut self.0 {
            Following::Whole(tracker) => tracker.factors = factors.remove(0),
            Following::Apart(tracks) => {
                tracks.each.iter_mut().zip(factors).for_each(|(track, own)| track.tracker.factors = own)
            }
        }
    }

    /// The probability of each value of a fluent.
    pub fn marginal(&mut self, fluent: FluentId) -> impl Iterator<Item = Value> {
        let (tracker, own) = match &mut self.0 {
            Following::Whole(tracker) => (&mut **tracker, fluent),
            Following::Apart(tracks) => {
                let track = &mut tracks.each[tracks.homes[fluent.index()]];
                (&mut track.tracker, track.part.fluent(fluent))
            }
        };
        tracker.marginal(own)
    }
}

impl Tracks {
    fn new(domain: &Domain, budget: Budget) -> Result<Option<Self>, Refusal> {
        if !domain.rules_are_independent || domain.closed_actions {
            return Ok(None);
        }
        let influences = Influences::new(domain);
        let readings: Vec<_> = domain.sensors.iter().map(|sensor| Subject::Reading(sensor.channel)).collect();
        let Some(cones) = influences.cones(domain, &vec![true; domain.fluents.len()], &readings, WHOLE_BITS) else {
            return Ok(None);
        };
        let first_state = domain.first_state();
        let holders = vec![vec![]; influences.bounds[3] + domain.starts.len()];
        let mut tracks = Self { influences, each: vec![], holders, homes: vec![0; domain.fluents.len()] };
        for (number, cone) in cones.into_iter().enumerate() {
            cone.members.iter().for_each(|&member| tracks.holders[member].push(number));
            cone.shows.iter().for_each(|fluent| tracks.homes[fluent.index()] = number);
            let part = Part::new(cone, &tracks.influences, domain);
            let own = Arc::new(part.domain(domain, &first_state));
            let is_unprompted = own.unprompted().is_some();
            let tracker = Tracker::new(own, budget).map_err(|refusal| part.restore(refusal, &[]))?;
            tracks.each.push(Track {
                part,
                tracker,
                is_unprompted,
                performances: vec![],
                positions: vec![],
                seen: Seen::NOTHING,
            });
        }
        Ok(Some(tracks))
    }

    fn member(&self, subject: Subject) -> Option<usize> {
        let member = self.influences.member(subject);
        (!matches!(subject, Subject::Action(_)) || member < self.influences.bounds[1]).then_some(member)
    }

    /// The tracks that an observation bears on. `None` unless there are some, and each holds all that it depends on.
    fn observers(&self, subjects: impl Iterator<Item = Subject>) -> Option<&[usize]> {
        let members =
            self.influences.closure(subjects.map(|subject| self.member(subject)).collect::<Option<Vec<_>>>()?);
        let first = &self.holders[members.first().copied().unwrap_or(0)];
        (!first.is_empty() && members.iter().all(|&member| self.holders[member] == *first)).then_some(first)
    }

    fn deal(&mut self, performances: &[Performance], observed: Seen) {
        for track in &mut self.each {
            track.performances.clear();
            track.positions.clear();
        }
        for (position, performance) in performances.iter().enumerate() {
            for &number in
                self.member(Subject::Action(performance.action)).map_or(&[][..], |member| &self.holders[member])
            {
                let track = &mut self.each[number];
                track.performances.push(track.part.performance(performance));
                track.positions.push(position);
            }
        }
        for conjunct in observed.formula.conjuncts().iter().filter(|conjunct| !conjunct.is_true()) {
            for number in self.observers(conjunct.atoms().map(Subject::of)).unwrap_or_default().to_vec() {
                let Track { part, seen, .. } = &mut self.each[number];
                seen.formula = Formula::all([seen.formula.clone(), part.formula(conjunct)]);
            }
        }
        for (fluent, likelihoods) in observed.likelihoods {
            for &number in &self.holders[fluent.index()] {
                let Track { part, seen, .. } = &mut self.each[number];
                seen.likelihoods.push((part.fluent(fluent), likelihoods.clone()));
            }
        }
    }

    fn advance(&mut self, instant: Instant, performances: &[Performance], observed: Seen) -> Result<(), Refusal> {
        let is_twice =
            |[a, b]: &[Performance; 2]| a.action == b.action && (a.condition.is_none() || b.condition.is_none());
        if let Some(first) = performances.array_windows().position(is_twice) {
            let contenders = Contenders::Performances(first, first + 1);
            return Err(Refusal::Clash(Box::new(Clash {
                contenders,
                instant,
                state: vec![],
                actions: vec![],
                story: None,
            })));
        }
        self.deal(performances, observed);
        // Those that can fail go first, so that the others need no copy to go back to.
        let (mut risky, mut safe): (Vec<_>, Vec<_>) =
            self.each.iter_mut().filter(|track| track.is_busy()).partition(|track| track.can_fail());
        let backups: Vec<_> = risky.iter().map(|track| track.tracker.factors.clone()).collect();
        let results: Vec<_> = risky.iter_mut().map(|track| track.advance(instant)).collect();
        if let Some(refusal) = results.into_iter().find_map(Result::err) {
            risky.into_iter().zip(backups).for_each(|(track, own)| track.tracker.factors = own);
            return Err(refusal);
        }
        match safe.len() {
            ..MANY_PARTS => safe.iter_mut().try_for_each(|track| track.advance(instant)),
            _ => safe.par_iter_mut().with_min_len(MANY_PARTS / 16).try_for_each(|track| track.advance(instant)),
        }
    }
}

impl Track {
    fn is_busy(&self) -> bool {
        self.is_unprompted || !self.performances.is_empty() || !self.seen.is_nothing()
    }

    fn can_fail(&self) -> bool {
        self.part.cone.may_clash || !self.seen.is_nothing()
    }

    fn advance(&mut self, instant: Instant) -> Result<(), Refusal> {
        let seen = std::mem::replace(&mut self.seen, Seen::NOTHING);
        self.tracker
            .advance(instant, &self.performances, seen)
            .map_err(|refusal| self.part.restore(refusal, &self.positions))
    }
}
