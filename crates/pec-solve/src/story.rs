//! A trace as people tell it: how things start, then what happens instant by instant.

use pec_aggregate::Granularity;
use pec_core::{ActionId, ChannelId, Domain, Event, FluentId, Instant, Literal, Trace, ValueId};

/// The events of one instant.
#[derive(Default)]
pub struct Step {
    pub instant: Instant,
    pub performed: Vec<ActionId>,
    /// Actions that might have happened and did not.
    pub not_performed: Vec<ActionId>,
    pub readings: Vec<(ChannelId, ValueId)>,
    /// What the active rules do together, if there are any.
    pub outcome: Option<Vec<(FluentId, ValueId)>>,
    /// In a trace, each rule's own outcome.
    pub outcomes: Vec<Vec<(FluentId, ValueId)>>,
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
        for events in trace.instants(domain) {
            let mut step = Step::default();
            let united = domain.united(events.iter().flat_map(|event| event.changes(domain)));
            for event in events {
                match *event {
                    Event::Initial { .. } => {}
                    Event::Attempt { performance, happened } => {
                        let list = if happened { &mut step.performed } else { &mut step.not_performed };
                        list.push(domain.narrative[performance].action);
                    }
                    Event::Reading { sensor, reading, .. } => {
                        step.readings.push((domain.sensors[sensor].channel, reading));
                    }
                    Event::Effect { .. } => step.outcomes.push(event.changes(domain).to_vec()),
                }
            }
            if !step.outcomes.is_empty() {
                let is_told = |&(fluent, value): &(FluentId, ValueId)| {
                    granularity == Granularity::Traces || state[fluent] != value
                };
                step.outcome = Some(united.iter().copied().filter(is_told).collect());
                step.outcomes.retain(|_| granularity == Granularity::Traces);
            }
            united.iter().for_each(|&(fluent, value)| state[fluent] = value);
            if events[0].instant(domain).is_none() {
                initial = united;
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
            self.readings.iter().map(|&(channel, reading)| domain.show_literal(&Literal::Sensed(channel, reading)));
        let events = performed.chain(omitted).chain(readings).collect::<Vec<_>>().join(", ");
        match self.outcome.as_deref() {
            None => events,
            Some([]) => format!("{events} -> no change").trim_start().to_owned(),
            Some(changes) => format!("{events} -> {}", domain.show_state(changes)).trim_start().to_owned(),
        }
    }
}
