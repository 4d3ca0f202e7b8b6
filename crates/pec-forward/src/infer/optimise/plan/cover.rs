//! Finds few and short conditions that tell the views in which an action is done from those in which it is not.

use num_bigint::BigUint;
use pec_core::Probability;

use super::problem::Sight;
use crate::IndexMap;

/// Whether the action is done, by view.
pub(super) type Examples = IndexMap<u32, bool>;

/// A formula, with how far each view has it to be true.
pub(super) struct Feature {
    /// Distinct, and in order.
    degrees: Vec<Probability>,
    /// For each view, the position of its degree.
    ranks: Vec<u32>,
}

/// That a feature's degree is at least a threshold, or else that it is below it.
#[derive(Clone)]
pub(super) struct Cut {
    pub feature: usize,
    pub is_floor: bool,
    pub threshold: Probability,
    /// How many of the degrees are below the threshold.
    rank: u32,
}

pub(super) type Term = Vec<Cut>;

/// The decimal of fewest places that is above `low` and at most `high`, nearest their middle.
fn threshold(low: &Probability, high: &Probability) -> Probability {
    let middle = Probability::sum(&[low.clone(), high.clone()]).times(&Probability::new(1, 2)).to_rational();
    let mut scale = BigUint::from(10u8);
    loop {
        let own = Probability::from_ratio((&middle * &scale).round().to_integer(), scale.clone());
        if *low < own && own <= *high {
            return own;
        }
        scale *= 10u8;
    }
}

impl Feature {
    /// From the degree of each view.
    pub fn new(own: Vec<Probability>) -> Self {
        let mut degrees: Vec<_> = own.iter().cloned().collect::<crate::IndexSet<_>>().into_iter().collect();
        degrees.sort();
        Self {
            ranks: own.iter().map(|degree| degrees.partition_point(|other| other < degree) as u32).collect(),
            degrees,
        }
    }

    pub fn rank(&self, view: usize) -> u32 {
        self.ranks[view]
    }
}

pub(super) struct Cover<'a> {
    /// They tell any two views apart.
    pub features: &'a [Feature],
    pub sight: Sight,
}

impl Cover<'_> {
    #[inline]
    fn passes(&self, cut: &Cut, view: u32) -> bool {
        (self.features[cut.feature].ranks[view as usize] >= cut.rank) == cut.is_floor
    }

    #[inline]
    fn holds(&self, term: &[Cut], view: u32) -> bool {
        term.iter().all(|cut| self.passes(cut, view))
    }

    /// Terms about belief are statements of their own, and so must exclude each other.
    pub fn fits(&self, terms: &[Term], examples: &Examples) -> bool {
        examples.iter().all(|(&view, &is_done)| {
            let count = terms.iter().filter(|term| self.holds(term, view)).count();
            (count > 0) == is_done && (count <= 1 || self.sight == Sight::State)
        })
    }

    /// About how much there is to read.
    pub fn cost(&self, terms: &[Term]) -> usize {
        const STATEMENT: usize = 4;
        let statements = if self.sight == Sight::State { terms.len().min(1) } else { terms.len() };
        STATEMENT * statements + terms.iter().map(Vec::len).sum::<usize>()
    }

    pub fn fit(&self, examples: &Examples) -> Vec<Term> {
        let having =
            |label: bool| examples.iter().filter(|(_, own)| **own == label).map(|(&view, _)| view).collect::<Vec<_>>();
        let mut wanted = having(true);
        let mut barred = having(false);
        let mut terms = Vec::new();
        while !wanted.is_empty() {
            let term = self.widened(self.around(&wanted, &barred), &wanted, &barred);
            let covered: Vec<_> = wanted.extract_if(.., |view| self.holds(&term, *view)).collect();
            barred.extend(covered.into_iter().filter(|_| self.sight == Sight::Readings));
            terms.push(term);
        }
        let wanted = having(true);
        for position in (0..terms.len()).rev() {
            let is_spare = |&view: &u32| {
                !self.holds(&terms[position], view)
                    || terms.iter().filter(|term| self.holds(term, view)).nth(1).is_some()
            };
            if wanted.iter().all(is_spare) {
                terms.remove(position);
            }
        }
        terms
    }

    /// Cuts at the degrees of the first of `wanted`, each keeping the purest share, until none of `barred` is left.
    fn around(&self, wanted: &[u32], barred: &[u32]) -> Term {
        let seed = wanted[0] as usize;
        let mut wanted = wanted.to_vec();
        let mut barred = barred.to_vec();
        let mut term = Term::new();
        while !barred.is_empty() {
            let cuts = self.features.iter().enumerate().flat_map(|(feature, own)| {
                let cut = |is_floor: bool| Cut {
                    feature,
                    is_floor,
                    threshold: Probability::ZERO,
                    rank: own.ranks[seed] + u32::from(!is_floor),
                };
                [cut(true), cut(false)]
                    .into_iter()
                    .filter(|cut| 0 < cut.rank && (cut.rank as usize) < own.degrees.len())
            });
            let scored = cuts.filter_map(|cut| {
                let [good, bad] =
                    [&wanted, &barred].map(|views| views.iter().filter(|&&view| self.passes(&cut, view)).count());
                (bad < barred.len()).then(|| ((good as f64 / (good + bad) as f64, good, cut.is_floor), cut))
            });
            let (_, cut) = scored
                .reduce(|best, own| if own.0 > best.0 { own } else { best })
                .expect("the features tell any two views apart");
            wanted.retain(|&view| self.passes(&cut, view));
            barred.retain(|&view| self.passes(&cut, view));
            term.push(cut);
        }
        term
    }

    /// Drops each cut that nothing needs, and moves each other to a round number short of the nearest of `barred`.
    fn widened(&self, mut term: Term, wanted: &[u32], barred: &[u32]) -> Term {
        for position in (0..term.len()).rev() {
            let mut cut = term.remove(position);
            let feature = &self.features[cut.feature];
            let ranks = |views: &[u32]| {
                views
                    .iter()
                    .filter(|&&view| self.holds(&term, view))
                    .map(|&view| feature.ranks[view as usize])
                    .collect::<Vec<_>>()
            };
            let barred = ranks(barred).into_iter();
            let Some(nearest) = (if cut.is_floor { barred.max() } else { barred.min() }) else { continue };
            let inside = ranks(wanted).into_iter().filter(|&rank| rank != nearest && (rank > nearest) == cut.is_floor);
            let last = inside.min_by_key(|rank| rank.abs_diff(nearest)).expect("the seed is inside");
            cut.threshold =
                threshold(&feature.degrees[last.min(nearest) as usize], &feature.degrees[last.max(nearest) as usize]);
            cut.rank = feature.degrees.partition_point(|degree| *degree < cut.threshold) as u32;
            term.push(cut);
        }
        term.sort_by_key(|cut| cut.feature);
        term
    }
}
