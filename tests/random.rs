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
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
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
    pub initial: Outcomes,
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
}

impl Kind {
    pub fn is_wide(self) -> bool {
        self == Kind::Wide
    }
}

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
                if choice == 4 { Formula::And(parts) } else { Formula::Or(parts) }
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

    /// Up to `most` distinct outcomes.
    fn outcomes(&mut self, most: usize, changes: impl Fn(&mut Self) -> Vec<(usize, usize)>) -> Outcomes {
        let mut all: Vec<_> = (0..most).map(|_| changes(self)).collect();
        all.sort();
        all.dedup();
        all.iter().cloned().zip(self.weights(all.len())).collect()
    }

    pub fn domain(&mut self, kind: Kind) -> Domain {
        let is_wide = kind == Kind::Wide;
        let fluents =
            if is_wide { 7 + self.below(4) } else { 1 + self.below(3) + usize::from(kind == Kind::Believing) };
        let sizes: Vec<_> = (0..fluents).map(|_| [2, 2, 2, 2, 3, 3, 3, 1][self.below(8)]).collect();
        let actions = if is_wide { 2 * fluents } else { 3 };
        let minimum = 2 * usize::from(self.one_in(4));
        let maximum = minimum + if is_wide { 5 * fluents } else { 2 + self.below(4) };
        let states = 1 + self.below(3);
        let initial =
            self.outcomes(states, |random| sizes.iter().map(|&size| random.below(size)).enumerate().collect());
        let mut domain =
            Domain { sizes, actions, initial, rules: vec![], sensors: vec![], narrative: vec![], minimum, maximum };
        domain.rules =
            (0..if is_wide { actions } else { 1 + self.below(3) }).map(|rule| self.rule(&domain, rule, kind)).collect();
        if matches!(kind, Kind::Sensing | Kind::Believing) {
            domain.sensors = (0..1 + self.below(2)).map(|_| self.sensor(&domain)).collect();
        }
        for instant in minimum..=maximum {
            let chosen =
                if is_wide { vec![self.below(actions)] } else { (0..actions).filter(|_| self.below(5) > 2).collect() };
            chosen.into_iter().for_each(|action| self.perform(&mut domain, action, instant, kind));
        }
        domain
    }

    fn rule(&mut self, domain: &Domain, number: usize, kind: Kind) -> (Formula, Outcomes) {
        let sizes = &domain.sizes;
        let is_wide = kind == Kind::Wide;
        let mut parts =
            vec![if self.one_in(3) { Formula::True } else { self.about_fluents(sizes, 1 + usize::from(is_wide)) }];
        if is_wide || !self.one_in(8) {
            parts.push(Formula::Action(number));
        }
        if !is_wide {
            let is_exclusive = !self.one_in(4);
            parts.extend(
                (0..number).filter(|_| is_exclusive).map(|other| Formula::Not(Box::new(Formula::Action(other)))),
            );
            parts.extend(
                self.one_in(4).then(|| self.formula(2, &|random| Formula::Action(random.below(domain.actions)))),
            );
        }
        let count = 1 + self.below(3) + usize::from(is_wide);
        let outcomes = self.outcomes(count, |random| {
            let changes: std::collections::BTreeMap<_, _> = (0..random.below(3)).map(|_| random.value(sizes)).collect();
            changes.into_iter().collect()
        });
        (Formula::And(parts), outcomes)
    }

    fn sensor(&mut self, domain: &Domain) -> Sensor {
        let fluent = self.below(domain.sizes.len());
        let action = Formula::Action(self.below(domain.actions));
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
            11 if kind != Kind::Wide && self.one_in(4) => vec![holds, self.about_fluents(&domain.sizes, 0)],
            _ => vec![Formula::True],
        };
        let is_alone = conditions.len() == 1;
        for (holds, number) in conditions.into_iter().zip(0..) {
            // Two performances get different chances, so that neither repeats the other.
            let chance = Weight::new([1, 2, 3, 6, 6][self.below(5)].into(), (6 + number).into());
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
            Formula::At(domain.maximum - back, Box::new(random.formula(1, &literal)))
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
            Formula::Not(inner) => write!(out, "not {inner}"),
            Formula::And(parts) => write!(out, "({})", joined(parts.iter(), " and ")),
            Formula::Or(parts) => write!(out, "({})", joined(parts.iter(), " or ")),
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
        writeln!(out, "initially-one-of {}", head(&self.initial))?;
        self.rules.iter().try_for_each(|(body, outcomes)| writeln!(out, "{body} causes-one-of {}", head(outcomes)))?;
        self.sensors.iter().try_for_each(|sensor| writeln!(out, "{sensor}"))?;
        (0..self.actions)
            .try_for_each(|action| writeln!(out, "A{action} performed-at {} with-prob 0", self.minimum))?;
        self.narrative.iter().try_for_each(|performance| writeln!(out, "{performance}"))
    }
}
