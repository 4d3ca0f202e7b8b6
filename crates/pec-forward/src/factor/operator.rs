//! What a table needs to know of an operator: for each joint value that it reads, a row of weighted effects.

use std::sync::Arc;

use pec_core::Formula;
use smallvec::SmallVec;

use super::key::Key;
use super::layout::{Digit, Layout, Variable};
use super::mask::Mask;
use super::matrix::Matrix;

/// Values for some of an operator's writes, by position. The others keep theirs.
pub(crate) type Effect = SmallVec<[(u32, u32); 2]>;

pub(crate) struct Row<'a, N> {
    /// Joint values that share a row share its number.
    pub number: usize,
    pub effects: &'a [Effect],
    /// Some may be 0.
    pub weights: &'a [N],
}

/// Why an operator was not applied.
pub(crate) enum Halt {
    /// A table over these variables does not fit.
    Full(Vec<Variable>),
    Work,
    /// These values of the reads have weight, and must not.
    Forbidden(Vec<u32>),
    /// A row would be too large.
    Unbuildable,
}

/// An operator that only asks whether a formula holds. An array takes it however many variables it reads.
pub(crate) struct Gate {
    /// An atom is a position among the reads, and a value.
    pub formula: Formula<(usize, u32)>,
    /// What it moves on, if anything.
    pub state: Option<Variable>,
    /// For each state, the next if the formula is false and if it is true. `None` drops the weight.
    pub next: Vec<Option<u32>>,
    /// Whether the caller wants to know how much was dropped.
    pub is_measured: bool,
}

pub(crate) trait Operator<N> {
    fn reads(&self) -> &[Variable];

    fn writes(&self) -> &[Variable];

    fn row(&mut self, values: &[u32]) -> Result<Row<'_, N>, Halt>;

    fn gate(&self) -> Option<&Gate>;

    /// Where an array keeps its form of the operator. The operator empties it when its weights change.
    fn prepared(&mut self) -> &mut Option<Prepared>;

    /// The memory that its rows take.
    fn bytes(&self) -> u64;

    /// A bound on the roundings in any weight that it has given.
    fn roundings(&self) -> u64;
}

/// An operator, laid out for one array.
pub(crate) struct Prepared {
    pub(super) layout: Arc<Layout>,
    pub(super) known: SmallVec<[u32; 4]>,
    pub(super) form: Form,
}

#[derive(Clone)]
pub(super) enum Form {
    Matrix(Arc<Matrix>),
    Mask(Arc<Mask>),
    /// Only a map can take it.
    Unsuited,
}

/// Where an operator finds its variables: in a table's keys, or among the values that are known.
#[derive(Clone)]
pub(crate) struct Binding {
    /// The values of the reads, with those in the table as of the last `read`.
    pub(super) values: SmallVec<[u32; 4]>,
    pub(super) reads: SmallVec<[(usize, Digit); 3]>,
    pub(super) writes: SmallVec<[Digit; 2]>,
}

impl Binding {
    /// The table must hold all that the operator writes.
    pub(super) fn new<N>(operator: &impl Operator<N>, layout: &Layout, known: impl Fn(Variable) -> u32) -> Self {
        let mut binding = Self { values: SmallVec::new(), reads: SmallVec::new(), writes: SmallVec::new() };
        for (position, &variable) in operator.reads().iter().enumerate() {
            let digit = layout.digit(variable);
            binding.values.push(if digit.is_some() { 0 } else { known(variable) });
            if let Some(digit) = digit {
                binding.reads.push((position, digit));
            }
        }
        for &variable in operator.writes() {
            binding.writes.push(layout.digit(variable).expect("the table holds the writes"));
        }
        binding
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
