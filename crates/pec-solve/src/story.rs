//! A trace as people tell it: how things start, then what happens instant by instant.

use pec_aggregate::Granularity;
use pec_core::{ActionId, Domain, Event, FluentId, Instant, Trace, ValueId};

/// The events of one instant.
#[derive(Default)]
pub struct Step {
    pub instant: Instant,
    pub performed: Vec<ActionId>,
    /// Actions that might have happened and did not.
    pub not_performed: Vec<ActionId>,
    pub readings: Vec<(FluentId, ValueId)>,
    /// The outcome of the active rule, if there is one.
    pub outcome: Option<Vec<(FluentId, ValueId)>>,
}

pub struct Story {
    pub initial: Vec<(FluentId, ValueId)>,
    pub steps: Vec<Step>,
    pub last: Vec<(FluentId, ValueId)>,
}

impl Story {
    /// For a world, an outcome is only what it really changes, since equivalent outcomes are merged.
    pub fn new(trace: &Trace, domain: &Domain, granularity: Granularity) -> Self {
        let mut initial = vec![];
        let mut steps = vec![];
        let mut state = domain.blank_state();
        for events in trace.events.chunk_by(|a, b| a.instant(domain) == b.instant(domain)) {
            let mut step = Step::default();
            for event in events {
                match *event {
                    Event::Initial { .. } => initial = event.changes(domain).to_vec(),
                    Event::Attempt { performance, happened } => {
                        let list = if happened { &mut step.performed } else { &mut step.not_performed };
                        list.push(domain.narrative[performance].action);
                    }
                    Event::Reading { sensor, reading, .. } => {
                        step.readings.push((domain.sensors[sensor].fluent, reading));
                    }
                    Event::Effect { .. } => {
                        let is_told = |&(fluent, value): &(FluentId, ValueId)| {
                            granularity == Granularity::Traces || state[fluent] != value
                        };
                        step.outcome = Some(event.changes(domain).iter().copied().filter(is_told).collect());
                    }
                }
                event.changes(domain).iter().for_each(|&(fluent, value)| state[fluent] = value);
            }
            steps.extend(events[0].instant(domain).map(|instant| Step { instant, ..step }));
        }
        Self { initial, steps, last: state.into_iter_enumerated().collect() }
    }
}

impl Step {
    /// Such as `Toss, not Sneeze -> {Coin=Tails}`.
    pub fn show(&self, domain: &Domain) -> String {
        let name = |action: &ActionId| &domain.actions[*action].name;
        let performed = self.performed.iter().map(|action| name(action).clone());
        let omitted = self.not_performed.iter().map(|action| format!("not {}", name(action)));
        let readings =
            self.readings.iter().map(|&(fluent, value)| format!("sensed {}", domain.show_value(fluent, value)));
        let events = performed.chain(omitted).chain(readings).collect::<Vec<_>>().join(", ");
        match self.outcome.as_deref() {
            None => events,
            Some([]) => format!("{events} -> no change").trim_start().to_owned(),
            Some(changes) => format!("{events} -> {}", domain.show_state(changes)).trim_start().to_owned(),
        }
    }
}
