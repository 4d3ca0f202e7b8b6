//! Traces, and the witness of an ill-defined domain.

use crate::{ActionId, Domain, FluentId, Instant, Probability, RuleId, SensorId, StartId, State, ValueId};

/// One choice in a trace. Within an instant, events sort in the order in which they are told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Event {
    Initial {
        start: StartId,
        outcome: usize,
    },
    /// A performance whose condition was met, by its position in the narrative.
    Attempt {
        performance: usize,
        happened: bool,
    },
    Reading {
        instant: Instant,
        sensor: SensorId,
        actual: ValueId,
        reading: ValueId,
    },
    Effect {
        instant: Instant,
        rule: RuleId,
        outcome: usize,
    },
    /// The value of a fluent that a row of the domain's soft evidence is about.
    Weighed {
        column: u32,
        row: u32,
        value: ValueId,
    },
    /// Where only states are told: a fluent has a new value from the next instant.
    Change {
        instant: Instant,
        change: (FluentId, ValueId),
    },
}

impl Event {
    /// `None` for the initial choice, which comes before every instant.
    #[inline]
    pub fn instant(&self, domain: &Domain) -> Option<Instant> {
        match *self {
            Event::Initial { .. } => None,
            Event::Attempt { performance, .. } => Some(domain.narrative[performance].instant),
            Event::Reading { instant, .. } | Event::Effect { instant, .. } | Event::Change { instant, .. } => {
                Some(instant)
            }
            Event::Weighed { column, row, .. } => Some(domain.columns[column as usize].instants[row as usize]),
        }
    }

    pub fn weight(&self, domain: &Domain) -> Probability {
        match *self {
            Event::Initial { start, outcome } => domain.starts[start].outcomes[outcome].weight.clone(),
            Event::Attempt { performance, happened } => domain.narrative[performance].evaluation(happened),
            Event::Reading { sensor, actual, reading, .. } => {
                let row = &domain.sensors[sensor].accuracies[actual];
                row.iter().find(|(value, _)| *value == reading).map_or(Probability::ZERO, |(_, weight)| weight.clone())
            }
            Event::Effect { rule, outcome, .. } => domain.rules[rule].outcomes[outcome].weight.clone(),
            Event::Weighed { column, row, value } => {
                domain.columns[column as usize].likelihoods(row as usize)[value.index()].clone()
            }
            Event::Change { .. } => Probability::ONE,
        }
    }

    /// The fluent values that this event sets.
    #[inline]
    pub fn changes<'a>(&'a self, domain: &'a Domain) -> &'a [(FluentId, ValueId)] {
        match *self {
            Event::Initial { start, outcome } => &domain.starts[start].outcomes[outcome].changes,
            Event::Effect { rule, outcome, .. } => &domain.rules[rule].outcomes[outcome].changes,
            Event::Change { ref change, .. } => std::slice::from_ref(change),
            _ => &[],
        }
    }
}

/// The paper's trace, together with which actions happened: events in order of time.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Trace {
    pub events: Vec<Event>,
}

impl Trace {
    pub fn new(mut events: Vec<Event>, domain: &Domain) -> Self {
        events.sort_unstable_by_key(|event| (event.instant(domain), *event));
        Self { events }
    }

    /// The trace with the chosen event of each choice point. A choice past the events is none.
    pub fn from_choices(choice_points: &[Vec<Event>], choices: &[usize], domain: &Domain) -> Self {
        let chosen = choice_points.iter().zip(choices).filter_map(|(events, &choice)| events.get(choice));
        Self::new(chosen.copied().collect(), domain)
    }

    /// The initial choices, and then the events of each instant.
    pub fn instants<'t>(&'t self, domain: &'t Domain) -> impl DoubleEndedIterator<Item = &'t [Event]> {
        self.events.chunk_by(|a, b| a.instant(domain) == b.instant(domain))
    }

    /// Its initial choices and its changes, and nothing of how those came about.
    pub fn states(&self, domain: &Domain) -> Self {
        let mut state = domain.blank_state();
        let mut told = Vec::new();
        for events in self.instants(domain) {
            let instant = events[0].instant(domain);
            told.extend(events.iter().filter(|_| instant.is_none()));
            for change @ (fluent, value) in domain.united(events.iter().flat_map(|event| event.changes(domain))) {
                let is_new = std::mem::replace(&mut state[fluent], value) != value;
                told.extend(instant.filter(|_| is_new).map(|instant| Event::Change { instant, change }));
            }
        }
        Self { events: told }
    }

    /// The fluent state after the last event.
    pub fn final_state(&self, domain: &Domain) -> State {
        let mut state = domain.blank_state();
        let mut is_settled = vec![false; state.len()];
        let mut unsettled = state.len();
        // From the end, since a long trace has soon set every fluent.
        for events in self.instants(domain).rev() {
            for (fluent, value) in domain.united(events.iter().flat_map(|event| event.changes(domain))) {
                if !std::mem::replace(&mut is_settled[fluent.index()], true) {
                    state[fluent] = value;
                    unsettled -= 1;
                }
            }
            if unsettled == 0 {
                break;
            }
        }
        state
    }
}

impl Domain {
    /// Moves a state on by the events of one instant.
    #[inline]
    pub fn apply(&self, events: &[Event], state: &mut State) {
        let set = |&(fluent, value): &(FluentId, ValueId)| state[fluent] = value;
        match events {
            [only] => only.changes(self).iter().for_each(set),
            _ => self.united(events.iter().flat_map(|event| event.changes(self))).iter().for_each(set),
        }
    }
}

/// Two statements that cannot both apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contenders {
    Rules(RuleId, RuleId),
    /// Independent rules whose outcomes give a fluent two values, where no preference settles it.
    Outcomes(FluentId, RuleId, RuleId),
    /// Positions in the narrative.
    Performances(usize, usize),
    Sensors(SensorId, SensorId),
}

#[derive(Clone, Debug)]
pub struct Clash {
    pub contenders: Contenders,
    pub instant: Instant,
    /// The whole fluent state if there is a `story`, and otherwise the part that matters.
    pub state: Vec<(FluentId, ValueId)>,
    /// The actions that happen at the instant.
    pub actions: Vec<ActionId>,
    /// A way of reaching the state.
    pub story: Option<Trace>,
}

impl Clash {
    /// Sets the story to the part of `trace` before the clash, and the state to where that leads.
    pub fn reached_by(mut self, mut trace: Trace, domain: &Domain) -> Self {
        trace.events.retain(|event| event.instant(domain) < Some(self.instant));
        self.state = trace.final_state(domain).into_iter_enumerated().collect();
        self.story = Some(trace);
        self
    }
}
