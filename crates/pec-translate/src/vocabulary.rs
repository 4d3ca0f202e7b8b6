//! The constants that stand for a domain's names, and the atoms made of them.

use pec_core::{
    ActionId, ChannelId, DefinitionId, Domain, FluentId, Formula, IndexVec, Literal, Probability, RuleId, StartId,
    ValueId, arguments, functor,
};
use rustc_hash::FxHashMap;

use crate::Term;
use crate::asp::BodyLiteral;

/// The paper's lower-case form of each name, or `None` where the name cannot have one or
/// another name in the list has a better claim to it.
pub fn lower_case_forms(names: &[&str], is_reserved: impl Fn(&str) -> bool) -> Vec<Option<String>> {
    let lowered = |name: &str| {
        let fits = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        fits.then(|| name[..1].to_ascii_lowercase() + &name[1..]).filter(|form| !is_reserved(form))
    };
    let mut claims = FxHashMap::<String, usize>::default();
    for form in names.iter().filter_map(|name| lowered(name)) {
        *claims.entry(form).or_default() += 1;
    }
    names.iter().map(|name| lowered(name).filter(|form| form == name || claims[form] == 1)).collect()
}

/// `#const` would replace `maxinst`; clingo's grammar keeps the others.
fn is_reserved(form: &str) -> bool {
    matches!(form, "maxinst" | "not" | "default" | "override")
}

fn constant(form: Option<String>, name: &str) -> Term {
    match (form, name.parse::<i32>()) {
        (Some(form), _) => Term::constant(&form),
        (_, Ok(number)) if number.to_string() == name && number > i32::MIN => Term::Number(number),
        _ => Term::Text(name.to_owned()),
    }
}

/// A name with arguments as a term, whatever other names there are.
fn compound(name: &str) -> Term {
    match lower_case_forms(&[functor(name)], is_reserved).remove(0) {
        Some(form) => Term::function(&form, arguments(name).into_iter().map(compound).collect::<Vec<_>>()),
        None => constant(None, name),
    }
}

fn constants(names: &[&str]) -> Vec<Term> {
    let term =
        |(form, name): (Option<String>, &&str)| if name.ends_with(')') { compound(name) } else { constant(form, name) };
    let mut terms: Vec<_> = lower_case_forms(names, is_reserved).into_iter().zip(names).map(term).collect();
    let mut firsts = FxHashMap::default();
    for position in (0..names.len()).filter(|&position| names[position].ends_with(')')) {
        // Two names may differ only in the case of a first letter.
        if *firsts.entry(terms[position].clone()).or_insert(position) != position {
            terms[position] = constant(None, names[position]);
        }
    }
    terms
}

/// What a body can ask about.
#[derive(Clone, Copy)]
pub(crate) enum Atom {
    Literal(Literal),
    Definition(DefinitionId),
}

impl Atom {
    /// `formula`, with each definition left as an atom.
    pub fn within(formula: &Formula<Literal>) -> Formula<Self> {
        formula.rename(&mut |&literal| Formula::Atom(Atom::Literal(literal)), &|id| Some(Atom::Definition(id)))
    }
}

/// `frac(N,D)`, with strings for numbers that would wrap in clingo's 32 bits.
pub(crate) fn weight(probability: &Probability) -> Term {
    let (numerator, denominator) = probability.parts();
    let parts = match (i32::try_from(&numerator), i32::try_from(&denominator)) {
        (Ok(numerator), Ok(denominator)) => [Term::Number(numerator), Term::Number(denominator)],
        _ => [Term::Text(numerator.to_string()), Term::Text(denominator.to_string())],
    };
    Term::function("frac", parts)
}

/// The paper's id of an outcome. Its superscript counts the rules from 1.
pub(crate) fn outcome_id(rule: RuleId, outcome: usize) -> Term {
    Term::function("id", [Term::index(rule.index() + 1), Term::index(outcome + 1)])
}

/// The id of an initial state. Its superscript is 0, as in the paper, unless there are several i-propositions.
pub(crate) fn state_id(domain: &Domain, start: StartId, state: usize) -> Term {
    let own = if domain.starts.len() > 1 {
        Term::function("start", [Term::index(start.index() + 1)])
    } else {
        Term::index(0)
    };
    Term::function("id", [own, Term::index(state + 1)])
}

pub(crate) struct Vocabulary {
    pub fluents: IndexVec<FluentId, Term>,
    pub values: IndexVec<FluentId, IndexVec<ValueId, Term>>,
    pub actions: IndexVec<ActionId, Term>,
    pub definitions: IndexVec<DefinitionId, Term>,
    pub channels: IndexVec<ChannelId, Term>,
    pub readings: IndexVec<ChannelId, IndexVec<ValueId, Term>>,
    /// The `true` and `false` of each boolean fluent, so that its negation can be the paper's `F=false`.
    truths: IndexVec<FluentId, Option<[ValueId; 2]>>,
}

impl Vocabulary {
    pub fn new(domain: &Domain) -> Self {
        let fluents = domain.fluents.iter().map(|fluent| fluent.name.as_str());
        let mut fluents = constants(
            &fluents
                .chain(domain.actions.iter().map(|action| action.name.as_str()))
                .chain(domain.channels.iter().map(|channel| channel.name.as_str()))
                .chain(domain.definitions.iter().map(|definition| definition.name.as_str()))
                .collect::<Vec<_>>(),
        );
        let definitions = fluents.split_off(fluents.len() - domain.definitions.len()).into();
        let named = fluents.split_off(domain.fluents.len() + domain.actions.len());
        let actions = fluents.split_off(domain.fluents.len());
        let readings = domain
            .channels
            .iter()
            .map(|own| constants(&own.readings.iter().map(String::as_str).collect::<Vec<_>>()).into());
        let values = domain
            .fluents
            .iter()
            .map(|fluent| constants(&fluent.values.iter().map(String::as_str).collect::<Vec<_>>()));
        let truths =
            domain.fluents.iter().map(|fluent| Some([fluent.truth()?, fluent.other_value(fluent.truth()?)?])).collect();
        let values: Vec<_> = values.map(IndexVec::from_vec).collect();
        Self {
            channels: fluents.iter().cloned().chain(named).collect(),
            readings: values.iter().cloned().chain(readings).collect(),
            fluents: fluents.into(),
            values: values.into(),
            actions: actions.into(),
            definitions,
            truths,
        }
    }

    pub fn fluent_literal(&self, fluent: FluentId, value: ValueId) -> Term {
        Term::pair(self.fluents[fluent].clone(), self.values[fluent][value].clone())
    }

    pub fn holds(&self, fluent: FluentId, value: ValueId, time: &Term) -> Term {
        Term::function("holds", [Term::pair(self.fluent_literal(fluent, value), time.clone())])
    }

    pub fn happens(&self, action: ActionId, happens: bool, time: &Term) -> Term {
        has_truth(&self.actions[action], happens, time)
    }

    pub fn condition(&self, atom: Atom, positive: bool, time: &Term) -> BodyLiteral {
        let literal = match atom {
            Atom::Literal(literal) => literal,
            Atom::Definition(id) => return BodyLiteral::Is(has_truth(&self.definitions[id], positive, time)),
        };
        let signed = if positive { BodyLiteral::Is } else { BodyLiteral::Not };
        match literal {
            Literal::Action(action) => BodyLiteral::Is(self.happens(action, positive, time)),
            Literal::Fluent(fluent, value) if !positive && let Some([truth, falsity]) = self.truths[fluent] => {
                BodyLiteral::Is(self.holds(fluent, if value == truth { falsity } else { truth }, time))
            }
            Literal::Fluent(fluent, value) => signed(self.holds(fluent, value, time)),
            Literal::Sensed(channel, reading) => {
                let literal = Term::pair(self.channels[channel].clone(), self.readings[channel][reading].clone());
                signed(Term::function("sensed", [Term::pair(literal, time.clone())]))
            }
        }
    }
}

fn has_truth(subject: &Term, truth: bool, time: &Term) -> Term {
    let literal = Term::pair(subject.clone(), Term::constant(if truth { "true" } else { "false" }));
    Term::function("holds", [Term::pair(literal, time.clone())])
}
