//! A ground ProbLog program. A fluent gets new atoms only at the instants where it can change,
//! and only one if it has two values. What is known without drawing anything gets none.

use std::collections::BTreeMap;

use pec_core::{
    ActionId, ActiveInstant, BodyIndex, ChannelId, Diagnostic, Domain, FluentId, Formula, ILiteral, IndexVec, Instant,
    Literal, Probability, Question, RuleId, SensorId, ValueId,
};
use pec_solve::Export;
use pec_translate::Listing;

use super::names::{fluent_names, identifiers, numbered};

/// The goal for each value of a fluent, from an instant on.
type Version = (Instant, IndexVec<ValueId, Goal>);

/// Prolog's operators.
const RESERVED: &str = "as div dynamic exp is mod not rdiv rem xor";

/// A formula over the program's atoms.
type Goal = Formula<String>;

struct Program<'a> {
    domain: &'a Domain,
    fluents: IndexVec<FluentId, String>,
    values: IndexVec<FluentId, IndexVec<ValueId, String>>,
    actions: IndexVec<ActionId, String>,
    channels: IndexVec<ChannelId, String>,
    readings: IndexVec<ChannelId, IndexVec<ValueId, String>>,
    /// For each fluent, the instants from which it has new goals, and the goal for each value.
    versions: IndexVec<FluentId, Vec<Version>>,
    /// The goals for the actions and readings that are possible.
    drawn: BTreeMap<ILiteral, Goal>,
    listing: Listing,
    /// Whether any weight is one that ProbLog would take for 0.
    has_tiny_weight: bool,
    counts: usize,
}

fn atoms<'a, List: From<Vec<String>>>(names: impl Iterator<Item = &'a String>) -> List {
    identifiers(names, |name| RESERVED.split_whitespace().any(|word| word == name), |_, name| format!("'{name}'"))
        .into()
}

pub fn problog(Export { domain, horizon, questions, .. }: &Export) -> Result<String, Diagnostic> {
    if let Some(span) = domain.open.first_bounded() {
        let error =
            Diagnostic::error(pec_core::DiagnosticKind::Unsupported, "ProbLog has no weights known only within bounds");
        return Err(error.at(span).hint(pec_core::Remedy::SolveBounds));
    }
    let horizon = *horizon;
    let mut program = Program {
        domain,
        fluents: atoms(fluent_names(domain)),
        values: domain.fluents.iter().map(|fluent| atoms(fluent.values.iter())).collect(),
        actions: atoms(domain.actions.iter().map(|action| &action.name)),
        channels: atoms(fluent_names(domain).chain(domain.channels.iter().map(|channel| &channel.name))),
        readings: (0..domain.fluents.len() + domain.channels.len())
            .map(|channel| atoms(domain.readings_of(channel.into()).iter()))
            .collect(),
        versions: vec![vec![]; domain.fluents.len()].into(),
        drawn: BTreeMap::new(),
        listing: Listing::default(),
        has_tiny_weight: false,
        counts: 0,
    };
    program
        .listing
        .comment("A PEC domain in ProbLog. holds(F,V,I) stays valid until the next instant at which F can change.");
    program.initial();
    let rules = BodyIndex::of_rules(domain);
    let sensors = BodyIndex::of_sensors(domain);
    for ActiveInstant { instant, performances } in domain.active_instants(horizon)? {
        let actions = || domain.narrative[performances.clone()].iter().map(|performance| performance.action);
        program.listing.heading(&format!("Instant {}.", domain.show_instant(instant)));
        program.performances(instant);
        program.readings(instant, sensors.candidates(actions()));
        if instant < horizon {
            program.effects(instant, rules.candidates(actions()));
        }
    }
    match &questions[..] {
        [] => program.final_state(horizon),
        _ => program.queries(questions),
    }
    let advice = "% Run this with `problog --nologspace`: otherwise ProbLog takes a weight below 1e-9 for 0.\n";
    Ok(if program.has_tiny_weight { advice } else { "" }.to_owned() + &program.listing.text)
}

/// With negation on atoms only.
fn spelled(goal: &Goal, positive: bool) -> String {
    match goal {
        Formula::Const(value) => if *value == positive { "true" } else { "fail" }.to_owned(),
        Formula::Atom(atom) => format!("{}{atom}", if positive { "" } else { "\\+" }),
        Formula::Not(inner) => spelled(inner, !positive),
        Formula::Count(_) | Formula::Defined(..) => unreachable!("`Program::plain` has replaced these"),
        Formula::And(parts) | Formula::Or(parts) => {
            let parts: Vec<_> = parts.iter().map(|part| spelled(part, positive)).collect();
            if matches!(goal, Formula::And(_)) == positive {
                parts.join(", ")
            } else {
                format!("({})", parts.join("; "))
            }
        }
    }
}

impl Program<'_> {
    fn goal(&self, &ILiteral { instant, literal }: &ILiteral) -> Goal {
        let Literal::Fluent(fluent, value) = literal else {
            return self.drawn.get(&ILiteral { instant, literal }).cloned().unwrap_or(Formula::FALSE);
        };
        let versions = &self.versions[fluent];
        versions[versions.partition_point(|(from, _)| *from <= instant) - 1].1[value].clone()
    }

    fn goal_at(&self, formula: &Formula<Literal>, instant: Instant) -> Goal {
        formula.substitute(&mut |&literal| self.goal(&ILiteral { instant, literal }))
    }

    /// The goal with each count as atoms: `count(C,N,K)` says that at least K of the first N parts of count C hold.
    fn plain(&mut self, goal: &Goal) -> Goal {
        let count = match goal {
            Formula::Const(_) | Formula::Atom(_) => return goal.clone(),
            Formula::Not(inner) => return self.plain(inner).negated(),
            Formula::Defined(_, inner) => return self.plain(inner),
            Formula::And(parts) => return Formula::all(parts.iter().map(|part| self.plain(part))),
            Formula::Or(parts) => return Formula::any(parts.iter().map(|part| self.plain(part))),
            Formula::Count(count) => count,
        };
        self.counts += 1;
        let number = self.counts;
        let mut reached = vec![Formula::FALSE; count.deciding() + 1];
        reached[0] = Formula::TRUE;
        for (part, seen) in count.parts.iter().zip(1..) {
            let part = self.define(format!("counted({number},{seen})"), part.clone());
            for tally in (1..reached.len()).rev() {
                let ways = [reached[tally].clone(), Formula::all([reached[tally - 1].clone(), part.clone()])];
                reached[tally] = self.define(format!("count({number},{seen},{tally})"), Formula::any(ways));
            }
        }
        let too_many = reached.get(count.allowed.end() + 1).cloned().unwrap_or(Formula::FALSE);
        Formula::all([reached[*count.allowed.start()].clone(), too_many.negated()])
    }

    fn clause(&mut self, head: &str, body: &Goal) {
        let body = &self.plain(body);
        self.listing.line(if body.is_true() {
            format!("{head}.")
        } else {
            format!("{head} :- {}.", spelled(body, true))
        });
    }

    /// Names `goal`, unless it is a constant.
    fn define(&mut self, head: String, goal: Goal) -> Goal {
        match &goal {
            Formula::Const(_) => return goal,
            Formula::Or(parts) => parts.iter().for_each(|part| self.clause(&head, part)),
            _ => self.clause(&head, &goal),
        }
        Formula::Atom(head)
    }

    /// An annotated disjunction. Returns the goal for each of its heads.
    fn choose(&mut self, heads: Vec<(String, &Probability)>, body: Goal) -> Vec<Goal> {
        if body.is_false() || heads.iter().all(|(_, weight)| weight.is_one()) {
            return vec![body; heads.len()];
        }
        let weights: Vec<_> = heads.iter().map(|(_, weight)| (*weight).clone()).collect();
        let is_tiny = |weight: &Probability| !weight.is_zero() && *weight <= Probability::new(1, 1_000_000_000);
        self.has_tiny_weight |= weights.iter().any(is_tiny) || is_tiny(&Probability::sum(&weights).complement());
        self.clause(
            &heads.iter().map(|(head, weight)| format!("{weight}::{head}")).collect::<Vec<_>>().join("; "),
            &body,
        );
        heads.into_iter().map(|(head, _)| Formula::Atom(head)).collect()
    }

    /// Gives a fluent new atoms from `instant` on.
    fn renew(&mut self, fluent: FluentId, instant: Instant, mut goal_for: impl FnMut(&mut Self, ValueId) -> Goal) {
        let declared = &self.domain.fluents[fluent];
        let mut define = |value: ValueId| {
            let goal = goal_for(self, value);
            self.define(format!("holds({},{},{instant})", self.fluents[fluent], self.values[fluent][value]), goal)
        };
        let goals = if declared.values.len() == 2 {
            let named = declared.truth().unwrap_or_default();
            let goal = define(named);
            if named == 0 { vec![goal.clone(), goal.negated()] } else { vec![goal.clone().negated(), goal] }
        } else {
            declared.values.indices().map(define).collect()
        };
        self.versions[fluent].push((instant, goals.into()));
    }

    fn initial(&mut self) {
        let domain = self.domain;
        for (id, start) in domain.starts.iter_enumerated() {
            let own = if domain.starts.len() > 1 { format!("{},", id + 1) } else { String::new() };
            let heads = start
                .outcomes
                .iter()
                .zip(1..)
                .map(|(state, number)| (format!("initially({own}{number})"), &state.weight));
            let chosen = self.choose(heads.collect(), Formula::TRUE);
            for (position, fluent) in start.fluents().enumerate() {
                self.renew(fluent, domain.minimum, |_, value| {
                    let fitting =
                        start.outcomes.iter().zip(&chosen).filter(|(state, _)| state.changes[position].1 == value);
                    let fitting: Vec<_> = fitting.map(|(_, goal)| goal.clone()).collect();
                    if fitting.len() == start.outcomes.len() { Formula::TRUE } else { Formula::any(fitting) }
                });
            }
        }
    }

    fn add_drawn(&mut self, instant: Instant, literal: Literal, goal: Goal) {
        let known = self.drawn.entry(ILiteral { instant, literal }).or_insert(Formula::FALSE);
        if *known != goal {
            *known = Formula::any([known.clone(), goal]);
        }
    }

    fn performances(&mut self, instant: Instant) {
        for performance in self.domain.performances_at(instant) {
            let action = performance.action;
            let head = (format!("happens({},{instant})", self.actions[action]), &performance.probability);
            let goal = self.choose(vec![head], self.goal_at(performance.if_holds(), instant)).remove(0);
            self.add_drawn(instant, Literal::Action(action), goal);
        }
    }

    fn readings(&mut self, instant: Instant, sensors: Vec<SensorId>) {
        for sensor in sensors.into_iter().map(|sensor| &self.domain.sensors[sensor]) {
            let fluent = sensor.fluent;
            for (actual, row) in sensor.accuracies.iter_enumerated() {
                let body = Formula::all([sensor.body.clone(), Formula::Atom(Literal::Fluent(fluent, actual))]);
                let head = |reading: ValueId| {
                    format!(
                        "sensed({},{},{instant})",
                        self.channels[sensor.channel], self.readings[sensor.channel][reading]
                    )
                };
                let heads = row.iter().map(|(reading, weight)| (head(*reading), weight)).collect();
                for (goal, (reading, _)) in self.choose(heads, self.goal_at(&body, instant)).into_iter().zip(row) {
                    self.add_drawn(instant, Literal::Sensed(sensor.channel, *reading), goal);
                }
            }
        }
    }

    fn effects(&mut self, instant: Instant, rules: Vec<RuleId>) {
        let mut causes = BTreeMap::<FluentId, Vec<(ValueId, Goal)>>::new();
        for number in rules {
            let rule = &self.domain.rules[number];
            let changing = || rule.outcomes.iter().zip(1..).filter(|(outcome, _)| !outcome.changes.is_empty());
            let head = |position: usize| format!("outcome({},{position},{instant})", number + 1);
            let heads = changing().map(|(outcome, position)| (head(position), &outcome.weight)).collect();
            let goals = self.choose(heads, self.goal_at(&rule.body, instant));
            for ((outcome, _), goal) in changing().zip(goals).filter(|(_, goal)| !goal.is_false()) {
                outcome
                    .changes
                    .iter()
                    .for_each(|&(fluent, value)| causes.entry(fluent).or_default().push((value, goal.clone())));
            }
        }
        for (fluent, causes) in causes {
            self.renew(fluent, instant + 1, |program, value| {
                let causing = |is_wanted: &dyn Fn(ValueId) -> bool| {
                    Formula::any(causes.iter().filter(|(new, _)| is_wanted(*new)).map(|(_, goal)| goal.clone()))
                };
                let beaten = causing(&|new| program.domain.fluents[fluent].beats(new, value));
                let before = program.goal(&ILiteral { instant, literal: Literal::Fluent(fluent, value) });
                let given = Formula::all([causing(&|new| new == value), beaten.negated()]);
                Formula::any([given, Formula::all([before, causing(&|new| new != value).negated()])])
            });
        }
    }

    fn ask(&mut self, directive: &str, head: &str, goal: &Goal) {
        self.clause(head, goal);
        self.listing.line(format_args!("{directive}({head})."));
    }

    fn final_state(&mut self, instant: Instant) {
        self.listing.heading(&format!("The state at instant {}.", self.domain.show_instant(instant)));
        for fluent in self.fluents.indices() {
            for value in self.values[fluent].indices() {
                let head = format!("finally({},{})", self.fluents[fluent], self.values[fluent][value]);
                self.ask("query", &head, &self.goal(&ILiteral { instant, literal: Literal::Fluent(fluent, value) }));
            }
        }
    }

    /// ProbLog's evidence is for all queries alike.
    fn queries(&mut self, questions: &[Question]) {
        let shared = &questions[0].query.evidence;
        let is_shared = questions.iter().all(|question| question.query.evidence == *shared);
        for (suffix, question, text) in numbered(questions) {
            let [formula, evidence] = [&question.query.formula, &question.query.evidence]
                .map(|part| part.unrolled().substitute(&mut |atom| self.goal(atom)));
            self.listing.heading(&text);
            if is_shared || question.query.evidence.is_true() {
                self.ask("query", &format!("answer{suffix}"), &formula);
            } else {
                self.listing.comment(&format!("This is joint{suffix} divided by observed{suffix}."));
                self.ask("query", &format!("joint{suffix}"), &Formula::all([formula, evidence.clone()]));
                self.ask("query", &format!("observed{suffix}"), &evidence);
            }
        }
        if is_shared && !shared.is_true() {
            self.ask("evidence", "observed", &shared.unrolled().substitute(&mut |atom| self.goal(atom)));
        }
    }
}
