//! A discrete-time Markov chain in the PRISM language, which Storm reads too.
//!
//! A counter steps through the instants at which anything happens. Instants that are alike share
//! their commands, so a narrative that repeats is not unrolled. Independent rules are in synchronised modules.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use indexmap::IndexMap;
use pec_core::{
    BodyIndex, Diagnostic, DiagnosticKind, Domain, FluentId, Formula, IndexVec, Instant, Literal, Outcome, Probability,
    Question, Rational, Remedy, RuleId, SensorId, State, ValueId, Words,
};
use pec_solve::Export;
use pec_translate::Listing;

use super::branches::{Branch, Kind};
use super::intervals::{Sequence, picked_together};
use super::memory::{Memory, Remembered};
use super::modules::Partition;
use super::names::{fluent_names, identifiers, numbered};

const RESERVED: &str = "bool ceil clock const csg ctmc ctmdp double dtmc endinit endinvariant endmodule endobservables \
    endplayer endrewards endsystem false filter floor formula func global init int invariant label log logn lts ma max mdp \
    min mod module multi nondeterministic observable observables of player pomdp popta pow prob probabilistic pta quantile \
    rate rewards round smg stochastic system true atLeastOneOf atMostOneOf exactlyOneOf \
    maxmax maxmin minmax minmin";
const WORDS: &Words = &Words {
    truth: "true",
    falsity: "false",
    not: "!",
    and: " & ",
    or: " | ",
    count: |parts, allowed| {
        let sum = parts.iter().map(|part| format!("({part}?1:0)")).collect::<Vec<_>>().join("+");
        format!("({sum}>={} & {sum}<={})", allowed.start(), allowed.end())
    },
};

struct Chain<'a> {
    domain: &'a Domain,
    /// They start in lower case, so no name that the chain adds can be one of them.
    names: IndexVec<FluentId, String>,
    first_state: State,
    memory: Memory,
    listing: Listing,
}

pub fn prism(Export { domain, horizon, questions, .. }: &Export) -> Result<String, Diagnostic> {
    let horizon = *horizon;
    // Storm takes any name that begins so for the end of the module.
    let is_reserved =
        |name: &str| name.starts_with("endmodule") || RESERVED.split_whitespace().any(|word| word == name);
    let names = identifiers(fluent_names(domain), is_reserved, |position, name| {
        let spelt = name.trim_end_matches(')').replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if name.ends_with(')') { format!("F{}_{spelt}", position + 1) } else { format!("Fluent{}", position + 1) }
    });
    let mut chain = Chain {
        domain,
        first_state: domain.first_state(),
        names: names.into(),
        memory: Memory::default(),
        listing: Listing::default(),
    };
    let mut remember = |question: &Question| {
        [&question.query.formula, &question.query.evidence]
            .map(|formula| chain.memory.remember(&formula.unrolled(), horizon))
    };
    let goals: Vec<_> = questions.iter().map(&mut remember).collect();
    let asked = goals
        .iter()
        .flatten()
        .flat_map(Formula::atoms)
        .filter_map(|atom| match atom {
            Remembered::Final(literal) => literal.fluent(),
            Remembered::Accumulator(_) => None,
        })
        .collect();
    let kept: BTreeSet<_> = if questions.is_empty() { domain.fluents.indices().collect() } else { asked };
    let steps = chain.steps(horizon, kept.clone())?;
    chain.listing.line("// A PEC domain as a Markov chain. Step counts the instants at which anything happens.");
    if !questions.is_empty() {
        chain.listing.line("// A fluent is reset once neither a rule nor a query will read it again.");
    }
    let is_modular = domain.rules_are_independent || domain.starts.len() > 1;
    let bounded = domain.open.first_bounded();
    if let Some((span, question)) = bounded.zip(questions.iter().find(|question| question.has_evidence())) {
        let error = Diagnostic::error(DiagnosticKind::Unsupported, "an interval chain cannot be asked about evidence");
        return Err(error.at(question.span).label(span, "this has bounds").hint(Remedy::SolveBounds));
    }
    let end = match bounded {
        Some(_) => chain.interval_module(steps, kept)?,
        None if is_modular => chain.modules(steps)?,
        None => chain.one_module(steps)?,
    };
    chain.listing.line(format_args!("// Instant {}.\nlabel \"end\" = Step={end};", domain.show_instant(horizon)));
    for ((suffix, _, text), [formula, evidence]) in numbered(questions).zip(goals) {
        chain.listing.line(format_args!("\n// {text}"));
        if bounded.is_some() {
            // Storm takes a lower bound of 0 only where the steps are bounded.
            for extreme in ["min", "max"] {
                chain.listing.line(format_args!("// Property: P{extreme}=? [F<={end} \"query{suffix}\"]"));
            }
        } else if evidence.is_true() {
            chain.listing.line(format_args!("// Property: P=? [F \"query{suffix}\"]"));
        } else {
            chain.listing.line(format_args!("// Property: P=? [F \"query{suffix}\" || F \"evidence{suffix}\"]"));
            chain.listing.line(format_args!("// In PRISM: P=? [F \"query{suffix}\"] / P=? [F \"evidence{suffix}\"]"));
            chain.label(&format!("evidence{suffix}"), end, &evidence);
        }
        chain.label(&format!("query{suffix}"), end, &Formula::all([formula, evidence]));
    }
    Ok(chain.listing.text)
}

impl Chain<'_> {
    /// The instants to step through. `needed` are the fluents that are read at the end.
    fn steps(&self, horizon: Instant, mut needed: BTreeSet<FluentId>) -> Result<Vec<(Instant, Kind)>, Diagnostic> {
        let domain = self.domain;
        let is_bounded = domain.open.first_bounded().is_some();
        let watches = &self.memory.watches;
        let rules = BodyIndex::of_rules(domain);
        let sensors = BodyIndex::of_sensors(domain);
        let eventful =
            domain.active_instants(horizon)?.into_iter().map(|active| active.instant).filter(|&at| at < horizon);
        let instants: BTreeSet<_> = eventful.chain(watches.keys().copied()).collect();
        let step = |instant: Instant| {
            let performances = domain.performances_at(instant);
            let actions = || performances.iter().map(|performance| performance.action);
            let watches: Vec<_> = watches.get(&instant).cloned().into_iter().flatten().collect();
            let is_asked = |&sensor: &SensorId| {
                let mut atoms = watches.iter().flat_map(|(_, watch)| watch.atoms());
                atoms.any(
                    |atom| matches!(*atom, Literal::Sensed(channel, _) if channel == domain.sensors[sensor].channel),
                )
            };
            let mut kind = Kind {
                performances: performances
                    .iter()
                    .map(|own| (own.action, own.probability.clone(), own.if_holds().clone()))
                    .collect(),
                rules: if instant < horizon { rules.candidates(actions()) } else { vec![] },
                sensors: sensors.candidates(actions()).into_iter().filter(is_asked).collect(),
                watches,
                forgotten: vec![],
            };
            if is_bounded {
                kind.slice(domain, &needed);
            }
            let reads = kind.reads(domain);
            let outcomes = kind.rules.iter().flat_map(|&rule| &domain.rules[rule].outcomes);
            let touched: BTreeSet<_> = outcomes.flat_map(|outcome| &outcome.changes).map(|change| change.0).collect();
            kind.forgotten = touched.union(&reads).copied().filter(|fluent| !needed.contains(fluent)).collect();
            needed.extend(reads);
            (instant, kind)
        };
        let mut steps: Vec<_> = instants.into_iter().rev().map(step).collect();
        steps.reverse();
        Ok(steps)
    }

    /// Returns the last step.
    fn one_module(&mut self, steps: Vec<(Instant, Kind)>) -> Result<usize, Diagnostic> {
        let start = &self.domain.starts[0];
        let first = usize::from(start.outcomes.len() > 1);
        let end = first + steps.len();
        self.listing.line(format_args!("dtmc\n\nmodule pec\n  Step : [0..{}] init 0;", end.max(1)));
        self.domain.fluents.indices().for_each(|fluent| self.variable(fluent));
        self.memos();
        if first == 1 {
            self.initial_command("[]", &start.outcomes, "(Step'=1)");
        }
        for (kind, (instant, steps)) in by_kind(steps.into_iter().zip(first..)) {
            self.commands("[]", &kind, instant, &steps, "(Step'=Step+1)")?;
        }
        self.listing.line(format_args!("\n  [] Step={end} -> true;\nendmodule\n"));
        Ok(end)
    }

    /// Returns the last step.
    fn interval_module(&mut self, steps: Vec<(Instant, Kind)>, asked: BTreeSet<FluentId>) -> Result<usize, Diagnostic> {
        let Sequence { domain, steps, .. } = Sequence::new(self.domain, steps, asked)?;
        self.listing
            .line("// An instant takes several steps, so that each list of bounded weights is picked by itself.");
        let mut chain = self.over(&domain, "Drawn");
        let end = chain.one_module(steps)?;
        self.listing = chain.listing;
        Ok(end)
    }

    /// Goes on with a domain that has further fluents, whose names start with `prefix`.
    fn over<'d>(&mut self, domain: &'d Domain, prefix: &str) -> Chain<'d> {
        let further = (1..=domain.fluents.len() - self.names.len()).map(|number| format!("{prefix}{number}"));
        Chain {
            domain,
            first_state: domain.first_state(),
            names: self.names.iter().cloned().chain(further).collect(),
            memory: std::mem::take(&mut self.memory),
            listing: std::mem::take(&mut self.listing),
        }
    }

    /// Returns the last step.
    fn modules(&mut self, steps: Vec<(Instant, Kind)>) -> Result<usize, Diagnostic> {
        let Partition { domain, modules, end } = Partition::new(self.domain, steps)?;
        if domain.fluents.len() > self.names.len() {
            self.listing.line("// An uncertain action that several modules read is drawn in a step of its own.");
        }
        self.listing.line(format_args!("dtmc\n\nmodule Clock\n  Step : [0..{end}] init 0;"));
        self.listing.line(format_args!("  [Tick] Step<{end} -> (Step'=Step+1);\n  [] Step={end} -> true;\nendmodule"));
        let mut chain = self.over(&domain, "Action");
        for (module, number) in modules.into_iter().zip(1..) {
            chain.listing.line(format_args!("\nmodule Part{number}"));
            module.fluents.iter().for_each(|&fluent| chain.variable(fluent));
            if module.fluents.is_empty() {
                chain.memos();
            }
            let mut busy: Vec<_> = module.steps.iter().map(|&(_, step)| step).collect();
            if module.initial.len() > 1 {
                chain.initial_command("[Tick]", &module.initial, "");
                busy.insert(0, 0);
            }
            for (kind, (instant, steps)) in by_kind(module.steps.into_iter()) {
                chain.commands("[Tick]", &kind, instant, &steps, "")?;
            }
            let otherwise = if busy.is_empty() { "true".to_owned() } else { format!("!({})", among(&busy)) };
            chain.listing.line(format_args!("\n  [Tick] {otherwise} -> true;\nendmodule"));
        }
        self.listing = chain.listing;
        self.listing.line("");
        Ok(end)
    }

    fn variable(&mut self, id: FluentId) {
        let fluent = &self.domain.fluents[id];
        let name = &self.names[id];
        let start = self.value(id, self.first_state[id]);
        let legend: Vec<_> =
            fluent.values.iter().enumerate().map(|(number, value)| format!("{number} is {value}")).collect();
        self.listing.line(match fluent.truth() {
            Some(_) => format!("  {name} : bool init {start}; // {}", fluent.name),
            None => format!(
                "  {name} : [0..{}] init {start}; // {}: {}",
                legend.len().max(2) - 1,
                fluent.name,
                legend.join(", ")
            ),
        });
    }

    fn memos(&mut self) {
        for (number, is_conjunction) in self.memory.is_conjunction.iter().enumerate() {
            self.listing
                .line(format_args!("  Memo{number} : bool init {is_conjunction}; // what a query asks of the past"));
        }
    }

    /// `label` is the command's, in its brackets, and `last` an update that every branch ends in.
    fn initial_command(&mut self, label: &str, states: &[Outcome], last: &str) {
        let branch = |state: &Outcome| {
            let updates = state.changes.iter().map(|&(fluent, value)| self.assignment(fluent, value));
            format!("{} : {}", weight(&state.weight.to_rational()), ending_in(updates.collect(), last))
        };
        let branches: Vec<_> = states.iter().map(branch).collect();
        self.listing
            .line(format_args!("\n  // The initial state.\n  {label} Step=0 ->\n      {};", branches.join("\n    + ")));
    }

    fn commands(
        &mut self,
        label: &str,
        kind: &Kind,
        instant: Instant,
        steps: &[usize],
        last: &str,
    ) -> Result<(), Diagnostic> {
        let first = instant;
        let instant = self.domain.show_instant(instant);
        let cases = kind.cases(self.domain).ok_or_else(|| {
            let message = format!("the rules at instant {instant} tell apart too many cases for PRISM commands");
            Diagnostic::error(DiagnosticKind::Limit, message).hint(Remedy::ExportToProblog)
        })?;
        let others = if steps.len() > 1 { format!(", and {} more like it", steps.len() - 1) } else { String::new() };
        self.listing.line(format_args!("\n  // Instant {instant}{others}."));
        let when = among(steps);
        for case in cases {
            let tests: String = case.guard.iter().map(|test| format!(" & {}", self.condition(test))).collect();
            let branch =
                |(branch, chance)| format!("{} : {}", weight(chance), ending_in(self.updates(kind, branch), last));
            let rule = |id: RuleId| {
                Some((&self.domain.rules[id], self.domain.open.list(self.domain.rules[id].span, id.index())?))
            };
            let branches: Vec<_> = match case.active.iter().filter_map(|&id| rule(id)).collect::<Vec<_>>()[..] {
                [] => case.branches.iter().map(branch).collect(),
                [(rule, list)] => {
                    let branch = |(outcome, range): (&Outcome, RangeInclusive<Probability>)| {
                        let [low, high] = [range.start(), range.end()].map(|end| weight(&end.to_rational()));
                        let updates = outcome.changes.iter().map(|&(fluent, value)| self.assignment(fluent, value));
                        format!("[{low}, {high}] : {}", ending_in(updates.collect(), last))
                    };
                    rule.outcomes.iter().zip(list.bounds(rule.outcomes.len())).map(branch).collect()
                }
                [(one, _), (other, _), ..] => return Err(picked_together(self.domain, first, [one.span, other.span])),
            };
            self.listing.line(format_args!("  {label} {when}{tests} ->\n      {};", branches.join("\n    + ")));
        }
        Ok(())
    }

    fn updates(&self, kind: &Kind, Branch { changes, watched }: &Branch) -> String {
        let resets = kind.forgotten.iter().map(|&fluent| (fluent, self.first_state[fluent]));
        let mut updates: String =
            changes.iter().copied().chain(resets).map(|(fluent, value)| self.assignment(fluent, value)).collect();
        for ((number, _), watch) in kind.watches.iter().zip(watched) {
            let is_conjunction = self.memory.is_conjunction[*number];
            updates += &match watch.constant() {
                Some(value) if value == is_conjunction => continue,
                Some(value) => format!("(Memo{number}'={value}) & "),
                None => format!(
                    "(Memo{number}'=Memo{number}{}({})) & ",
                    if is_conjunction { WORDS.and } else { WORDS.or },
                    self.condition(watch)
                ),
            };
        }
        updates
    }

    fn label(&mut self, name: &str, end: usize, formula: &Formula<Remembered>) {
        let formula = formula.spell(WORDS, &mut |atom| match atom {
            Remembered::Final(literal) => self.literal(literal),
            Remembered::Accumulator(number) => format!("Memo{number}"),
        });
        self.listing.line(format_args!("label \"{name}\" = Step={end} & ({formula});"));
    }

    fn value(&self, fluent: FluentId, value: ValueId) -> String {
        self.domain.fluents[fluent].truth().map_or(value.to_string(), |truth| (value == truth).to_string())
    }

    fn assignment(&self, fluent: FluentId, value: ValueId) -> String {
        format!("({}'={}) & ", self.names[fluent], self.value(fluent, value))
    }

    fn literal(&self, literal: &Literal) -> String {
        let Literal::Fluent(fluent, value) = *literal else { unreachable!("actions and readings are summed out") };
        match self.domain.fluents[fluent].truth() {
            Some(truth) if truth == value => self.names[fluent].clone(),
            Some(_) => format!("(!{})", self.names[fluent]),
            None => format!("({}={value})", self.names[fluent]),
        }
    }

    fn condition(&self, formula: &Formula<Literal>) -> String {
        formula.spell(WORDS, &mut |literal| self.literal(literal))
    }
}

/// For each kind, its first instant and all its steps.
fn by_kind(steps: impl Iterator<Item = ((Instant, Kind), usize)>) -> IndexMap<Kind, (Instant, Vec<usize>)> {
    let mut kinds = IndexMap::<_, (Instant, Vec<usize>)>::new();
    for ((instant, kind), step) in steps {
        kinds.entry(kind).or_insert((instant, vec![])).1.push(step);
    }
    kinds
}

/// Each of `updates` is followed by an `&`.
fn ending_in(updates: String, last: &str) -> String {
    match updates.strip_suffix(" & ") {
        _ if !last.is_empty() => updates + last,
        Some(all) => all.to_owned(),
        None => "true".to_owned(),
    }
}

/// PRISM's integers have 32 bits, and its other numbers are doubles, so that a longer fraction would be NaN.
fn weight(probability: &Rational) -> String {
    const MOST_DIGITS: usize = 300;
    const KEPT_DIGITS: usize = 30;
    let [above, below] = [probability.numer(), probability.denom()].map(ToString::to_string);
    if i32::try_from(probability.denom()).is_ok() {
        return probability.to_string();
    }
    if below.len() <= MOST_DIGITS {
        return format!("{above}.0/{below}.0");
    }
    let places = KEPT_DIGITS + below.len() - above.len();
    let digits = (probability.numer() * num_traits::pow(num_bigint::BigUint::from(10u8), places) / probability.denom())
        .to_string();
    format!("{}.{}e{}", &digits[..1], &digits[1..], digits.len() as i64 - 1 - places as i64)
}

/// The guard for a sorted set of steps, as a few arithmetic progressions.
fn among(steps: &[usize]) -> String {
    const LONGEST_PATTERN: usize = 64;
    let repeats_after =
        |&length: &usize| steps.iter().zip(&steps[length..]).all(|(a, b)| b - a == steps[length] - steps[0]);
    let strands = (1..=LONGEST_PATTERN.min(steps.len() / 3)).find(repeats_after).unwrap_or(1);
    let mut parts = Vec::new();
    for strand in 0..strands {
        let strand: Vec<_> = steps[strand..].iter().step_by(strands).collect();
        let mut rest = &strand[..];
        while let [first, later @ ..] = rest {
            let gap = later.first().map_or(1, |second| *second - *first);
            let length = 1 + rest.windows(2).take_while(|pair| pair[1] - pair[0] == gap).count();
            parts.push(match (length, gap) {
                (1, _) => format!("Step={first}"),
                (_, 1) => format!("Step>={first} & Step<={}", rest[length - 1]),
                _ => format!("Step>={first} & Step<={} & mod(Step,{gap})={}", rest[length - 1], *first % gap),
            });
            rest = &rest[length..];
        }
    }
    if parts.len() == 1 { parts.remove(0) } else { format!("({})", parts.join(" | ")) }
}

#[cfg(test)]
mod tests {
    use super::among;

    #[test]
    fn steps_that_repeat_become_progressions() {
        assert_eq!(among(&[4]), "Step=4");
        assert_eq!(among(&[2, 3, 4, 9]), "(Step>=2 & Step<=4 | Step=9)");
        assert_eq!(among(&[1, 6, 11]), "Step>=1 & Step<=11 & mod(Step,5)=1");
        assert_eq!(
            among(&[0, 1, 3, 4, 6, 7]),
            "(Step>=0 & Step<=6 & mod(Step,3)=0 | Step>=1 & Step<=7 & mod(Step,3)=1)"
        );
    }
}
