//! The paper's domain-dependent clauses (section 3.1).

use pec_core::{
    ActiveInstant, Agent, BodyIndex, Diagnostic, Domain, Formula, IndexVec, Instant, Literal, Outcome, Quantifier,
    Question, Sources, Span, Timed,
};

use crate::asp::{Body, BodyLiteral, Listing};
use crate::bodies::Bodies;
use crate::numbering::Numbering;
use crate::vocabulary::{Atom, Vocabulary, outcome_id, state_id, weight};
use crate::{Spacing, Term};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Part {
    #[default]
    All,
    Domain,
    Axioms,
}

/// PEC1 to PEC18, with whatever axioms `domain` needs beside them or in their place.
pub fn axioms(domain: &Domain) -> String {
    let variants = [
        (true, "", include_str!("../asp/pec.lp")),
        (domain.rules_are_independent, "PEC8 PEC9 PEC14 PEC15 PEC16", include_str!("../asp/independent.lp")),
        (domain.starts.len() > 1, "PEC10", include_str!("../asp/starts.lp")),
        (!domain.sensors.is_empty(), "", include_str!("../asp/sensing.lp")),
        (!domain.channels.is_empty(), "SEN2 SEN3", include_str!("../asp/readings.lp")),
        (!domain.definitions.is_empty(), "", include_str!("../asp/definitions.lp")),
    ];
    let in_use = || variants.iter().filter(|(is_used, ..)| *is_used);
    let is_replaced = |block: &str| {
        in_use()
            .flat_map(|(_, labels, _)| labels.split_whitespace())
            .any(|label| block.starts_with(&format!("% {label}:")))
    };
    let kept = |file: &str| file.split("\n\n").filter(|block| !is_replaced(block)).collect::<Vec<_>>().join("\n\n");
    in_use().map(|(.., file)| kept(file)).collect::<Vec<_>>().join("\n")
}

/// A domain up to a horizon, ready to be written as a program.
pub struct Translation<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) agent: &'a Agent,
    pub(crate) sources: &'a Sources,
    pub(crate) horizon: Instant,
    pub(crate) active_instants: Vec<ActiveInstant>,
    pub(crate) numbering: Numbering,
    pub(crate) vocabulary: Vocabulary,
}

impl<'a> Translation<'a> {
    pub fn new(
        domain: &'a Domain,
        agent: &'a Agent,
        sources: &'a Sources,
        horizon: Instant,
        spacing: Spacing,
    ) -> Result<Self, Diagnostic> {
        let active_instants = domain.active_instants(horizon)?;
        let numbering = Numbering::new(domain, &active_instants, horizon, spacing);
        Ok(Self { domain, agent, sources, horizon, active_instants, numbering, vocabulary: Vocabulary::new(domain) })
    }

    /// The last instant of the program.
    pub fn maxinst(&self) -> usize {
        self.numbering.maxinst
    }

    /// Every literal of the program, as the constants for its subject and its value.
    pub fn literals(&self) -> Vec<(String, String)> {
        let Vocabulary { fluents, values, actions, .. } = &self.vocabulary;
        let truths = [Term::constant("true"), Term::constant("false")];
        let subjects = fluents
            .iter()
            .zip(values.iter().map(IndexVec::as_raw_slice))
            .chain(actions.iter().chain(&self.vocabulary.definitions).map(|subject| (subject, &truths[..])));
        let named = self.vocabulary.channels.iter().zip(&self.vocabulary.readings).skip(fluents.len());
        subjects
            .chain(named.map(|(channel, readings)| (channel, readings.as_raw_slice())))
            .flat_map(|(subject, values)| values.iter().map(|value| (subject.to_string(), value.to_string())))
            .collect()
    }

    /// The program for people to read. With `only`, its stable models are the traces that satisfy all of those.
    pub fn program(&self, part: Part, only: &[Question]) -> String {
        let mut writer = self.writer();
        if part != Part::Axioms {
            writer.domain();
            only.iter().for_each(|question| writer.constraint(question));
        }
        let separator = if part == Part::All { "\n\n" } else { "" };
        let axioms = if part == Part::Domain { String::new() } else { axioms(self.domain) };
        writer.listing.text + separator + &axioms
    }

    pub(crate) fn writer(&self) -> Writer<'_> {
        Writer { source: self, listing: Listing::default(), subformulas: 0, cited: None }
    }

    /// About how many ground rules the program has. PEC15 dominates: each outcome meets each value at each instant.
    pub fn ground_size(&self) -> u64 {
        let Domain { fluents, actions, rules, sensors, starts, .. } = self.domain;
        let values: usize = fluents.iter().map(|fluent| fluent.values.len()).sum();
        let met =
            |outcome: &Outcome| if self.domain.rules_are_independent { outcome.changes.len() + 4 } else { values + 4 };
        let rules = rules.iter().map(|rule| rule.outcomes.iter().map(met).sum::<usize>() + rule.body.atoms().count());
        let sensors =
            sensors.iter().map(|sensor| 4 * sensor.accuracies.raw.concat().len() + sensor.body.atoms().count());
        let definitions = self.domain.definitions.iter().map(|own| 3 + Atom::within(&own.formula).atoms().count());
        let each_instant =
            rules.chain(sensors).chain(definitions).sum::<usize>() + 4 * (values + 2 * actions.len()) + 1;
        let minds =
            self.agent.stages.iter().flat_map(|stage| &stage.belief_states).map(|mind| 10 * (mind.next.len() + 1));
        let once = 10 * self.domain.narrative_until(self.horizon).len()
            + starts.iter().flat_map(|start| &start.outcomes).map(|state| state.changes.len()).sum::<usize>()
            + minds.sum::<usize>();
        (self.numbering.maxinst as u64 + 1).saturating_mul(each_instant as u64).saturating_add(once as u64)
    }
}

pub(crate) struct Writer<'a> {
    pub source: &'a Translation<'a>,
    pub listing: Listing,
    subformulas: usize,
    /// The statement whose block is being written.
    cited: Option<Span>,
}

pub(crate) fn instant_variable() -> Term {
    Term::open("I")
}

impl Writer<'_> {
    pub fn domain(&mut self) {
        let Translation { domain, vocabulary, .. } = self.source;
        self.listing.comment("The domain-dependent part. Run `clingo FILE 0` for one stable model a trace.");
        self.sorts();
        for (id, fluent) in self.by_statement(domain.fluents.iter_enumerated(), |(_, own)| own.span) {
            self.quote(fluent.span);
            for value in &vocabulary.values[id] {
                self.listing.fact(Term::function("possVal", [vocabulary.fluents[id].clone(), value.clone()]));
            }
            for (position, &value) in fluent.prefers.iter().enumerate().filter(|_| domain.rules_are_independent) {
                let arguments =
                    [vocabulary.fluents[id].clone(), vocabulary.values[id][value].clone(), Term::index(position + 1)];
                self.listing.fact(Term::function("prefers", arguments));
            }
        }
        self.definitions();
        for (number, start) in self.by_statement(domain.starts.iter_enumerated(), |(_, own)| own.span) {
            self.quote(start.span);
            for (position, outcome) in start.outcomes.iter().enumerate() {
                let choice = self.outcome(state_id(domain, number, position), outcome);
                self.listing.fact(Term::function("initialCondition", [choice]));
            }
        }
        self.rules();
        self.sensors();
        self.narrative();
        self.belief_states();
    }

    fn sorts(&mut self) {
        let Translation { domain, vocabulary, numbering, .. } = self.source;
        self.listing.heading("The sorts: fluents, actions and instants.");
        for (sort, members) in [("fluent", &vocabulary.fluents.raw), ("action", &vocabulary.actions.raw)] {
            members.iter().for_each(|member| self.listing.fact(Term::function(sort, [member.clone()])));
        }
        self.listing.line(format_args!("#const maxinst = {}.", numbering.maxinst));
        self.listing.fact(Term::function("instant", [Term::open("0..maxinst")]));
        if let Some(legend) = &numbering.legend {
            self.listing.heading("Instants are renumbered. Any that is not listed is idle, like the one before it.");
            for (number, &instant) in legend.iter().enumerate() {
                self.listing.comment(&format!("  {number} = {}", domain.show_instant(instant)));
            }
        }
    }

    /// Starts a block with the place and the text of a proposition.
    pub fn quote(&mut self, span: Span) {
        self.cite(span, self.source.sources.text(span));
    }

    pub fn cite(&mut self, span: Span, text: &str) {
        let origin = self.source.sources.instances.origin(span);
        if self.cited.replace(origin) != Some(origin) {
            let place = self.source.sources.place(span);
            self.listing.heading(&format!("{}:{}: {text}", place.name, place.line));
        }
    }

    /// The instances of each statement together, so that they share its block.
    pub fn by_statement<T>(&self, items: impl Iterator<Item = T>, span: impl Fn(&T) -> Span) -> Vec<T> {
        let mut items: Vec<_> = items.collect();
        items.sort_by_key(|item| self.source.sources.instances.origin(span(item)));
        items
    }

    fn definitions(&mut self) {
        let Translation { domain, vocabulary, .. } = self.source;
        for (name, definition) in
            self.by_statement(vocabulary.definitions.iter().zip(&domain.definitions), |(_, own)| own.span)
        {
            self.quote(definition.span);
            self.listing.fact(Term::function("definition", [name.clone()]));
            let bodies = self.bodies_at(&definition.formula, &instant_variable());
            self.listing.rules(&Term::function("defined", [name.clone(), instant_variable()]), &bodies);
        }
    }

    /// States what belongs to an outcome, and returns its pair of id and weight.
    fn outcome(&mut self, id: Term, outcome: &Outcome) -> Term {
        for &(fluent, value) in &outcome.changes {
            self.listing
                .fact(Term::function("belongsTo", [self.source.vocabulary.fluent_literal(fluent, value), id.clone()]));
        }
        Term::pair(id, weight(&outcome.weight))
    }

    fn rules(&mut self) {
        let Translation { domain, horizon, .. } = self.source;
        let last_actions = domain.performances_at(*horizon).iter();
        let active_at_end = BodyIndex::of_rules(domain).candidates(last_actions.map(|performance| performance.action));
        for (number, rule) in self.by_statement(domain.rules.iter_enumerated(), |(_, own)| own.span) {
            self.quote(rule.span);
            let mut bodies = self.bodies_from_minimum(&rule.body);
            // A choice at the last instant would have no effect, and would only multiply the models.
            if active_at_end.binary_search(&number).is_ok() {
                bodies.iter_mut().for_each(|body| body.push(BodyLiteral::Is(Term::open("I < maxinst"))));
            }
            for (position, outcome) in rule.outcomes.iter().enumerate() {
                let choice = self.outcome(outcome_id(number, position), outcome);
                self.listing.rules(&Term::function("causesOutcome", [choice, instant_variable()]), &bodies);
            }
        }
    }

    fn sensors(&mut self) {
        let Translation { domain, vocabulary, .. } = self.source;
        for (number, sensor) in self.by_statement(domain.sensors.iter_enumerated(), |(_, own)| own.span) {
            self.quote(sensor.span);
            let id = Term::index(number.index() + 1);
            let values = &vocabulary.values[sensor.fluent];
            let bodies = self.bodies_from_minimum(&sensor.body);
            let head =
                Term::function("senses", [id.clone(), vocabulary.fluents[sensor.fluent].clone(), instant_variable()]);
            self.listing.rules(&head, &bodies);
            if !domain.channels.is_empty() {
                self.listing.fact(Term::function("reports", [id.clone(), vocabulary.channels[sensor.channel].clone()]));
            }
            for (actual, row) in values.iter().zip(&sensor.accuracies) {
                for (reading, accuracy) in row {
                    let arguments = [
                        id.clone(),
                        actual.clone(),
                        vocabulary.readings[sensor.channel][*reading].clone(),
                        weight(accuracy),
                    ];
                    self.listing.fact(Term::function("accuracy", arguments));
                }
            }
        }
    }

    /// PEC13 starts at 0, so instants before the minimum are there, and must stay idle.
    fn bodies_from_minimum(&mut self, formula: &Formula<Literal>) -> Vec<Body> {
        let mut bodies = self.bodies_at(formula, &instant_variable());
        let first = self.source.numbering.number(self.source.domain.minimum);
        if first > 0 {
            bodies.iter_mut().for_each(|body| body.push(BodyLiteral::Is(Term::open(format!("I >= {first}")))));
        }
        bodies
    }

    pub fn bodies_at(&mut self, formula: &Formula<Literal>, time: &Term) -> Vec<Body> {
        let vocabulary = &self.source.vocabulary;
        let literal = |atom: &Atom, positive| vocabulary.condition(*atom, positive, time);
        let range = BodyLiteral::Is(Term::function("instant", [time.clone()]));
        let variable = matches!(time, Term::Open(_)).then(|| (time.clone(), range));
        Bodies { listing: &mut self.listing, subformulas: &mut self.subformulas, literal: &literal, variable }
            .of(&Atom::within(formula))
    }

    /// Makes `head` hold in the traces that satisfy `formula`.
    pub fn define(&mut self, head: &Term, formula: &Formula<Timed>) {
        let Translation { domain, vocabulary, numbering, .. } = self.source;
        let is_unsensed = |atom: &Atom| matches!(atom, Atom::Literal(Literal::Sensed(..))) && domain.sensors.is_empty();
        let formula = formula.substitute(&mut |timed| {
            let inner = Atom::within(&timed.formula).assuming(|atom| is_unsensed(atom).then_some(false));
            let at = |instant| inner.substitute(&mut |&atom| Formula::Atom((atom, instant)));
            Formula::joined(timed.quantifier == Quantifier::Always, (timed.first..=timed.last).map(at))
        });
        let literal = |&(atom, instant): &(Atom, Instant), positive| {
            vocabulary.condition(atom, positive, &numbering.term(instant))
        };
        let listing = &mut self.listing;
        let subformulas = &mut self.subformulas;
        let mut bodies = Bodies { listing, subformulas, literal: &literal, variable: None }.of(&formula);
        if bodies.is_empty() {
            bodies.push(vec![BodyLiteral::Is(Term::open("#false"))]);
        }
        self.listing.rules(head, &bodies);
    }

    fn constraint(&mut self, question: &Question) {
        self.listing.heading(&format!("Only the traces that satisfy {}", question.full_text()));
        self.subformulas += 1;
        let head = Term::function("query", [Term::index(self.subformulas)]);
        self.define(&head, &Formula::all([question.query.formula.clone(), question.query.evidence.clone()]));
        self.listing.clause(None, &[BodyLiteral::Not(head)]);
    }
}
