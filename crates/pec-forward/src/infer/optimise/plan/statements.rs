//! Writes decisions down as few performances, over ranges of instants.

use std::ops::Bound;

use num_bigint::BigUint;
use pec_core::{
    ActionId, Belief, Condition, Control, Domain, FluentId, Formula, Instant, Literal, Probability, ValueId,
};

use super::cover::{Cover, Cut, Examples, Feature, Term};
use super::policy::Decisions;
use super::problem::Sight;
use crate::{IndexMap, IndexSet, Refusal};

/// A distribution over the values of some fluents. An agent that sees the state is certain of them.
pub(super) type View = Vec<(Box<[u32]>, BigUint)>;

/// A p-proposition over a range of instants.
pub struct Prescription {
    pub action: ActionId,
    pub first: Instant,
    pub last: Instant,
    pub condition: Condition,
}

/// Instants at which one action is done under the same conditions.
struct Range {
    first: Instant,
    /// The last at which it is ever done, and the last of all.
    last_done: Instant,
    last: Instant,
    examples: Examples,
    terms: Vec<Term>,
}

pub(super) struct Writer<'a> {
    domain: &'a Domain,
    sight: Sight,
    formulas: Vec<Formula<Literal>>,
    features: Vec<Feature>,
}

impl<'a> Writer<'a> {
    /// `views` are over `fluents`.
    pub fn new(domain: &'a Domain, sight: Sight, fluents: &[FluentId], views: &[View]) -> Self {
        let mut writer = Self { domain, sight, formulas: vec![], features: vec![] };
        for (place, &fluent) in fluents.iter().enumerate() {
            let own = &domain.fluents[fluent];
            // Of two values, one says all.
            let only = (own.values.len() <= 2).then(|| own.truth().unwrap_or_default());
            for value in own.values.indices().filter(|&value| only.is_none_or(|only| only == value)) {
                writer.add(Formula::Atom(Literal::Fluent(fluent, value)), views, |state| state[place] == value.raw());
            }
        }
        let ranks = |view: usize| writer.features.iter().map(|feature| feature.rank(view)).collect::<Vec<_>>();
        if (0..views.len()).map(ranks).collect::<IndexSet<_>>().len() < views.len() {
            // Some beliefs differ only in how the fluents go together.
            for whole in views.iter().flatten().map(|(state, _)| state).collect::<IndexSet<_>>() {
                let literals = fluents
                    .iter()
                    .zip(whole)
                    .map(|(&fluent, &value)| Formula::Atom(Literal::Fluent(fluent, ValueId::from_raw(value))));
                writer.add(Formula::all(literals), views, |state| *state == **whole);
            }
        }
        writer
    }

    fn add(&mut self, formula: Formula<Literal>, views: &[View], holds: impl Fn(&[u32]) -> bool) {
        let degree = |view: &View| match &view[..] {
            [(only, _)] => Probability::new(holds(only).into(), 1),
            _ => {
                let part = view.iter().filter(|(state, _)| holds(state)).map(|(_, weight)| weight).sum();
                Probability::from_ratio(part, view.iter().map(|(_, weight)| weight).sum())
            }
        };
        self.features.push(Feature::new(views.iter().map(degree).collect()));
        self.formulas.push(formula);
    }

    /// In order of time.
    pub fn prescriptions(&self, decisions: &[Decisions], control: &Control) -> Result<Vec<Prescription>, Refusal> {
        let mut all = Vec::new();
        for action in self.domain.choices.iter().flat_map(|choice| &choice.actions).copied().collect::<IndexSet<_>>() {
            for Range { first, last_done, terms, .. } in self.ranges(action, decisions, control)? {
                all.extend(self.conditions(&terms).into_iter().map(|condition| Prescription {
                    action,
                    first,
                    last: last_done,
                    condition,
                }));
            }
        }
        all.sort_by_key(|own| own.first);
        Ok(all)
    }

    /// A range takes in the next instant if that leaves no more to read than a new one would.
    fn ranges(&self, action: ActionId, decisions: &[Decisions], control: &Control) -> Result<Vec<Range>, Refusal> {
        let cover = Cover { features: &self.features, sight: self.sight };
        let mut ranges = Vec::<Range>::new();
        for &Decisions { instant, ref by_view } in decisions {
            control.check()?;
            let examples: Examples = by_view.iter().map(|&(view, actions)| (view, actions.contains(&action))).collect();
            let is_done = examples.values().any(|&own| own);
            let agrees = |range: &&mut Range| {
                range.last + 1 == instant
                    && examples.iter().all(|(view, own)| range.examples.get(view).is_none_or(|other| other == own))
            };
            let mut alone = None;
            if let Some(range) = ranges.last_mut().filter(agrees) {
                let terms = match cover.fits(&range.terms, &examples) {
                    true => Some(range.terms.clone()),
                    false => {
                        let apart = cover.cost(&range.terms) + cover.cost(alone.insert(cover.fit(&examples)));
                        let both = range.examples.iter().chain(&examples).map(|(&view, &own)| (view, own)).collect();
                        Some(cover.fit(&both)).filter(|terms| cover.cost(terms) <= apart)
                    }
                };
                if let Some(terms) = terms {
                    range.terms = terms;
                    range.examples.extend(examples);
                    range.last = instant;
                    range.last_done = if is_done { instant } else { range.last_done };
                    continue;
                }
            }
            if is_done {
                let terms = alone.unwrap_or_else(|| cover.fit(&examples));
                ranges.push(Range { first: instant, last_done: instant, last: instant, examples, terms });
            }
        }
        Ok(ranges)
    }

    /// Of two values that are not `true` and `false`, the other reads better than a negation.
    fn opposite(&self, formula: &Formula<Literal>) -> Formula<Literal> {
        match *formula {
            Formula::Atom(Literal::Fluent(fluent, value))
                if self.domain.fluents[fluent].truth().is_none()
                    && let Some(other) = self.domain.fluents[fluent].other_value(value) =>
            {
                Formula::Atom(Literal::Fluent(fluent, other))
            }
            _ => formula.clone().negated(),
        }
    }

    fn conditions(&self, terms: &[Term]) -> Vec<Condition> {
        if self.sight == Sight::State {
            let literal = |cut: &Cut| {
                if cut.is_floor {
                    self.formulas[cut.feature].clone()
                } else {
                    self.opposite(&self.formulas[cut.feature])
                }
            };
            return vec![Condition {
                holds: Formula::any(terms.iter().map(|term| Formula::all(term.iter().map(literal)))),
                believes: vec![],
            }];
        }
        let condition = |term: &Term| {
            let mut beliefs = IndexMap::<usize, Belief>::default();
            for cut in term {
                let any = || Belief {
                    formula: self.formulas[cut.feature].clone(),
                    low: Bound::Included(Probability::ZERO),
                    high: Bound::Included(Probability::ONE),
                };
                let belief = beliefs.entry(cut.feature).or_insert_with(any);
                if cut.is_floor {
                    belief.low = Bound::Included(cut.threshold.clone())
                } else {
                    belief.high = Bound::Excluded(cut.threshold.clone())
                }
            }
            Condition { holds: Formula::TRUE, believes: beliefs.into_values().collect() }
        };
        terms.iter().map(condition).collect()
    }
}
