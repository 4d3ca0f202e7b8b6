//! A checked domain description (the paper's Definition 11), free of dialect.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use crate::names::{Lookup, Names};
use crate::{
    Action, ActionId, Channel, ChannelId, Choice, Column, Definition, DefinitionId, Diagnostic, DiagnosticKind, Fluent,
    FluentId, Formula, Instant, Literal, Merge, Notation, Objects, OpenWeights, Performance, Probability, Question,
    Rule, RuleId, Sensor, SensorId, Span, Start, StartId, State, Style, Tick, ValueId, Worth, limits,
};

#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub fluents: IndexVec<FluentId, Fluent>,
    pub actions: IndexVec<ActionId, Action>,
    /// How many of the first actions are mentioned by a rule or a sensor.
    pub mentioned_actions: usize,
    pub definitions: IndexVec<DefinitionId, Definition>,
    /// Independent of one another. Each fluent belongs to exactly one.
    pub starts: IndexVec<StartId, Start>,
    /// Whether any number of rules may be active at once, each drawing its own outcome.
    pub rules_are_independent: bool,
    pub rules: IndexVec<RuleId, Rule>,
    pub sensors: IndexVec<SensorId, Sensor>,
    pub open: Arc<OpenWeights>,
    /// The named ones.
    pub channels: Vec<Channel>,
    /// What has been observed, as far as it came in tables.
    pub columns: Arc<[Column]>,
    /// All that has been observed, as evidence. It has no text.
    pub observations: Option<Question>,
    /// Sorted by instant, then action, and within the minimum and maximum.
    pub narrative: Vec<Performance>,
    pub worths: Vec<Worth>,
    pub discount: Option<Probability>,
    /// No two have one action at one instant.
    pub choices: Vec<Choice>,
    pub minimum: Instant,
    pub maximum: Option<Instant>,
    /// The `holds-with-prob` statements.
    pub questions: Vec<Question>,
    /// What was accepted although the paper's definitions forbid it.
    pub liberties: Vec<Diagnostic>,
    pub closed_actions: bool,
    /// The way that instants are written, and the first one written so.
    pub notation: Option<(Notation, Span)>,
    /// If it is stated.
    pub tick: Option<Tick>,
    /// Whether the minimum is only the first tick at which anything happens or is observed.
    pub starts_with_data: bool,
    pub merge: Option<Merge>,
    /// The columns and labels of the narratives that nothing mentions, each where it is first met.
    pub passed_over: Vec<Action>,
    /// Which of several runs in the tables this is.
    pub case: Option<String>,
    pub names: Names,
    pub objects: Arc<Objects>,
}

impl Domain {
    pub fn notation(&self) -> Notation {
        let unused = |tick: Tick| Notation {
            style: if tick.has_unit { Style::Clock } else { Style::Numbers },
            tick: tick.length,
            ..Notation::default()
        };
        self.notation.map(|(notation, _)| notation).or(self.tick.map(unused)).unwrap_or_default()
    }

    /// Writes instants in this way, unless the domain has a way of its own.
    pub fn adopt(&mut self, notation: Notation) {
        if notation != self.notation() {
            self.notation.get_or_insert((notation, Span::default()));
        }
    }

    pub fn without_narrative(&self) -> Self {
        Self {
            fluents: self.fluents.clone(),
            actions: self.actions.clone(),
            starts: self.starts.clone(),
            rules: self.rules.clone(),
            sensors: self.sensors.clone(),
            channels: self.channels.clone(),
            columns: Arc::default(),
            observations: None,
            narrative: vec![],
            worths: vec![],
            discount: None,
            choices: vec![],
            questions: vec![],
            liberties: vec![],
            names: self.names.clone(),
            passed_over: vec![],
            case: None,
            definitions: self.definitions.clone(),
            objects: self.objects.clone(),
            open: self.open.clone(),
            ..*self
        }
    }

    /// A name with no `takes-values` is an action. Tells whether it is a new one.
    pub fn declare_action(&mut self, name: &str, span: Span) -> bool {
        let is_new = self.names.action(name).is_none()
            && self.names.fluent(name) == Lookup::Missing
            && self.names.kin(name).is_none();
        if is_new {
            self.names.add_action(name, self.actions.next_idx());
            self.actions.push(Action { name: name.to_owned(), span });
        }
        is_new
    }

    pub fn value_named(&self, fluent: &str, value: &str) -> Option<(FluentId, ValueId)> {
        let fluent = self.names.fluent(fluent).found()?;
        Some((fluent, self.names.value(fluent, value).found()?))
    }

    /// Every fluent at its first value, as a start for applying changes to.
    pub fn blank_state(&self) -> State {
        self.fluents.iter().map(|_| ValueId::new(0)).collect()
    }

    /// The state in which each `initially-one-of` has its first outcome.
    pub fn first_state(&self) -> State {
        let mut state = self.blank_state();
        self.starts
            .iter()
            .flat_map(|start| &start.outcomes[0].changes)
            .for_each(|&(fluent, value)| state[fluent] = value);
        state
    }

    fn named_channel(&self, channel: ChannelId) -> Option<&Channel> {
        self.channels.get(channel.index().checked_sub(self.fluents.len())?)
    }

    pub fn sensed_fluent(&self, channel: ChannelId) -> FluentId {
        self.named_channel(channel).map_or_else(|| channel.index().into(), |named| named.fluent)
    }

    pub fn channel_name(&self, channel: ChannelId) -> &str {
        self.named_channel(channel).map_or_else(|| &self.fluents[channel.index()].name, |named| &named.name)
    }

    pub fn readings_of(&self, channel: ChannelId) -> &IndexVec<ValueId, String> {
        self.named_channel(channel).map_or_else(|| &self.fluents[channel.index()].values, |named| &named.readings)
    }

    /// A named one.
    pub fn channel_named(&self, name: &str) -> Option<ChannelId> {
        self.names.channel(name).map(|number| ChannelId::new(self.fluents.len() + number))
    }

    pub fn reading_named(&self, channel: ChannelId, name: &str) -> Lookup<ValueId> {
        match channel.index().checked_sub(self.fluents.len()) {
            Some(number) => self.names.readings[number].find(name),
            None => self.names.value(channel.index().into(), name),
        }
    }

    /// The first performance up to `horizon` that depends on a belief.
    pub fn first_belief(&self, horizon: Instant) -> Option<&Performance> {
        self.narrative_until(horizon).iter().find(|performance| performance.is_believed())
    }

    /// The PEC-MDP reading: each body also requires that the actions it does not mention are false.
    pub fn close_actions(&mut self) -> Result<(), Diagnostic> {
        if self.rules.len().saturating_mul(self.actions.len()) > limits::CLOSED_LITERALS {
            return Err(Diagnostic::error(
                DiagnosticKind::Limit,
                format!(
                    "with closed actions, {} rules times {} actions is past the limit of {}",
                    self.rules.len(),
                    self.actions.len(),
                    limits::CLOSED_LITERALS
                ),
            ));
        }
        for rule in &mut self.rules {
            let mentioned: FxHashSet<_> = rule.mentioned.iter().collect();
            let others = self.actions.indices().filter(|action| !mentioned.contains(action));
            let absent = others.map(|action| Formula::signed(Literal::Action(action), false));
            rule.body = Formula::all(std::iter::once(rule.body.clone()).chain(absent));
        }
        self.closed_actions = true;
        Ok(())
    }
}
