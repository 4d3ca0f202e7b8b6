//! A trace, told in the domain's own names.

use std::collections::BTreeMap;

use pec_aggregate::Ranked;
use pec_core::{ActionId, ChannelId, FluentId, ValueId};
use pec_solve::Traces;

use crate::Probability;

/// One way that things can go. Each map takes fluents to values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// Given the evidence.
    pub probability: Probability,
    /// How things start.
    pub initial: BTreeMap<String, String>,
    /// The instants at which anything happens, or might have.
    pub steps: Vec<Step>,
    /// How things end.
    pub last: BTreeMap<String, String>,
}

/// One instant of a [`Trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// When.
    pub instant: u64,
    /// The actions that happened.
    pub performed: Vec<String>,
    /// Those that might have, and did not.
    pub not_performed: Vec<String>,
    /// The readings that the agent got.
    pub sensed: BTreeMap<String, String>,
    /// The values that rules gave to fluents, from the next instant. `None` if no rule was active.
    pub outcome: Option<BTreeMap<String, String>>,
}

impl Trace {
    pub(crate) fn new(traces: &Traces, ranked: &Ranked) -> Self {
        let domain = &traces.domain;
        let story = traces.story(ranked);
        let named = |(fluent, value): (FluentId, ValueId)| {
            (domain.fluents[fluent].name.clone(), domain.fluents[fluent].values[value].clone())
        };
        let reading = |(channel, reading): (ChannelId, ValueId)| {
            (domain.channel_name(channel).to_owned(), domain.readings_of(channel)[reading].clone())
        };
        let values = |values: Vec<_>| values.into_iter().map(named).collect();
        let actions =
            |actions: Vec<ActionId>| actions.into_iter().map(|action| domain.actions[action].name.clone()).collect();
        let steps = story.steps().map(|step| Step {
            instant: step.instant,
            performed: actions(step.performed),
            not_performed: actions(step.not_performed),
            sensed: step.readings.into_iter().map(reading).collect(),
            outcome: step.outcome.map(values),
        });
        Self {
            probability: Probability(ranked.probability.clone()),
            initial: values(story.initial()),
            steps: steps.collect(),
            last: values(story.last()),
        }
    }
}
