//! When something can happen, and which statements may then apply.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{
    ActionId, Choice, Diagnostic, DiagnosticKind, Domain, Formula, Instant, Literal, Performance, RuleId, SensorId,
    Span, limits,
};

/// An instant at which something can happen, with the positions of its performances in the narrative.
#[derive(Clone, Debug)]
pub struct ActiveInstant {
    pub instant: Instant,
    pub performances: Range<usize>,
}

fn needs_no_action(body: &Formula<Literal>) -> bool {
    !body.assuming(|literal| literal.action().map(|_| false)).is_false()
}

impl Domain {
    /// The first instant at which the narrative surely leaves a choice unmade.
    pub fn first_unmade(&self, choice: &Choice) -> Option<Instant> {
        if choice.is_optional {
            return (!choice.is_answered).then_some(choice.first);
        }
        let is_made =
            |&instant: &Instant| self.performances_at(instant).iter().any(|own| choice.actions.contains(&own.action));
        (choice.first..=choice.last).find(|instant| !is_made(instant))
    }

    /// Where listings end: the maximum instant, or else one after the last performance or choice.
    pub fn listing_end(&self) -> Instant {
        let lasts = self.choices.iter().map(|choice| choice.last).chain(self.narrative.last().map(|last| last.instant));
        self.maximum.unwrap_or_else(|| lasts.max().map_or(self.minimum, |last| last + 1))
    }

    pub fn narrative_until(&self, horizon: Instant) -> &[Performance] {
        &self.narrative[..self.narrative.partition_point(|performance| performance.instant <= horizon)]
    }

    pub fn performances_at(&self, instant: Instant) -> &[Performance] {
        let until = self.narrative_until(instant);
        &until[until.partition_point(|performance| performance.instant < instant)..]
    }

    /// A rule or sensor that can apply at an instant with no action.
    pub fn unprompted(&self) -> Option<Span> {
        let rules = self.rules.iter().map(|rule| (&rule.body, rule.body_span));
        let sensors = self.sensors.iter().map(|sensor| (&sensor.body, sensor.span));
        rules.chain(sensors).find(|(body, _)| needs_no_action(body)).map(|(_, span)| span)
    }

    /// A statement that means more or less as ticks are longer or shorter.
    pub fn needs_tick(&self) -> Option<Span> {
        let mut worths = self.worths.iter().filter(|worth| self.discount.is_some() || needs_no_action(&worth.formula));
        self.unprompted().or_else(|| worths.next().map(|worth| worth.span))
    }

    /// Refuses to step through more of the instants `first..=last` than the limit.
    pub fn check_stretch(&self, unprompted: Span, first: Instant, last: Instant) -> Result<(), Diagnostic> {
        if last.saturating_sub(first) <= limits::ACTIVE_INSTANTS {
            return Ok(());
        }
        let first = self.show_instant(first);
        let last = self.show_instant(last);
        let limit = limits::ACTIVE_INSTANTS;
        Err(Diagnostic::error(
            DiagnosticKind::Limit,
            format!("the instants from {first} to {last} are past the limit of {limit} steps"),
        )
        .label(unprompted, "this needs no action, so it is tried at every instant")
        .hint("start later with `minimum instant: I`, or make it depend on an action"))
    }

    /// Every instant up to `horizon`, inclusive, that is not idle.
    pub fn active_instants(&self, horizon: Instant) -> Result<Vec<ActiveInstant>, Diagnostic> {
        let unprompted = self.unprompted();
        if let Some(span) = unprompted {
            self.check_stretch(span, self.minimum, horizon)?;
        }
        let idle = |instants: Range<Instant>, position: usize| {
            let instants = if unprompted.is_some() { instants } else { 0..0 };
            instants.map(move |instant| ActiveInstant { instant, performances: position..position })
        };
        let mut active_instants = Vec::new();
        let mut position = 0;
        let mut next = self.minimum;
        for group in self.narrative_until(horizon).chunk_by(|a, b| a.instant == b.instant) {
            let instant = group[0].instant;
            active_instants.extend(idle(next..instant, position));
            active_instants.push(ActiveInstant { instant, performances: position..position + group.len() });
            position += group.len();
            next = instant + 1;
        }
        active_instants.extend(idle(next..horizon + 1, position));
        Ok(active_instants)
    }

    /// The minimum, each active instant and the instant after it, up to `horizon`. Any other instant is
    /// idle and has the state of the last of these before it.
    pub fn turning_points(&self, active_instants: &[ActiveInstant], horizon: Instant) -> Vec<Instant> {
        let around = active_instants.iter().flat_map(|active| [active.instant, active.instant + 1]);
        let mut points: Vec<_> = std::iter::once(self.minimum).chain(around).filter(|&at| at <= horizon).collect();
        points.dedup();
        points
    }
}

/// Finds the bodies that a set of actions may activate, without looking at the others.
pub struct BodyIndex<Id> {
    unprompted: Vec<Id>,
    by_action: FxHashMap<ActionId, Vec<Id>>,
}

impl BodyIndex<RuleId> {
    pub fn of_rules(domain: &Domain) -> Self {
        Self::new(domain.rules.iter().map(|rule| &rule.body).collect())
    }
}

impl BodyIndex<SensorId> {
    pub fn of_sensors(domain: &Domain) -> Self {
        Self::new(domain.sensors.iter().map(|sensor| &sensor.body).collect())
    }
}

impl<Id: Copy + Ord + From<usize>> BodyIndex<Id> {
    pub fn new(bodies: Vec<&Formula<Literal>>) -> Self {
        fn required(body: &Formula<Literal>) -> impl Iterator<Item = ActionId> {
            body.conjuncts().iter().filter_map(|part| if let Formula::Atom(atom) = part { atom.action() } else { None })
        }
        let mut uses = FxHashMap::<ActionId, usize>::default();
        for action in bodies.iter().flat_map(|body| required(body)) {
            *uses.entry(action).or_default() += 1;
        }
        let mut index = Self { unprompted: vec![], by_action: FxHashMap::default() };
        for (position, body) in bodies.into_iter().enumerate() {
            let position = Id::from(position);
            let keys = match required(body).min_by_key(|action| uses[action]) {
                Some(rarest) => vec![rarest],
                None if needs_no_action(body) => {
                    index.unprompted.push(position);
                    continue;
                }
                None => body.atoms().filter_map(Literal::action).collect(),
            };
            for action in keys {
                index.by_action.entry(action).or_default().push(position);
            }
        }
        index
    }

    /// In order, at least every body that can hold when no actions but these happen.
    pub fn candidates(&self, actions: impl IntoIterator<Item = ActionId>) -> Vec<Id> {
        let prompted = actions.into_iter().filter_map(|action| self.by_action.get(&action)).flatten();
        let mut found: Vec<_> = prompted.chain(&self.unprompted).copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}
