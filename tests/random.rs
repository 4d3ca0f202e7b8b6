//! Random domains and queries, in a form of their own that shares nothing with the product's.

use std::fmt::{self, Display};

use num_rational::BigRational;

pub type Weight = BigRational;
pub type Outcomes = Vec<(Vec<(usize, usize)>, Weight)>;

#[derive(Clone)]
pub enum Formula {
    True,
    Fluent(usize, usize),
    Action(usize),
    Sensed(usize, usize),
    At(usize, Box<Formula>),
    /// Over a range of instants.
    Always(usize, usize, Box<Formula>),
    Sometime(usize, usize, Box<Formula>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// How many of the parts hold, compared with a number.
    Count(Vec<Formula>, &'static str, usize),
}

pub struct Performance {
    pub action: usize,
    pub instant: usize,
    pub chance: Weight,
    pub holds: Formula,
    /// The formula, and the interval, which is open below and closed above.
    pub believes: Option<(Formula, Weight, Weight)>,
    pub seen: bool,
}

pub struct Sensor {
    pub body: Formula,
    pub fluent: usize,
    pub accuracies: Vec<Vec<Weight>>,
}

pub struct Domain {
    pub sizes: Vec<usize>,
    pub actions: usize,
    pub is_independent: bool,
    /// For each fluent.
    pub prefers: Vec<Vec<usize>>,
    /// One for each `initially-one-of`.
    pub starts: Vec<Outcomes>,
    pub rules: Vec<(Formula, Outcomes)>,
    pub sensors: Vec<Sensor>,
    pub narrative: Vec<Performance>,
    pub minimum: usize,
    pub maximum: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Small enough to list, and often with a clash.
    Plain,
    Sensing,
    Believing,
    /// Enough coupled fluents for dense tables. Each rule has its own action, and each instant one action.
    Wide,
    /// Rules that act side by side, with preferences, several starts, sensors and now and then belief.
    Independent,
    /// Like `Independent`, with many actions at once, and formulas about most of them, which need automata.
    Busy,
    /// As many fluents as `Wide`, all moving at once.
    WideIndependent,
}

impl Kind {
    pub fn is_wide(self) -> bool {
        matches!(self, Kind::Wide | Kind::WideIndependent)
    }

    fn is_independent(self) -> bool {
        matches!(self, Kind::Independent | Kind::Busy | Kind::WideIndependent)
    }
}

/// One more than the engine reads without an automaton. No other kind has as many.
const BUSY_ACTIONS: usize = 4;

/// Reads its choices off a tape. A smaller number is a simpler choice, so a tape that shrinks gives a simpler domain.
pub struct Random(std::vec::IntoIter<u16>);

impl Random {
    pub fn new(tape: Vec<u16>) -> Self {
        Self(tape.into_iter())
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (usize::from(self.0.next().unwrap_or(0)) * bound) >> u16::BITS
    }

    fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == cases - 1
    }

    fn weights(&mut self, count: usize) -> Vec<Weight> {
        let parts: Vec<_> = (0..count).map(|_| 1 + self.below(6)).collect();
        parts.iter().map(|&part| Weight::new(part.into(), parts.iter().sum::<usize>().into())).collect()
    }

    fn formula(&mut self, depth: usize, atom: &impl Fn(&mut Self) -> Formula) -> Formula {
        match if depth == 0 { 0 } else { self.below(6) } {
            0..=2 => atom(self),
            3 => Formula::Not(Box::new(self.formula(depth - 1, atom))),
            choice => {
                let parts = (0..2 + self.below(2)).map(|_| self.formula(depth - 1, atom)).collect();
                match choice {
                    _ if self.one_in(4) => {
                        Formula::Count(parts, ["=", "!=", "<", "<=", ">", ">="][self.below(6)], 1 + self.below(2))
                    }
                    4 => Formula::And(parts),
                    _ => Formula::Or(parts),
                }
            }
        }
    }

    fn value(&mut self, sizes: &[usize]) -> (usize, usize) {
        let fluent = self.below(sizes.len());
        (fluent, self.below(sizes[fluent]))
    }

    fn about_fluents(&mut self, sizes: &[usize], depth: usize) -> Formula {
        self.formula(depth, &|random| {
            let (fluent, value) = random.value(sizes);
            Formula::Fluent(fluent, value)
        })
    }

    /// Half the time, and only in a busy domain.
    fn about_all_actions(&mut self, domain: &Domain) -> Option<Formula> {
        (domain.actions == BUSY_ACTIONS && self.one_in(2)).then(|| {
            let parts =
                (0..domain.actions).map(Formula::Action).chain([self.about_fluents(&domain.sizes, 0)]).collect();
            Formula::Count(parts, ["=", "!=", "<", ">"][self.below(4)], 2)
        })
    }

    /// Up to `most` distinct outcomes.
    fn outcomes(&mut self, most: usize, changes: impl Fn(&mut Self) -> Vec<(usize, usize)>) -> Outcomes {
        let mut all: Vec<_> = (0..most).map(|_| changes(self)).collect();
        all.sort();
        all.dedup();
        all.iter().cloned().zip(self.weights(all.len())).collect()
    }

    pub fn domain(&mut self, kind: Kind) -> Domain {
        let is_independent = kind.is_independent();
        let fluents = match kind {
            Kind::Plain | Kind::Sensing | Kind::Busy => 1 + self.below(3),
            Kind::Believing | Kind::Independent => 2 + self.below(3),
            Kind::Wide | Kind::WideIndependent => 7 + self.below(4),
        };
        let sizes: Vec<_> = (0..fluents).map(|_| [2, 2, 2, 2, 3, 3, 3, 1][self.below(8)]).collect();
        let actions = match kind {
            Kind::Wide => 2 * fluents,
            Kind::WideIndependent => 6,
            Kind::Busy => BUSY_ACTIONS,
            _ => 3,
        };
        let minimum = 2 * usize::from(self.one_in(4));
        let length = match kind {
            Kind::Wide => 5 * fluents,
            Kind::WideIndependent => 5,
            Kind::Independent => 1 + self.below(3),
            Kind::Busy => 1,
            _ => 2 + self.below(4),
        };
        let starts = self.starts(&sizes, if is_independent { 3 } else { 1 });
        let prefers = sizes.iter().map(|&size| self.preference(size, kind)).collect();
        let maximum = minimum + length;
        let mut domain = Domain {
            sizes,
            actions,
            is_independent,
            prefers,
            starts,
            rules: vec![],
            sensors: vec![],
            narrative: vec![],
            minimum,
            maximum,
        };
        let rules = match kind {
            Kind::Wide | Kind::WideIndependent => 2 * fluents,
            Kind::Independent => 2 + self.below(4),
            _ => 1 + self.below(3),
        };
        domain.rules = (0..rules).map(|rule| self.rule(&domain, rule, kind)).collect();
        let kind =
            if kind == Kind::Independent { [kind, kind, Kind::Sensing, Kind::Believing][self.below(4)] } else { kind };
        if matches!(kind, Kind::Sensing | Kind::Believing) || kind == Kind::Busy && self.one_in(4) {
            domain.sensors = (0..1 + self.below(2)).map(|_| self.sensor(&domain)).collect();
        }
        for instant in minimum..=maximum {
            let chosen = if kind == Kind::Wide {
                vec![self.below(actions)]
            } else if kind == Kind::Busy {
                (0..actions).collect()
            } else {
                (0..actions).filter(|_| self.below(5) > 2).collect()
            };
            chosen.into_iter().for_each(|action| self.perform(&mut domain, action, instant, kind));
        }
        domain
    }

    /// Shares the fluents out among up to `most` statements.
    fn starts(&mut self, sizes: &[usize], most: usize) -> Vec<Outcomes> {
        let mut owned = vec![vec![]; most];
        (0..sizes.len()).for_each(|fluent| owned[self.below(most)].push(fluent));
        let start = |fluents: &Vec<usize>| {
            let states = 1 + self.below(3);
            self.outcomes(states, |random| {
                fluents.iter().map(|&fluent| (fluent, random.below(sizes[fluent]))).collect()
            })
        };
        owned.iter().filter(|fluents| !fluents.is_empty()).map(start).collect()
    }

    fn preference(&mut self, size: usize, kind: Kind) -> Vec<usize> {
        let listed = match kind {
            Kind::Independent | Kind::Busy => size.saturating_sub(self.below(3)),
            Kind::WideIndependent => size - 1,
            _ => 0,
        };
        let first = self.below(size);
        (first..first + listed).map(|value| value % size).collect()
    }

    fn rule(&mut self, domain: &Domain, number: usize, kind: Kind) -> (Formula, Outcomes) {
        let sizes = &domain.sizes;
        let is_wide = kind.is_wide();
        let mut parts =
            vec![if self.one_in(3) { Formula::True } else { self.about_fluents(sizes, 1 + usize::from(is_wide)) }];
        if !kind.is_independent() && (is_wide || !self.one_in(8)) {
            parts.push(Formula::Action(number));
        }
        if !kind.is_independent() && !is_wide && !self.one_in(4) {
            parts.extend((0..number).map(|other| Formula::Not(Box::new(Formula::Action(other)))));
        }
        if kind != Kind::Wide && self.one_in(if kind.is_independent() { 2 } else { 4 }) {
            parts.push(self.formula(2, &|random| Formula::Action(random.below(domain.actions))));
        }
        parts.extend(self.about_all_actions(domain));
        let count = 1 + self.below(3) + usize::from(kind == Kind::Wide);
        let most_changes = if kind == Kind::WideIndependent && !self.one_in(5) { 0 } else { 3 };
        let outcomes = self.outcomes(count, |random| {
            let mut changes: std::collections::BTreeMap<_, _> =
                (0..random.below(most_changes)).map(|_| random.value(sizes)).collect();
            if most_changes == 0 {
                changes.insert(number / 2, random.below(sizes[number / 2]));
            }
            changes.into_iter().collect()
        });
        (Formula::And(parts), outcomes)
    }

    fn sensor(&mut self, domain: &Domain) -> Sensor {
        let fluent = self.below(domain.sizes.len());
        let action = self.about_all_actions(domain).unwrap_or_else(|| Formula::Action(self.below(domain.actions)));
        let body = match self.below(6) {
            0 => self.about_fluents(&domain.sizes, 0),
            1 => Formula::And(vec![action, self.about_fluents(&domain.sizes, 1)]),
            _ => action,
        };
        let size = domain.sizes[fluent];
        let is_perfect = self.one_in(4);
        let certain =
            |actual| (0..size).map(|reading| Weight::from_integer(u8::from(reading == actual).into())).collect();
        let accuracies =
            (0..size).map(|actual| if is_perfect { certain(actual) } else { self.weights(size) }).collect();
        Sensor { body, fluent, accuracies }
    }

    fn perform(&mut self, domain: &mut Domain, action: usize, instant: usize, kind: Kind) {
        let holds = self.about_fluents(&domain.sizes, 1);
        let conditions = match self.below(12) {
            9 | 10 => vec![holds],
            8 => vec![holds.clone(), Formula::Not(Box::new(holds))],
            11 if !kind.is_wide() && self.one_in(4) => vec![holds, self.about_fluents(&domain.sizes, 0)],
            _ => vec![Formula::True],
        };
        let is_alone = conditions.len() == 1;
        for (holds, number) in conditions.into_iter().zip(0..) {
            // Two performances get different chances, so that neither repeats the other.
            let chance = Weight::new(
                if kind == Kind::Busy { [1, 2, 3, 4, 6] } else { [1, 2, 3, 6, 6] }[self.below(5)].into(),
                (6 + number).into(),
            );
            let seen = kind != Kind::Believing || !self.one_in(4);
            let believes = (kind == Kind::Believing && seen && self.one_in(2 + usize::from(!is_alone))).then(|| {
                let low = self.below(4);
                let [low, high] = [low, (low + 1 + self.below(6)).min(6)].map(|end| Weight::new(end.into(), 6.into()));
                (self.about_fluents(&domain.sizes, 1), low, high)
            });
            domain.narrative.push(Performance { action, instant, chance, holds, believes, seen });
        }
    }

    pub fn query(&mut self, domain: &Domain) -> Formula {
        let literal = |random: &mut Self| match (random.below(5), random.value(&domain.sizes)) {
            (0, _) => Formula::Action(random.below(domain.actions)),
            (1, (fluent, value)) if !domain.sensors.is_empty() => Formula::Sensed(fluent, value),
            (_, (fluent, value)) => Formula::Fluent(fluent, value),
        };
        self.formula(2, &|random| {
            let back = random.below(domain.maximum - domain.minimum + 1) / (1 + random.below(2));
            let last = domain.maximum - back;
            let depth = 1 + usize::from(domain.sizes.len() > 6);
            let inner = Box::new(random.about_all_actions(domain).unwrap_or_else(|| random.formula(depth, &literal)));
            match random.below(6) {
                4 => Formula::Always(last - random.below(last - domain.minimum + 1).min(6), last, inner),
                5 => Formula::Sometime(last - random.below(last - domain.minimum + 1).min(6), last, inner),
                _ => Formula::At(last, inner),
            }
        })
    }
}

/// Every other fluent calls its first values `true` and `false`, since engines treat booleans apart.
pub fn value_name(fluent: usize, value: usize) -> String {
    if fluent.is_multiple_of(2) && value < 2 { (value == 1).to_string() } else { format!("V{value}") }
}

fn joined(items: impl Iterator<Item = impl Display>, separator: &str) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn head(outcomes: &Outcomes) -> String {
    let state = |changes: &[(usize, usize)]| {
        joined(changes.iter().map(|&(fluent, value)| Formula::Fluent(fluent, value)), ", ")
    };
    format!(
        "{{{}}}",
        joined(outcomes.iter().map(|(changes, weight)| format!("({{{}}}, {weight})", state(changes))), ", ")
    )
}

impl Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Formula::True => write!(out, "true"),
            Formula::Fluent(fluent, value) => write!(out, "F{fluent}={}", value_name(*fluent, *value)),
            Formula::Action(action) => write!(out, "A{action}"),
            Formula::Sensed(fluent, value) => write!(out, "sensed {}", Formula::Fluent(*fluent, *value)),
            Formula::At(instant, inner) => write!(out, "[{inner}]@{instant}"),
            Formula::Always(first, last, inner) => write!(out, "always [{inner}]@{first}..{last}"),
            Formula::Sometime(first, last, inner) => write!(out, "sometime [{inner}]@{first}..{last}"),
            Formula::Not(inner) => write!(out, "not {inner}"),
            Formula::And(parts) => write!(out, "({})", joined(parts.iter(), " and ")),
            Formula::Or(parts) => write!(out, "({})", joined(parts.iter(), " or ")),
            Formula::Count(parts, comparison, bound) => {
                let parts: Vec<_> = parts.iter().map(Formula::to_string).collect();
                // Longer than any variable within it.
                let own = parts.concat().len();
                let only = |(number, part)| format!("for-some(z{own} in {{{number}}} where c{own} = z{own}: {part})");
                let cases = joined(parts.iter().enumerate().map(only), " or ");
                write!(out, "(count-of(c{own} in {{0..{}}}: {cases}) {comparison} {bound})", parts.len() - 1)
            }
        }
    }
}

impl Display for Sensor {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let rows = self.accuracies.iter().map(|row| format!("({})", joined(row.iter(), ", ")));
        write!(out, "{} senses F{} with-accuracies ({})", self.body, self.fluent, joined(rows, ", "))
    }
}

impl Display for Performance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let keyword = if self.seen { "performed-at" } else { "occurs-at" };
        write!(out, "A{} {keyword} {} with-prob {} if-holds {}", self.action, self.instant, self.chance, self.holds)?;
        self.believes
            .iter()
            .try_for_each(|(formula, low, high)| write!(out, " if-believes ({formula}, ({low}, {high}])"))
    }
}

impl Display for Domain {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (fluent, &size) in self.sizes.iter().enumerate() {
            writeln!(
                out,
                "F{fluent} takes-values {{{}}}",
                joined((0..size).map(|value| value_name(fluent, value)), ", ")
            )?;
        }
        writeln!(out, "minimum instant: {}\nmaximum instant: {}", self.minimum, self.maximum)?;
        self.starts.iter().try_for_each(|start| writeln!(out, "initially-one-of {}", head(start)))?;
        if self.is_independent {
            writeln!(out, "rules: independent")?;
        }
        for (fluent, values) in self.prefers.iter().enumerate().filter(|(_, values)| !values.is_empty()) {
            writeln!(
                out,
                "F{fluent} prefers {{{}}}",
                joined(values.iter().map(|&value| value_name(fluent, value)), ", ")
            )?;
        }
        for (number, (body, outcomes)) in self.rules.iter().enumerate() {
            match number % 3 {
                2 => writeln!(out, "Body({number}) defined-as {body}\nBody({number}) causes-one-of {}", head(outcomes)),
                _ => writeln!(out, "{body} causes-one-of {}", head(outcomes)),
            }?;
        }
        self.sensors.iter().try_for_each(|sensor| writeln!(out, "{sensor}"))?;
        (0..self.actions)
            .try_for_each(|action| writeln!(out, "A{action} performed-at {} with-prob 0", self.minimum))?;
        self.narrative.iter().try_for_each(|performance| writeln!(out, "{performance}"))
    }
}
