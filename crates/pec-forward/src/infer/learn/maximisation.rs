//! The maximisation step: the weights that make some counts likeliest. A weight or a count is kept for each entry of
//! each open list.

use std::sync::Arc;

use pec_aggregate::Wide;
use pec_core::{Diagnostic, DiagnosticKind, Entry, OpenList, OpenWeights, Probability, Span, Stated};
use rand::{Rng, RngExt};

use crate::IndexMap;

/// A weight that anything counts for stays above this, so that doubles can hold the products.
const LEAST: f64 = 1e-30;

#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// The `?`, or `None` for what is not listed.
    pub unknown: Option<Span>,
    pub weight: f64,
    pub count: f64,
}

/// What has been learnt of one list in the text.
pub struct Shares {
    pub shares: Vec<Share>,
    /// What their weights sum to.
    pub free: Probability,
    /// How often the list is expected to have been drawn from.
    pub draws: f64,
}

/// The copies of one list in the text, which share its unknowns.
struct Tie<'a> {
    /// The one whose fixed weights leave least comes first.
    copies: Vec<Instance<'a>>,
    /// The unknowns, by their places in each list.
    unknowns: Vec<(usize, Span)>,
}

struct Instance<'a> {
    list: &'a OpenList,
    free: Probability,
    /// The number of its entry for the rest.
    rest: Option<usize>,
}

pub(super) struct Ties<'a> {
    open: &'a OpenWeights,
    ties: Vec<Tie<'a>>,
    stand_ins: Vec<f64>,
}

fn double(probability: &Probability) -> f64 {
    Wide::from(probability).to_f64()
}

impl Tie<'_> {
    fn total(&self, place: usize, counts: &[f64]) -> f64 {
        self.copies.iter().map(|copy| counts[copy.list.offset + place]).sum()
    }

    fn rest_total(&self, counts: &[f64]) -> f64 {
        self.copies.iter().filter_map(|copy| copy.rest).map(|rest| counts[rest]).sum()
    }

    fn is_uniform(&self) -> bool {
        self.copies[0].free == self.copies[self.copies.len() - 1].free
    }

    /// Leaves `weights` as they are if nothing is counted.
    fn maximise(&self, counts: &[f64], weights: &mut [f64]) {
        let totals: Vec<_> = self.unknowns.iter().map(|&(place, _)| self.total(place, counts)).collect();
        let listed: f64 = totals.iter().sum();
        let unlisted = self.rest_total(counts);
        if listed + unlisted == 0.0 {
            return;
        }
        let floored = |weight: f64| if weight > 0.0 { weight.max(LEAST) } else { 0.0 };
        let free = double(&self.copies[0].free);
        let taken = if self.is_uniform() { free * listed / (listed + unlisted) } else { self.balance(listed, counts) };
        let left = if self.is_uniform() { free * unlisted / (listed + unlisted) } else { free - taken };
        for copy in &self.copies {
            for (&(place, _), total) in self.unknowns.iter().zip(&totals) {
                weights[copy.list.offset + place] = if *total > 0.0 { floored(taken * total / listed) } else { 0.0 };
            }
            copy.rest.into_iter().for_each(|rest| weights[rest] = floored(left + (double(&copy.free) - free)));
        }
    }

    /// What the unknowns take together, where the copies leave them different amounts: the slope of the likelihood is 0.
    fn balance(&self, listed: f64, counts: &[f64]) -> f64 {
        let rests: Vec<_> =
            self.copies.iter().filter_map(|copy| Some((counts[copy.rest?], double(&copy.free)))).collect();
        let mut low = 0.0;
        let mut high = double(&self.copies[0].free);
        for _ in 0..100 {
            let middle = (low + high) / 2.0;
            let against: f64 = rests.iter().map(|(count, free)| count / (free - middle)).sum();
            if middle < high && listed / middle > against { low = middle } else { high = middle }
        }
        low
    }
}

impl<'a> Ties<'a> {
    pub fn new(open: &'a OpenWeights) -> Result<Self, Diagnostic> {
        let mut ties = IndexMap::<Vec<(usize, Span)>, Vec<Instance>>::default();
        for list in &open.lists {
            let unknown = |(place, entry): (usize, &Entry)| {
                if let Stated::Unknown { span, .. } = entry.stated { Some((place, span)) } else { None }
            };
            let fixed: Vec<_> =
                list.entries.iter().filter(|own| own.stated == Stated::Fixed).map(|own| own.weight.clone()).collect();
            let rest = list.entries.iter().position(|own| own.stated == Stated::Rest).map(|place| list.offset + place);
            let copy = Instance { list, free: Probability::sum(&fixed).complement(), rest };
            ties.entry(list.entries.iter().enumerate().filter_map(unknown).collect()).or_default().push(copy);
        }
        let tie = |(unknowns, mut copies): (Vec<_>, Vec<Instance<'a>>)| {
            copies.sort_by(|a, b| a.free.cmp(&b.free));
            let tie = Tie { copies, unknowns };
            let rests = tie.copies.iter().filter(|copy| copy.rest.is_some()).count();
            if rests == tie.copies.len() || rests == 0 && tie.is_uniform() {
                return Ok(tie);
            }
            Err(Diagnostic::error(
                DiagnosticKind::Weight,
                "this is one weight, but the copies of its list leave it different amounts",
            )
            .at(tie.unknowns[0].1)
            .hint("give the copies the same fixed weights, or write the statement once for each"))
        };
        let stand_ins = open.lists.iter().flat_map(|list| &list.entries).map(|entry| double(&entry.weight)).collect();
        Ok(Self { open, ties: ties.into_iter().map(tie).collect::<Result<_, _>>()?, stand_ins })
    }

    fn entries(&self) -> impl Iterator<Item = (&OpenList, &Entry)> {
        self.open.lists.iter().flat_map(|list| list.entries.iter().map(move |entry| (list, entry)))
    }

    /// The weight of each outcome, to which several entries may add.
    pub fn estimates(&self, weights: &[f64]) -> Arc<[f64]> {
        let mut estimates = vec![0.0; weights.len()];
        for ((list, entry), weight) in self.entries().zip(weights) {
            entry.position.into_iter().for_each(|position| estimates[list.offset + position] += weight);
        }
        estimates.into()
    }

    /// The count of each entry, from those of the outcomes.
    pub fn counts(&self, weights: &[f64], estimates: &[f64], of_outcomes: &[f64]) -> Vec<f64> {
        let count = |((list, entry), &weight): ((&OpenList, &Entry), &f64)| {
            let outcome = entry.position.filter(|_| weight > 0.0).map(|position| list.offset + position);
            outcome.map_or(0.0, |outcome| of_outcomes[outcome] * (weight / estimates[outcome]))
        };
        self.entries().zip(weights).map(count).collect()
    }

    /// A list that nothing is counted for gets its starting values.
    pub fn maximised(&self, counts: &[f64]) -> Vec<f64> {
        let mut weights = self.stand_ins.clone();
        for tie in &self.ties {
            if tie.copies.len() > 1 {
                tie.maximise(&self.stand_ins, &mut weights);
            }
            tie.maximise(counts, &mut weights);
        }
        weights
    }

    pub fn has_all_starts(&self) -> bool {
        self.entries().all(|(_, entry)| !matches!(entry.stated, Stated::Unknown { has_start: false, .. }))
    }

    /// The starting values, with those that are not given shared out at random.
    pub fn start(&self, random: &mut impl Rng) -> Vec<f64> {
        let mut weights = self.stand_ins.clone();
        for tie in &self.ties {
            let is_free =
                |entry: &Entry| matches!(entry.stated, Stated::Unknown { has_start: false, .. } | Stated::Rest);
            let mut draw =
                |entry: &Entry| if is_free(entry) { 0.05 - (1.0 - random.random::<f64>()).ln() } else { 0.0 };
            let parts: Vec<_> = tie.copies[0].list.entries.iter().map(&mut draw).collect();
            let mean = parts.iter().sum::<f64>() / parts.iter().filter(|&&part| part > 0.0).count() as f64;
            for copy in &tie.copies {
                let own = weights[copy.list.offset..].iter_mut().zip(&parts);
                own.filter(|(_, part)| **part > 0.0).for_each(|(weight, part)| *weight *= part / mean);
            }
        }
        self.maximised(&weights)
    }

    pub fn shares(&self, weights: &[f64], counts: &[f64]) -> Vec<Shares> {
        let shares = |tie: &Tie| {
            let first = &tie.copies[0];
            let unknown = |&(place, span): &(usize, Span)| Share {
                unknown: Some(span),
                weight: weights[first.list.offset + place],
                count: tie.total(place, counts),
            };
            let rest =
                first.rest.map(|rest| Share { unknown: None, weight: weights[rest], count: tie.rest_total(counts) });
            let draws = tie.copies.iter().flat_map(|copy| &counts[copy.list.offset..][..copy.list.entries.len()]).sum();
            Shares { shares: tie.unknowns.iter().map(unknown).chain(rest).collect(), free: first.free.clone(), draws }
        };
        self.ties.iter().map(shares).collect()
    }
}
