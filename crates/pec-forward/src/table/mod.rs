//! One factor: weights over the joint values of some variables. It is a map while few of those are
//! reachable, and an array once many are.

mod dense;
mod fused;
mod key;
mod layout;
mod transition;

use std::sync::Arc;

use pec_aggregate::Wide;

pub(crate) use key::Key;
pub(crate) use layout::{Digit, Layout};
pub(crate) use transition::{Binding, Halt, Transition};

use crate::IndexMap;
use crate::model::Variable;
use crate::weight::Weight;
use dense::Dense;

/// An array pays from this many cells, if at least one in `SPARSEST` is occupied.
const LEAST_DENSE: u64 = 128;
const SPARSEST: u64 = 32;

pub(crate) type Map<W> = IndexMap<Key, W>;

#[derive(Clone)]
enum Cells<W> {
    /// Holds no zero.
    Sparse(Map<W>),
    Dense(Dense),
}

/// The table would not fit in the room given.
pub(crate) struct Full;

#[derive(Clone)]
pub(crate) struct Table<W> {
    pub layout: Arc<Layout>,
    cells: Cells<W>,
}

/// What an entry of a map takes, allowing for the slack of a growing one.
fn entry_bytes<W: Weight>(layout: &Layout, sample: Option<&W>) -> u64 {
    let spilled = |words: usize| if words > 0 { 8 * words + 16 } else { 0 };
    let key = if layout.words() > 1 { spilled(layout.words()) } else { 0 };
    ((size_of::<(u64, Key, W)>() + 16) * 3 / 2 + key + spilled(sample.map_or(0, W::heap_words))) as u64
}

impl<W: Weight> Table<W> {
    pub fn new(layout: Layout, map: Map<W>) -> Self {
        Self { layout: Arc::new(layout), cells: Cells::Sparse(map) }
    }

    /// The table in which each variable, of its size, surely has its value.
    pub fn certain(values: &[(Variable, usize, u32)], weight: W) -> Self {
        let layout = Layout::new(values.iter().map(|&(variable, size, _)| (variable, size)));
        let mut key = layout.origin();
        layout.digits.iter().zip(values).for_each(|(digit, (.., value))| digit.set(&mut key, *value));
        Self::new(layout, Map::from_iter([(key, weight)]))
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
    pub fn for_each(&self, mut visit: impl FnMut(&[u64], &W)) {
        match &self.cells {
            Cells::Sparse(map) => map.iter().for_each(|(key, weight)| visit(key, weight)),
            Cells::Dense(dense) => {
                dense.entries().for_each(|(key, weight)| visit(&[key], &W::from_float(weight).unwrap_or_default()))
            }
        }
    }

    pub fn total(&mut self) -> W {
        self.settle();
        let mut total = W::default();
        self.for_each(|_, weight| total.add_whole(weight));
        total
    }

    /// The weight of each value of the variable at `digit`.
    pub fn marginal(&mut self, digit: Digit, into: &mut Vec<W>) {
        self.settle();
        into.clear();
        if let Cells::Dense(dense) = &self.cells {
            return into.extend(dense.marginal(digit).into_iter().filter_map(W::from_float));
        }
        into.resize(digit.size as usize, W::default());
        self.for_each(|key, weight| into[digit.get(key) as usize].add_whole(weight));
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
    fn make_sparse(&mut self, room: u64) -> Result<(), Full> {
        if self.is_dense() {
            self.settle();
            if self.occupied() * entry_bytes::<W>(&self.layout, None) > room {
                return Err(Full);
            }
            let mut map = Map::default();
            self.for_each(|key, weight| drop(map.insert(key.into(), weight.clone())));
            self.cells = Cells::Sparse(map);
        }
        Ok(())
    }

    /// Stays a map if the weights are not floats, or are too far apart for doubles.
    fn make_dense(&mut self, room: u64) {
        if let (Cells::Sparse(map), Some(cells)) = (&self.cells, self.layout.cells())
            && W::from_float(Wide::ONE).is_some()
            && cells.saturating_mul(8) <= room
            && let Some(dense) = Dense::new(
                cells as usize,
                map.iter().filter_map(|(key, weight)| Some((key[0] as usize, weight.as_float()?))),
            )
        {
            self.cells = Cells::Dense(dense);
        }
    }

    fn suits_an_array(layout: &Layout, occupied: u64) -> bool {
        layout.cells().is_some_and(|cells| cells >= LEAST_DENSE && cells / SPARSEST <= occupied)
    }

    /// The product with a table over other variables, which become the more significant.
    pub fn join(&mut self, mut other: Self, room: u64) -> Result<(), Full> {
        self.settle();
        other.make_sparse(room)?;
        let layout = Layout::new(self.layout.sized().chain(other.layout.sized()));
        let occupied = self.occupied().saturating_mul(other.occupied());
        if let Some(cells) =
            layout.cells().filter(|cells| Self::suits_an_array(&layout, occupied) && cells.saturating_mul(8) <= room)
        {
            self.make_dense(room);
            let mut entries = Vec::new();
            other.for_each(|key, weight| entries.extend(weight.as_float().map(|weight| (key[0] as usize, weight))));
            if let Cells::Dense(dense) = &mut self.cells
                && dense.extend(&self.layout, cells as usize / dense.cells(), &entries)
            {
                self.layout = Arc::new(layout);
                return Ok(());
            }
        }
        let each = (self.bytes() / self.len().max(1) as u64 + other.bytes() / other.len().max(1) as u64)
            .saturating_sub(entry_bytes::<W>(&layout, None));
        if occupied.saturating_mul(each.max(entry_bytes::<W>(&layout, None))) > room {
            return Err(Full);
        }
        let mut map = Map::with_capacity_and_hasher(occupied as usize, Default::default());
        let moved = other.layout.digits.iter().zip(&layout.digits[self.layout.digits.len()..]);
        other.for_each(|their_key, theirs| {
            let mut high = layout.origin();
            moved.clone().for_each(|(from, to)| to.set(&mut high, from.get(their_key)));
            self.for_each(|our_key, ours| {
                let mut key = high.clone();
                key.iter_mut().zip(our_key).for_each(|(word, low)| *word += low);
                map.insert(key, ours.product(theirs));
            });
        });
        *self = Self::new(layout, map);
        Ok(())
    }

    pub fn sum_out(&mut self, variables: &[Variable]) {
        self.settle();
        let without = |layout: &Layout, gone: &[Variable]| {
            Layout::new(layout.sized().filter(|(variable, _)| !gone.contains(variable)))
        };
        if let Cells::Dense(dense) = &mut self.cells {
            for variable in variables {
                self.layout.digit(*variable).into_iter().for_each(|digit| dense.sum_out(digit));
                self.layout = Arc::new(without(&self.layout, &[*variable]));
            }
            if (dense.cells() as u64) < LEAST_DENSE {
                let _ = self.make_sparse(u64::MAX);
            }
            return;
        }
        let (layout, mut map) = (without(&self.layout, variables), Map::<W>::default());
        let project = self.layout.projection(&layout);
        self.for_each(|key, weight| map.entry(project(key)).or_default().add_whole(weight));
        *self = Self::new(layout, map);
    }
}
