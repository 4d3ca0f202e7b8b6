//! Lists of bounded weights, and the best weights for several that are picked together.

use std::ops::RangeInclusive;
use std::rc::Rc;

use num_bigint::BigUint;
use pec_core::{Control, Diagnostic, DiagnosticKind, Probability};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Refusal;
use crate::infer::optimise::number::{Number, Sides};

/// Trying every corner of a longer list would take too long.
const MOST_CORNERED: usize = 16;
const MOST_REMEMBERED: usize = 1 << 14;
/// Outcomes whose floats differ by less than this share are ranked either way.
pub(super) const SLACK: f64 = 2e-15;

type Order = SmallVec<[u32; 4]>;
/// Some ways of weighing one list.
type Corners<N> = Rc<[Vec<N>]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct List(pub Vec<RangeInclusive<Probability>>);

impl List {
    pub fn fixed(weights: impl IntoIterator<Item = Probability>) -> Self {
        Self(weights.into_iter().map(|weight| weight.clone()..=weight).collect())
    }

    pub fn is_fixed(&self) -> bool {
        self.0.iter().all(|range| range.start() == range.end())
    }

    pub fn denominator(&self) -> BigUint {
        self.0.iter().fold(1u8.into(), |common, range| range.end().widen(range.start().widen(common)))
    }

    /// Each outcome in turn takes as much as it may.
    fn greedy(&self, order: impl Iterator<Item = usize>) -> Vec<Probability> {
        let mut weights: Vec<_> = self.0.iter().map(|range| range.start().clone()).collect();
        let mut left = Probability::sum(&weights).min(Probability::ONE).complement();
        for outcome in order {
            let more = self.0[outcome].end().minus(&weights[outcome]).min(left.clone());
            left = left.minus(&more);
            weights[outcome] = Probability::sum(&[weights[outcome].clone(), more]);
        }
        weights
    }

    /// At a corner some outcomes have all that they may, one has what is then left, and the others the least.
    fn corners(&self) -> Result<Vec<Vec<Probability>>, Diagnostic> {
        let open: Vec<_> =
            (0..self.0.len()).filter(|&outcome| self.0[outcome].start() < self.0[outcome].end()).collect();
        if open.len() > MOST_CORNERED {
            let message = format!(
                "a list that is picked together with another is past the limit of {MOST_CORNERED} bounded weights"
            );
            return Err(Diagnostic::error(DiagnosticKind::Limit, message));
        }
        let mut corners = crate::IndexSet::default();
        let mut pending = vec![vec![]];
        while let Some(full) = pending.pop() {
            for &next in open.iter().filter(|outcome| !full.contains(*outcome)) {
                let order = [&full[..], &[next]].concat();
                let weights = self.greedy(order.iter().copied());
                if Probability::sum(&weights).is_one() {
                    corners.insert(weights);
                } else if full.last() < Some(&next) {
                    pending.push(order);
                }
            }
        }
        Ok(corners.into_iter().collect())
    }
}

pub(super) struct Picker<'a, N> {
    lists: &'a crate::IndexSet<List>,
    control: &'a Control,
    /// By a list, and the order of its outcomes if the best corner follows from that.
    corners: FxHashMap<(usize, Option<Order>), Corners<N>>,
    /// Sums of products so far.
    pub work: u64,
}

impl<'a, N: Number> Picker<'a, N> {
    pub fn new(lists: &'a crate::IndexSet<List>, control: &'a Control) -> Self {
        Self { lists, control, corners: FxHashMap::default(), work: 0 }
    }

    fn corners(&mut self, list: usize, order: Option<Order>) -> Result<Corners<N>, Refusal> {
        let key = (list, order);
        if let Some(known) = self.corners.get(&key) {
            return Ok(known.clone());
        }
        let own = &self.lists[list];
        let exact = match &key.1 {
            Some(order) => vec![own.greedy(order.iter().map(|&outcome| outcome as usize))],
            None => own.corners()?,
        };
        let denominator = own.denominator();
        let corners: Corners<N> =
            exact.iter().map(|weights| weights.iter().map(|own| N::of(own, &denominator)).collect()).collect();
        if self.corners.len() >= MOST_REMEMBERED {
            self.corners.clear();
        }
        self.corners.insert(key, corners.clone());
        Ok(corners)
    }

    /// The outcomes from best to worst, if that is the same whatever the other lists draw.
    fn ranking(&self, list: usize, slices: &[&[Sides<N>]]) -> Option<Order> {
        let bounds = &self.lists[list].0;
        let beats = |own: usize, other: usize| {
            slices[own].iter().zip(slices[other]).all(|(own, other)| own.is_as_good_as(other, SLACK))
        };
        let mut order = Order::new();
        for outcome in (0..slices.len()).filter(|&outcome| bounds[outcome].start() != bounds[outcome].end()) {
            let place = order.iter().take_while(|&&other| beats(other as usize, outcome)).count();
            order.get(place).is_none_or(|&other| beats(outcome, other as usize)).then_some(())?;
            order.insert(place, outcome as u32);
        }
        Some(order)
    }

    /// `cells` has the worth of each way that `lists` can come out, the last list varying fastest.
    ///
    /// The expectation is linear in each list, so it is greatest at a corner of each.
    pub fn best(&mut self, cells: &[Sides<N>], lists: &[usize]) -> Result<Sides<N>, Refusal> {
        let Some((&list, later)) = lists.split_first() else { return Ok(cells[0].clone()) };
        let slices: SmallVec<[_; 4]> = cells.chunks(cells.len() / self.lists[list].0.len()).collect();
        let mut best: Option<Sides<N>> = None;
        for weights in self.corners(list, self.ranking(list, &slices))?.iter() {
            self.control.check()?;
            self.work += 2 * cells.len() as u64;
            let mut mixed: SmallVec<[_; 2]> = SmallVec::from_elem(Sides::default(), slices[0].len());
            for (weight, slice) in weights.iter().zip(&slices) {
                mixed.iter_mut().zip(*slice).for_each(|(sum, cell)| sum.add(weight, cell));
            }
            let own = self.best(&mixed, later)?;
            best = best.filter(|best| best.is_as_good_as(&own, 0.0)).or(Some(own));
        }
        Ok(best.unwrap_or_default())
    }
}
