//! The matrix of each step over the joint states, kept for each thing that can be observed.

use pec_aggregate::Wide;
use pec_core::{Cells, Column, Instant};
use smallvec::SmallVec;

use super::vector::{Entry, LANES, Matrix, Vector};
use crate::IndexSet;
use crate::factor::{Combine, Operator, Variable};
use crate::network::{Kind, Model, Watches};
use crate::schedule::{Bound, Kernels, Schedule, Step, Visit, Weighing};

/// A shorter run would not repay the matrices.
const SHORTEST: u64 = 500;

/// How a step's weights depend on the instant.
#[derive(Clone, Copy)]
enum Dependence<'a> {
    None,
    /// On the one value that this column has, if it has any.
    Cell(&'a Column),
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward(Combine),
    Backward,
}

pub(in crate::infer) struct Chain<'a> {
    pub(super) model: &'a Model<'a>,
    pub(super) schedule: &'a Schedule,
    /// The first is the least significant.
    pub(super) fluents: Vec<Variable>,
    pub(super) monitor: Variable,
    /// The joint states of the fluents; and that number padded, which is the stride of the monitor.
    pub(super) states: usize,
    pub(super) block: usize,
    dependences: Vec<Dependence<'a>>,
}

impl<'a> Chain<'a> {
    /// `None` unless the run is long, and the states are few.
    pub fn new(model: &'a Model, schedule: &'a Schedule, watches: &Watches) -> Option<Self> {
        let is_long = (SHORTEST..=4 * pec_core::limits::ACTIVE_INSTANTS).contains(&schedule.len());
        (is_long && schedule.steps.len() as u64 <= schedule.len() / 16).then(|| Self::over(model, schedule, watches))?
    }

    /// `None` unless the states are few.
    pub fn over(model: &'a Model, schedule: &'a Schedule, watches: &Watches) -> Option<Self> {
        let monitor = watches.monitor;
        let mut fluents = IndexSet::default();
        for &variable in
            schedule.steps.iter().flat_map(|step| step.variables()).filter(|&&variable| variable != monitor)
        {
            fluents.insert(model.fluent(model.fluent_of(variable)?));
        }
        let states = Variable::joint_size(&fluents);
        // Many small fluents are better kept in tables of their own.
        (states <= if fluents.len() <= 3 { 512 } else { 32 } && monitor.size <= 8).then_some(())?;
        let dependence = |step: &Step| {
            let mut varying = step.nodes.iter().filter(|node| node.varies(&step.scene));
            match (varying.next().map(|node| &node.kind), varying.next()) {
                (None, _) => Dependence::None,
                (Some(&Kind::Observe { column, .. }), None)
                    if matches!(model.columns[column].cells, Cells::Values(_)) =>
                {
                    Dependence::Cell(&model.columns[column])
                }
                _ => Dependence::Other,
            }
        };
        let dependences = schedule.steps.iter().map(|step| dependence(step)).collect();
        let states = states as usize;
        let chain = Self {
            model,
            schedule,
            fluents: fluents.into_iter().collect(),
            monitor,
            states,
            block: states.next_multiple_of(LANES),
            dependences,
        };
        (!schedule.steps.iter().any(|step| step.is_sieve())).then_some(chain)
    }

    pub(super) fn stride(&self, variable: Variable) -> usize {
        match self.fluents.iter().position(|&own| own == variable) {
            Some(position) => Variable::joint_size(&self.fluents[..position]) as usize,
            None => self.block,
        }
    }

    /// Before the initial choices.
    pub(super) fn first_state(&self) -> usize {
        let state = self.model.domain.first_state();
        self.fluents.iter().map(|&fluent| state[fluent.index()].index() * self.stride(fluent)).sum()
    }

    pub(super) fn start(&self) -> Vector {
        let first = self.first_state();
        Vector::new((0..self.block).map(|state| f64::from(state == first)).collect())
    }

    /// Visits of one step that have the same code have the same weights. `None` if no others need have.
    #[inline(always)]
    pub(super) fn code(&self, visit: &Visit) -> Option<usize> {
        match self.dependences[visit.number] {
            Dependence::Cell(column @ Column { cells: Cells::Values(values), .. }) => {
                Some(column.row_at(visit.when.instant).map_or(0, |row| values[row].index() + 1))
            }
            Dependence::Other => None,
            _ => Some(0),
        }
    }

    /// Puts `into` its place the code of a step that has one, at each of `count` instants from `first`.
    pub(super) fn codes(&self, step: usize, first: Instant, count: usize, into: &mut Vec<usize>) {
        into.clear();
        if let Dependence::Cell(column @ Column { cells: Cells::Values(values), .. }) = self.dependences[step] {
            let start = column.row_at(first).unwrap_or_else(|| column.instants.partition_point(|&own| own < first));
            let end = first + count as u64;
            if column.instants.get(start + count - 1) == Some(&(end - 1)) {
                return into.extend(values[start..start + count].iter().map(|value| value.index() + 1));
            }
            into.resize(count, 0);
            let rows = column.instants[start..].iter().zip(&values[start..]).take_while(|&(&own, _)| own < end);
            rows.for_each(|(instant, value)| into[(instant - first) as usize] = value.index() + 1);
        }
        into.resize(count, 0);
    }

    pub(super) fn is_fixed(&self, visit: &Visit) -> bool {
        matches!(self.dependences[visit.number], Dependence::None)
    }

    fn blocks(&self, step: &Step) -> usize {
        if step.variables().any(|&own| own == self.monitor) { self.monitor.size as usize } else { 1 }
    }

    /// Gives `take` each way through a step, with its row and its effect there.
    pub(super) fn each_way(
        &self,
        step: &Step,
        operator: &mut Bound<Wide>,
        mut take: impl FnMut(Entry, usize, usize),
    ) -> Option<()> {
        let blocks = self.blocks(step);
        let digits = |variables: &[Variable]| {
            variables.iter().map(|&own| (self.stride(own), own.size as usize)).collect::<SmallVec<[_; 4]>>()
        };
        let reads = digits(&step.reads);
        let writes = digits(&step.writes);
        for (block, state) in (0..blocks).flat_map(|block| (0..self.states).map(move |state| (block, state))) {
            let value = |&(stride, size): &(usize, usize)| {
                if stride == self.block && size as u32 == self.monitor.size && blocks > 1 {
                    block
                } else {
                    state / stride % size
                }
            };
            let row =
                operator.row(&reads.iter().map(|digit| value(digit) as u32).collect::<SmallVec<[_; 4]>>()).ok()?;
            let from = block * self.block + state;
            for (number, (effect, weight)) in row.effects.iter().zip(row.weights).enumerate() {
                let to = effect.iter().fold(from, |to, &(position, new)| {
                    let digit = &writes[position as usize];
                    to + new as usize * digit.0 - value(digit) * digit.0
                });
                let to = if step.frees.is_empty() { to } else { to % self.block };
                // A weight too small for a double must not pass for 0.
                let weight = if weight.is_zero() { 0.0 } else { weight.to_f64().max(f64::MIN_POSITIVE) };
                take(Entry { from, to, weight }, row.number, number);
            }
        }
        Some(())
    }

    pub(super) fn moves(&self, direction: Direction) -> Moves<'_> {
        let kept = self.schedule.steps.iter().map(|_| vec![]).collect();
        Moves { chain: self, direction, kernels: Kernels::new(Weighing::Probabilities), kept, roundings: 0 }
    }
}

pub(super) struct Moves<'a> {
    pub chain: &'a Chain<'a>,
    direction: Direction,
    kernels: Kernels<Wide>,
    /// For each step, by the value observed plus 1, or 0.
    kept: Vec<Vec<Option<Matrix>>>,
    /// The most that one step adds to the roundings in a weight.
    pub roundings: u64,
}

impl Moves<'_> {
    /// `None` if doubles cannot do it.
    #[inline(always)]
    pub fn of(&mut self, visit: &Visit) -> Option<&Matrix> {
        let code = self.chain.code(visit);
        let is_reused = code.is_some();
        let code = code.unwrap_or(0);
        if !is_reused || !matches!(self.kept[visit.number].get(code), Some(Some(_))) {
            self.build(*visit, code, is_reused);
        }
        self.kept[visit.number][code].as_ref()
    }

    #[inline(never)]
    fn build(&mut self, visit: Visit, code: usize, is_reused: bool) {
        let kept = &mut self.kept[visit.number];
        kept.resize_with(kept.len().max(code + 1), || None);
        let entries = kept[code].take().map_or(vec![], |old| old.entries);
        self.kept[visit.number][code] = self.matrix(&visit, entries, is_reused);
    }

    fn matrix(&mut self, visit: &Visit, mut entries: Vec<Entry>, is_reused: bool) -> Option<Matrix> {
        let chain = self.chain;
        let step = visit.step;
        let blocks = chain.blocks(step);
        let mut operator = self.kernels.begin(chain.model, visit);
        entries.clear();
        chain.each_way(step, &mut operator, |entry, _, _| entries.extend((entry.weight > 0.0).then_some(entry)))?;
        self.roundings = self.roundings.max(operator.roundings() + Variable::joint_size(&step.writes) + 4);
        match self.direction {
            Direction::Forward(combine) => Matrix::new(blocks * chain.block, entries, combine, is_reused),
            Direction::Backward => {
                Matrix::new(blocks * chain.block, entries, Combine::Sum, false)?.transposed(is_reused)
            }
        }
    }
}
