//! One factor: weights over the joint values of some variables. It is a map while few of those are
//! reachable, and an array once many are.

use std::sync::Arc;

use pec_aggregate::{Scalar, Wide};

use super::dense::Dense;
use super::key::Key;
use super::layout::{Digit, Layout, Variable, offsets};
use super::operator::Halt;
use super::weight::{Algebra, as_float, from_float};
use crate::IndexMap;

/// An array pays from this many cells, if at least one in `SPARSEST` is occupied.
const LEAST_DENSE: u64 = 128;
const SPARSEST: u64 = 32;

pub(crate) type Map<N> = IndexMap<Key, N>;

#[derive(Clone)]
pub(super) enum Cells<N> {
    /// Holds no zero.
    Sparse(Map<N>),
    Dense(Dense),
}

#[derive(Clone)]
pub(crate) struct Table<N> {
    pub layout: Arc<Layout>,
    pub(super) cells: Cells<N>,
    pub(super) algebra: Algebra,
}

/// What an entry of a map takes, allowing for the slack of a growing one.
pub(super) fn entry_bytes<N: Scalar>(layout: &Layout, sample: Option<&N>) -> u64 {
    let spilled = |words: usize| if words > 0 { 8 * words + 16 } else { 0 };
    let key = if layout.words() > 1 { spilled(layout.words()) } else { 0 };
    ((size_of::<(u64, Key, N)>() + 16) * 3 / 2 + key + spilled(sample.map_or(0, N::words))) as u64
}

impl<N: Scalar> Table<N> {
    pub(super) fn new(layout: Arc<Layout>, map: Map<N>, algebra: Algebra) -> Self {
        Self { layout, cells: Cells::Sparse(map), algebra }
    }

    /// The table in which each variable surely has its value.
    pub(super) fn certain(values: &[(Variable, u32)], algebra: Algebra) -> Self {
        let layout = Layout::new(values.iter().map(|&(variable, _)| variable));
        let mut key = layout.origin();
        layout.digits.iter().zip(values).for_each(|(digit, (_, value))| digit.set(&mut key, *value));
        Self::new(Arc::new(layout), Map::from_iter([(key, N::unit())]), algebra)
    }

    pub(super) fn full(&self) -> Halt {
        Halt::Full(self.layout.variables.to_vec())
    }

    /// The entries of a map, or the cells of an array.
    pub fn len(&self) -> usize {
        match &self.cells {
            Cells::Sparse(map) => map.len(),
            Cells::Dense(dense) => dense.cells(),
        }
    }

    pub fn is_dense(&self) -> bool {
        matches!(self.cells, Cells::Dense(_))
    }

    pub fn bytes(&self) -> u64 {
        match &self.cells {
            Cells::Sparse(map) => map.len() as u64 * entry_bytes(&self.layout, map.values().next()),
            Cells::Dense(dense) => 8 * dense.cells() as u64,
        }
    }

    pub fn settle(&mut self) {
        if let Cells::Dense(dense) = &mut self.cells {
            dense.settle(&self.layout);
        }
    }

    /// The table must be settled.
    pub fn for_each(&self, mut visit: impl FnMut(&[u64], &N)) {
        match &self.cells {
            Cells::Sparse(map) => map.iter().for_each(|(key, weight)| visit(key, weight)),
            Cells::Dense(dense) => {
                dense.entries().for_each(|(key, weight)| visit(&[key], &from_float(weight).unwrap_or_default()))
            }
        }
    }

    /// The table must be settled.
    pub(super) fn get(&self, key: &[u64]) -> N {
        match &self.cells {
            Cells::Sparse(map) => map.get(&Key::from(key)).cloned(),
            Cells::Dense(dense) => from_float(dense.get(key[0])),
        }
        .unwrap_or_default()
    }

    /// Visits the entries in which each variable that is not `free` has its `value`. The table must be settled.
    pub fn for_each_matching(
        &self,
        free: &[Variable],
        value: impl Fn(Variable) -> u32,
        mut visit: impl FnMut(&[u64], &N),
    ) {
        let digits = || self.layout.variables.iter().zip(&self.layout.digits);
        let fixed = || digits().filter(|(variable, _)| !free.contains(variable));
        let open = || digits().filter(|(variable, _)| free.contains(variable));
        if self.layout.words() > 1 || Variable::joint_size(open().map(|(variable, _)| variable)) > self.len() as u64 {
            return self.for_each(|key, weight| {
                if fixed().all(|(&variable, digit)| digit.get(key) == value(variable)) {
                    visit(key, weight);
                }
            });
        }
        let start: u64 = fixed().map(|(&variable, digit)| u64::from(value(variable)) * digit.stride).sum();
        for offset in offsets(&open().map(|(_, digit)| *digit).collect::<Vec<_>>()) {
            let key = [start + offset as u64];
            let weight = self.get(&key);
            if !weight.is_nothing() {
                visit(&key, &weight);
            }
        }
    }

    pub fn total(&mut self) -> N {
        self.settle();
        let mut total = N::default();
        self.for_each(|_, weight| self.algebra.combine.add(&mut total, weight.clone()));
        total
    }

    /// The sum of the weights for each value of the variable at `digit`.
    pub fn marginal(&mut self, digit: Digit, into: &mut Vec<N>) {
        self.settle();
        into.clear();
        if let Cells::Dense(dense) = &self.cells {
            return into.extend(dense.marginal(digit, None).into_iter().filter_map(from_float));
        }
        into.resize(digit.size as usize, N::default());
        self.for_each(|key, weight| into[digit.get(key) as usize].add(weight));
    }

    /// The value of a variable, if a map holds only one.
    pub fn only_value(&self, variable: Variable) -> Option<u32> {
        let (Cells::Sparse(map), Some(digit)) = (&self.cells, self.layout.digit(variable)) else { return None };
        let value = digit.get(map.keys().next()?);
        map.keys().all(|key| digit.get(key) == value).then_some(value)
    }

    /// The table must be settled.
    pub fn occupied(&self) -> u64 {
        match &self.cells {
            Cells::Sparse(map) => map.len() as u64,
            Cells::Dense(dense) => dense.occupied() as u64,
        }
    }

    /// `room` is what may be taken beyond the table's present size, here and below.
    pub(super) fn make_sparse(&mut self, room: u64) -> Result<(), Halt> {
        if self.is_dense() {
            self.settle();
            if self.occupied() * entry_bytes::<N>(&self.layout, None) > room {
                return Err(self.full());
            }
            let mut map = Map::default();
            self.for_each(|key, weight| drop(map.insert(key.into(), weight.clone())));
            self.cells = Cells::Sparse(map);
        }
        Ok(())
    }

    /// Stays a map if the weights are not floats, or are too far apart for doubles.
    pub(super) fn make_dense(&mut self, room: u64) {
        if let (Cells::Sparse(map), Some(cells)) = (&self.cells, self.layout.cells())
            && from_float::<N>(Wide::ONE).is_some()
            && cells.saturating_mul(8) <= room
            && let Some(dense) = Dense::new(
                cells as usize,
                map.iter().filter_map(|(key, weight)| Some((key[0] as usize, as_float(weight)?))),
                self.algebra,
            )
        {
            self.cells = Cells::Dense(dense);
        }
    }

    pub(super) fn suits_an_array(layout: &Layout, occupied: u64) -> bool {
        layout.cells().is_some_and(|cells| cells >= LEAST_DENSE && cells / SPARSEST <= occupied)
    }

    /// The product with a table over other variables, which become the more significant.
    pub fn join(&mut self, mut other: Self, room: u64) -> Result<(), Halt> {
        self.settle();
        other.make_sparse(room)?;
        let layout = Layout::new(self.layout.variables.iter().chain(&other.layout.variables).copied());
        let occupied = self.occupied().saturating_mul(other.occupied());
        if let Some(cells) =
            layout.cells().filter(|cells| Self::suits_an_array(&layout, occupied) && cells.saturating_mul(8) <= room)
        {
            self.make_dense(room);
            let mut entries = Vec::new();
            other.for_each(|key, weight| entries.extend(as_float(weight).map(|weight| (key[0] as usize, weight))));
            if let Cells::Dense(dense) = &mut self.cells
                && dense.extend(&self.layout, cells as usize / dense.cells(), &entries)
            {
                self.layout = Arc::new(layout);
                return Ok(());
            }
        }
        let each = (self.bytes() / self.len().max(1) as u64 + other.bytes() / other.len().max(1) as u64)
            .saturating_sub(entry_bytes::<N>(&layout, None));
        if occupied.saturating_mul(each.max(entry_bytes::<N>(&layout, None))) > room {
            return Err(Halt::Full(layout.variables.to_vec()));
        }
        let mut map = Map::with_capacity_and_hasher(occupied as usize, Default::default());
        let moved = other.layout.digits.iter().zip(&layout.digits[self.layout.digits.len()..]);
        other.for_each(|their_key, theirs| {
            let mut high = layout.origin();
            moved.clone().for_each(|(from, to)| to.set(&mut high, from.get(their_key)));
            self.for_each(|our_key, ours| {
                let mut key = high.clone();
                key.iter_mut().zip(our_key).for_each(|(word, low)| *word += low);
                map.insert(key, ours.times(theirs));
            });
        });
        *self = Self::new(Arc::new(layout), map, self.algebra);
        Ok(())
    }

    pub fn sum_out(&mut self, variables: &[Variable]) {
        self.settle();
        if let Cells::Dense(dense) = &mut self.cells {
            for variable in variables {
                self.layout.digit(*variable).into_iter().for_each(|digit| dense.sum_out(digit));
                self.layout = Arc::new(self.layout.without(&[*variable]));
            }
            if (dense.cells() as u64) < LEAST_DENSE {
                let _ = self.make_sparse(u64::MAX);
            }
            return;
        }
        let layout = self.layout.without(variables);
        let mut map = Map::<N>::default();
        let project = self.layout.projection(&layout);
        self.for_each(|key, weight| self.algebra.combine.add(map.entry(project(key)).or_default(), weight.clone()));
        *self = Self::new(Arc::new(layout), map, self.algebra);
    }
}
