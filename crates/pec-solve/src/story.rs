//! A trace as people tell it: how things start, then what happens instant by instant.

use pec_aggregate::Granularity;
use pec_core::{ActionId, ChannelId, Domain, Event, FluentId, Instant, Literal, State, Trace, ValueId};

/// The events of one instant.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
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

#[derive(Clone, Copy)]
pub struct Story<'t> {
    trace: &'t Trace,
    domain: &'t Domain,
    granularity: Granularity,
}

impl<'t> Story<'t> {
    pub fn new(trace: &'t Trace, domain: &'t Domain, granularity: Granularity) -> Self {
        Self { trace, domain, granularity }
    }

    pub fn initial(&self) -> Vec<(FluentId, ValueId)> {
        let choices = self.trace.events.iter().take_while(|event| matches!(event, Event::Initial { .. }));
        self.domain.united(choices.flat_map(|event| event.changes(self.domain)))
    }

    pub fn last(&self) -> Vec<(FluentId, ValueId)> {
        self.trace.final_state(self.domain).into_iter_enumerated().collect()
    }

    /// For a world, an outcome is only what it really changes, since equivalent outcomes are merged.
    pub fn steps(&self) -> impl Iterator<Item = Step> + use<'t> {
        let story = *self;
        let mut state = self.domain.blank_state();
        self.trace.instants(self.domain).filter_map(move |events| story.step(events, &mut state, vec![]))
    }

    /// The same steps, for a story that may have millions: each lends its memory to the next.
    pub fn try_each_step<E>(&self, mut take: impl FnMut(&mut Step) -> Result<(), E>) -> Result<(), E> {
        let mut state = self.domain.blank_state();
        let mut spare = Vec::new();
        for events in self.trace.instants(self.domain) {
            if let Some(mut step) = self.step(events, &mut state, std::mem::take(&mut spare)) {
                take(&mut step)?;
                spare = step.outcome.unwrap_or_default();
            }
        }
        Ok(())
    }

    /// Moves `state` on. `None` if there is nothing to tell.
    #[inline]
    fn step(&self, events: &[Event], state: &mut State, mut united: Vec<(FluentId, ValueId)>) -> Option<Step> {
        let Self { domain, granularity, .. } = *self;
        let mut step = Step::default();
        let mut has_outcome = false;
        united.clear();
        for event in events {
            event.changes(domain).iter().for_each(|&change| united.push(change));
            match *event {
                Event::Attempt { performance, happened } => {
                    let list = if happened { &mut step.performed } else { &mut step.not_performed };
                    list.push(domain.narrative[performance].action);
                }
                Event::Reading { sensor, reading, .. } => step.readings.push((domain.sensors[sensor].channel, reading)),
                Event::Effect { .. } | Event::Change { .. } => {
                    has_outcome = true;
                    if granularity == Granularity::Traces {
                        step.outcomes.push(event.changes(domain).to_vec());
                    }
                }
                Event::Initial { .. } | Event::Weighed { .. } => {}
            }
        }
        if united.len() > 1 {
            domain.unite(&mut united);
        }
        united.retain(|&(fluent, value)| {
            std::mem::replace(&mut state[fluent], value) != value || granularity == Granularity::Traces
        });
        let is_told = events.iter().any(|event| !matches!(event, Event::Weighed { .. }));
        step.instant = events[0].instant(domain).filter(|_| is_told)?;
        step.outcome = has_outcome.then_some(united);
        Some(step)
    }
}

impl Step {
    /// Such as `Toss, not Sneeze -> {Coin=Tails}`.
    pub fn show(&self, domain: &Domain) -> String {
        if let Some(changes @ [_, ..]) = self.outcome.as_deref()
            && self.performed.len() + self.not_performed.len() + self.readings.len() == 0
        {
            let mut text = domain.show_state(changes);
            text.insert_str(0, "-> ");
            return text;
        }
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
