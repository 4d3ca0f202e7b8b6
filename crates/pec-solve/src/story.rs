//! A trace as people tell it: how things start, then what happens instant by instant.

use pec_aggregate::Granularity;
use pec_core::{ActionId, ChannelId, Domain, Event, FluentId, Instant, Literal, State, Trace, ValueId};
use rustc_hash::FxHashMap;

/// The events of one instant.
#[derive(Default, PartialEq, Eq, Hash)]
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
        self.trace.instants(self.domain).filter_map(move |events| story.step(events, &mut state))
    }

    /// Gives `write` the instant of each step, and what `spell` makes of the rest of it. There may be millions, and most
    /// are like an earlier one but for the instant, so each is spelt once.
    pub fn write_steps<E>(
        &self,
        spell: impl Fn(&Step) -> Result<String, E>,
        mut write: impl FnMut(Instant, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        const MOST_REMEMBERED: usize = 4096;
        let mut state = self.domain.blank_state();
        let mut spelt = FxHashMap::<Step, String>::default();
        // A lone change needs no step to be built.
        let mut by_change = FxHashMap::<_, String>::default();
        for events in self.trace.instants(self.domain) {
            let lone = if let [Event::Change { instant, change }] = *events { Some((instant, change)) } else { None };
            if let Some((instant, change @ (fluent, value))) = lone
                && let Some(text) = by_change.get(&change)
            {
                state[fluent] = value;
                write(instant, text)?;
                continue;
            }
            let Some(mut step) = self.step(events, &mut state) else { continue };
            let instant = std::mem::take(&mut step.instant);
            if let Some(text) = spelt.get(&step) {
                write(instant, text)?;
                continue;
            }
            let text = spell(&step)?;
            write(instant, &text)?;
            match lone {
                Some((_, change)) => drop(by_change.insert(change, text)),
                None => spelt.extend((spelt.len() < MOST_REMEMBERED).then_some((step, text))),
            }
        }
        Ok(())
    }

    /// Moves `state` on. `None` if there is nothing to tell.
    fn step(&self, events: &[Event], state: &mut State) -> Option<Step> {
        let Self { domain, granularity, .. } = *self;
        let mut step = Step::default();
        let mut has_outcome = false;
        for event in events {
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
        let mut united = domain.united(events.iter().flat_map(|event| event.changes(domain)));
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
