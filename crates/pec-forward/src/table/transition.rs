//! Applies a step to a table.

use pec_core::Clash;
use smallvec::SmallVec;

use super::{Cells, Digit, Full, Key, Layout, Map, Table, entry_bytes};
use crate::kernel::Kernel;
use crate::plan::{Op, Step};
use crate::row::Effect;
use crate::weight::Weight;
use crate::{Model, Refusal};

/// An array is stepped through the rows of all its local states, reachable or not.
const MOST_LOCAL_STATES: u64 = 4096;

pub(crate) enum Halt<W> {
    Full,
    /// With the weight of the state in which it happens.
    Clash(Box<Clash>, W),
    Refused(Refusal),
}

impl<W> From<Full> for Halt<W> {
    fn from(_: Full) -> Self {
        Halt::Full
    }
}

impl<W> From<Refusal> for Halt<W> {
    fn from(refusal: Refusal) -> Self {
        Halt::Refused(refusal)
    }
}

/// Where a step finds its variables: in a table's keys, or among the values that are known.
#[derive(Clone)]
pub(crate) struct Binding {
    /// The values of the reads, with those in the table as of the last `read`.
    values: SmallVec<[u32; 4]>,
    reads: SmallVec<[(usize, Digit); 3]>,
    pub writes: SmallVec<[Digit; 2]>,
}

impl Binding {
    /// The table must hold all that the step writes.
    pub fn new(step: &Step, layout: &Layout, known: impl Fn(usize) -> u32) -> Self {
        let reads =
            step.reads.iter().enumerate().filter_map(|(position, &variable)| Some((position, layout.digit(variable)?)));
        let writes = step.writes.iter().filter_map(|&variable| layout.digit(variable));
        Self {
            values: step.reads.iter().map(|&variable| known(variable)).collect(),
            reads: reads.collect(),
            writes: writes.collect(),
        }
    }

    #[inline]
    pub fn read(&mut self, key: &[u64]) -> &[u32] {
        self.reads.iter().for_each(|&(position, digit)| self.values[position] = digit.get(key));
        &self.values
    }

    #[inline(always)]
    pub fn written(&self, key: &[u64], effect: &Effect) -> Key {
        let apply = |key: &mut [u64]| {
            effect.iter().for_each(|&(position, value)| self.writes[position as usize].set(key, value))
        };
        if let &[word] = key {
            // Apart, so that the word stays in a register.
            let mut words = [word];
            apply(&mut words);
            return Key::One(words[0]);
        }
        let mut key = Key::from(key);
        apply(&mut key);
        key
    }
}

pub(crate) struct Transition<'a, W: Weight> {
    pub model: &'a Model<'a>,
    pub op: &'a Op,
    pub kernel: &'a mut Kernel<W>,
    pub binding: Binding,
    /// An empty map, kept between steps for its memory.
    pub spare: &'a mut Map<W>,
    pub room: u64,
    pub work_left: &'a mut u64,
}

impl<W: Weight> Transition<'_, W> {
    /// After a clash, the table is as it was.
    pub fn apply(mut self, table: &mut Table<W>) -> Result<(), Halt<W>> {
        if table.is_dense() && self.apply_to_array(table)? {
            return self.spend(table.len() as u64 / 4);
        }
        table.make_sparse(self.room)?;
        let Cells::Sparse(map) = &mut table.cells else { return Ok(()) };
        self.spare.clear();
        let (mut work, shared) = (0, W::shared_bytes());
        for (position, (key, weight)) in map.iter().enumerate() {
            let values = self.binding.read(key);
            let row = self.kernel.row(self.model, self.op, values)?;
            if self.kernel.is_clash(row)
                && let Some(clash) = self.kernel.clash(self.model, self.op, row, values)
            {
                return Err(Halt::Clash(Box::new(clash), weight.clone()));
            }
            for (effect, factor) in self.kernel.effects(row) {
                work += 40 + (weight.heap_words() * factor.heap_words().clamp(1, 16)) as u64;
                self.spare.entry(self.binding.written(key, effect)).or_default().add_product(weight, factor);
            }
            if position % 256 == 0 {
                let bytes = self.spare.len() as u64 * entry_bytes(&table.layout, self.spare.values().next());
                if bytes + self.kernel.bytes + W::shared_bytes().saturating_sub(shared) > self.room {
                    return Err(Halt::Full);
                }
            }
        }
        std::mem::swap(map, self.spare);
        if self.spare.capacity() > 1 << 12 || self.spare.capacity() > 16 * map.len().max(4) {
            *self.spare = Map::default();
        }
        if Table::<W>::suits_an_array(&table.layout, map.len() as u64) {
            table.make_dense(self.room);
        }
        self.spend(work)
    }

    fn spend(&mut self, work: u64) -> Result<(), Halt<W>> {
        *self.work_left = self.work_left.checked_sub(work).ok_or(Refusal::Work)?;
        Ok(())
    }

    /// Tells whether it could.
    fn apply_to_array(&mut self, table: &mut Table<W>) -> Result<bool, Halt<W>> {
        let writes = &self.binding.writes;
        let only_read = self.binding.reads.iter().map(|(_, digit)| *digit).filter(|digit| !writes.contains(digit));
        let digits: Vec<_> =
            writes.iter().map(|&digit| (digit, true)).chain(only_read.map(|digit| (digit, false))).collect();
        let states: u64 = digits.iter().map(|(digit, _)| digit.size).product();
        if states > MOST_LOCAL_STATES {
            return Ok(false);
        }
        let local = |key: &[u64]| {
            digits.iter().rev().fold(0, |state, (digit, _)| state * digit.size as usize + digit.get(key) as usize)
        };
        let (mut transitions, mut clashing) = (Vec::new(), vec![false; states as usize]);
        for state in 0..states {
            let (mut key, mut rest) = ([0], state);
            for (digit, _) in &digits {
                digit.set(&mut key, (rest % digit.size) as u32);
                rest /= digit.size;
            }
            let row = self.kernel.row(self.model, self.op, self.binding.read(&key))?;
            clashing[state as usize] = self.kernel.is_clash(row);
            for (effect, weight) in self.kernel.effects(row) {
                transitions.extend(
                    weight
                        .as_float()
                        .map(|weight| (state as usize, local(&self.binding.written(&key, effect)), weight)),
                );
            }
        }
        let mut is_reached = false;
        if clashing.contains(&true) {
            table.settle();
            table.for_each(|key, _| is_reached |= clashing[local(key)]);
        }
        let Cells::Dense(dense) = &mut table.cells else { return Ok(false) };
        Ok(!is_reached && dense.push(&table.layout, digits, &transitions))
    }
}
