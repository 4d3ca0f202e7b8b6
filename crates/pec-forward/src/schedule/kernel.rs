//! A step with numbers in it: its rows, built as states call for them, and weighed at each instant.

use std::sync::Arc;

use pec_aggregate::Scalar;
use pec_core::{Clash, Contenders, Domain, Event, Probability, ValueId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::row::Circuit;
use super::step::{Merging, OpenWeight, Step};
use super::visits::Visit;
use crate::factor::{Gate, Halt, Key, Operator, Prepared, Row, Variable, from_float};
use crate::network::{Model, Stop, When};

/// Up to this many joint values of the reads, their rows are found by position.
const MOST_INDEXED: u64 = 4096;
/// Bounds the memory spent on remembering which state has which row.
const MOST_REMEMBERED: usize = 1 << 17;
/// Past this many rows, a new one is first looked for among them.
const FEW_ROWS: usize = 64;
const NO_ROW: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weighing {
    Probabilities,
    /// Every possible option weighs 1, so that sums count traces.
    Counts,
}

struct WeighedRow<N> {
    circuit: Circuit,
    /// The weight of each effect, as of a version of the kernel's weights.
    weights: SmallVec<[N; 2]>,
    version: u64,
}

pub(crate) struct Kernel<N> {
    pub step: Arc<Step>,
    weighing: Weighing,
    /// Node by node. Those of one node share a denominator, which comes last.
    weights: Vec<N>,
    starts: SmallVec<[u32; 6]>,
    open: Vec<Option<OpenWeight>>,
    /// Counts the changes of the weights.
    version: u64,
    rows: Vec<WeighedRow<N>>,
    by_position: SmallVec<[u32; 4]>,
    by_state: FxHashMap<Key, u32>,
    by_circuit: FxHashMap<Circuit, u32>,
    prepared: Option<Prepared>,
    bytes: u64,
    roundings: u64,
    probabilities: Vec<Probability>,
    /// Scratch: new weights, or the weight that reaches each point of a circuit.
    numbers: Vec<N>,
}

/// A kernel, ready to be applied.
pub(crate) struct Bound<'a, N> {
    pub kernel: &'a mut Kernel<N>,
    domain: &'a Domain,
    most_edges: usize,
}

impl<N: Scalar> Kernel<N> {
    pub fn new(step: Arc<Step>, weighing: Weighing) -> Self {
        let states = Some(Variable::joint_size(&step.reads)).filter(|&states| states <= MOST_INDEXED);
        Self {
            by_position: SmallVec::from_elem(NO_ROW, states.unwrap_or(0) as usize),
            step,
            weighing,
            weights: vec![],
            starts: SmallVec::new(),
            open: vec![],
            version: 0,
            rows: vec![],
            by_state: FxHashMap::default(),
            by_circuit: FxHashMap::default(),
            prepared: None,
            bytes: 0,
            roundings: 0,
            probabilities: vec![],
            numbers: vec![],
        }
    }

    /// Takes the weights of an instant.
    pub fn begin<'a>(&'a mut self, model: &'a Model, when: When) -> Bound<'a, N> {
        let is_new = self.starts.is_empty();
        if is_new || self.step.varies {
            self.weigh(model, when, is_new);
        }
        Bound { kernel: self, domain: model.domain, most_edges: model.budget.nodes() / 2 }
    }

    fn weigh(&mut self, model: &Model, when: When, is_new: bool) {
        let Step { nodes, scene, .. } = &*self.step;
        let mut has_changed = is_new;
        for (position, node) in nodes.iter().enumerate().filter(|(_, node)| is_new || node.varies(scene)) {
            self.probabilities.clear();
            node.weights(model, scene, when, &mut self.probabilities);
            if self.weighing == Weighing::Counts {
                self.probabilities
                    .iter_mut()
                    .filter(|weight| !weight.is_zero())
                    .for_each(|weight| *weight = Probability::ONE);
            }
            self.numbers.clear();
            let one = N::proportions(&self.probabilities, &mut self.numbers);
            self.numbers.push(one);
            if is_new {
                self.starts.push(self.weights.len() as u32);
                self.weights.append(&mut self.numbers);
                continue;
            }
            let own = &mut self.weights[self.starts[position] as usize..][..self.numbers.len()];
            has_changed |= *own != self.numbers[..];
            own.swap_with_slice(&mut self.numbers);
        }
        self.starts.extend(is_new.then_some(self.weights.len() as u32));
        if has_changed {
            self.version += 1;
            self.prepared = None;
        }
    }

    /// Puts `estimates` in the place of the open weights.
    fn estimate(&mut self, model: &Model, when: When, estimates: &[f64]) {
        if self.open.is_empty() || self.step.varies {
            self.open = self.step.open_weights(model, when, &self.starts);
            for (weight, open) in self.weights.iter_mut().zip(&self.open) {
                if let Some(estimate) = open.and_then(|open| from_float(estimates[open.number].into())) {
                    *weight = estimate;
                    self.version += 1;
                    self.prepared = None;
                }
            }
        }
    }

    pub fn weights(&self) -> &[N] {
        &self.weights
    }

    /// One for each weight, if it was begun with estimates.
    pub fn open_weights(&self) -> &[Option<OpenWeight>] {
        &self.open
    }

    pub fn circuit(&self, row: usize) -> &Circuit {
        &self.rows[row].circuit
    }

    /// The number that stands for 1 in the weight of an effect.
    pub fn one(&self) -> N {
        self.starts[1..].iter().fold(N::unit(), |product, &end| product.times(&self.weights[end as usize - 1]))
    }

    /// Adds the events along one path to an effect of a row.
    pub fn events(&self, domain: &Domain, visit: &Visit, row: usize, effect: usize, into: &mut Vec<Event>) {
        if self.step.merging == Merging::States && !self.step.is_start() {
            let written = self.rows[row].circuit.effects[effect]
                .iter()
                .map(|&(position, value)| (self.step.writes[position as usize], value));
            let changes = written.filter(|(variable, _)| variable.index() < domain.fluents.len());
            let change = |(variable, value): (Variable, u32)| (variable.index().into(), ValueId::from_raw(value));
            return into.extend(changes.map(|own| Event::Change { instant: visit.when.instant, change: change(own) }));
        }
        for weight in self.rows[row].circuit.path(effect) {
            let node = self.starts.partition_point(|&start| start <= weight) - 1;
            if weight + 1 < self.starts[node + 1] {
                let own = (weight - self.starts[node]) as usize;
                into.extend(self.step.nodes[node].event(own, domain, &self.step.scene, visit.when));
            }
        }
    }
}

impl<N: Scalar> Bound<'_, N> {
    #[cold]
    fn add_row(&mut self, values: &[u32]) -> Result<u32, Halt> {
        let kernel = &mut *self.kernel;
        let circuit = Circuit::new(self.domain, &kernel.step, values, &kernel.starts, self.most_edges).map_err(
            |stop| match stop {
                Stop::Clash(_) => Halt::Forbidden(values.to_vec()),
                Stop::TooLarge => Halt::Unbuildable,
            },
        )?;
        let number = kernel.rows.len() as u32;
        if kernel.rows.len() >= FEW_ROWS {
            let known = *kernel.by_circuit.entry(circuit.clone()).or_insert(number);
            if known != number {
                return Ok(known);
            }
        }
        kernel.roundings = kernel.roundings.max((circuit.edges.len() + 4 * kernel.step.nodes.len()) as u64);
        kernel.bytes += 500 + 100 * circuit.edges.len() as u64;
        kernel.rows.push(WeighedRow { circuit, weights: SmallVec::new(), version: 0 });
        Ok(number)
    }

    fn find_row(&mut self, values: &[u32]) -> Result<u32, Halt> {
        if !self.kernel.by_position.is_empty() {
            let position = self
                .kernel
                .step
                .reads
                .iter()
                .zip(values)
                .fold(0, |position, (read, value)| position * read.size + value) as usize;
            if self.kernel.by_position[position] == NO_ROW {
                self.kernel.by_position[position] = self.add_row(values)?;
            }
            return Ok(self.kernel.by_position[position]);
        }
        let key =
            Key::packed(values, &self.kernel.step.reads.iter().map(|read| read.size).collect::<SmallVec<[_; 32]>>());
        if let Some(&number) = self.kernel.by_state.get(&key) {
            return Ok(number);
        }
        let number = self.add_row(values)?;
        if self.kernel.by_state.len() >= MOST_REMEMBERED {
            self.kernel.by_state.clear();
        }
        self.kernel.by_state.insert(key, number);
        Ok(number)
    }

    /// The clash for which these values of the reads are forbidden, with only that part of the state.
    pub fn clash(&self, model: &Model, visit: &Visit, values: &[u32]) -> Option<Clash> {
        let Kernel { step, starts, .. } = &*self.kernel;
        let Err(Stop::Clash(witness)) = Circuit::new(self.domain, step, values, starts, self.most_edges) else {
            return None;
        };
        let contenders = match witness.contenders {
            Contenders::Performances(first, second) => {
                Contenders::Performances(visit.when.performance + first, visit.when.performance + second)
            }
            other => other,
        };
        let state = step
            .reads
            .iter()
            .zip(values)
            .filter_map(|(&read, &value)| Some((model.fluent_of(read)?, ValueId::from_raw(value))));
        Some(Clash {
            contenders,
            instant: visit.when.instant,
            state: state.collect(),
            actions: witness.actions,
            story: None,
        })
    }
}

impl<N: Scalar> Operator<N> for Bound<'_, N> {
    fn reads(&self) -> &[Variable] {
        &self.kernel.step.reads
    }

    fn writes(&self) -> &[Variable] {
        &self.kernel.step.writes
    }

    #[inline]
    fn row(&mut self, values: &[u32]) -> Result<Row<'_, N>, Halt> {
        let number = self.find_row(values)? as usize;
        let Kernel { rows, weights, numbers: reached, version, .. } = &mut *self.kernel;
        let row = &mut rows[number];
        if std::mem::replace(&mut row.version, *version) != *version {
            row.circuit.reach(weights, reached);
            row.weights.clear();
            row.weights.extend(row.circuit.ends.iter().map(|&end| std::mem::take(&mut reached[end as usize])));
        }
        Ok(Row { number, effects: &row.circuit.effects, weights: &row.weights })
    }

    fn gate(&self) -> Option<&Gate> {
        self.kernel.step.gate.as_deref()
    }

    fn prepared(&mut self) -> &mut Option<Prepared> {
        &mut self.kernel.prepared
    }

    fn bytes(&self) -> u64 {
        self.kernel.bytes
    }

    fn roundings(&self) -> u64 {
        self.kernel.roundings
    }
}

/// The kernels of a schedule's steps, made when first used.
pub(crate) struct Kernels<N> {
    kernels: Vec<Option<Box<Kernel<N>>>>,
    weighing: Weighing,
    estimates: Option<Arc<[f64]>>,
}

impl<N: Scalar> Kernels<N> {
    pub fn new(weighing: Weighing) -> Self {
        Self { kernels: vec![], weighing, estimates: None }
    }

    /// With a value for each open weight, by its number.
    pub fn estimating(estimates: &Arc<[f64]>) -> Self {
        Self { estimates: Some(estimates.clone()), ..Self::new(Weighing::Probabilities) }
    }

    pub fn begin<'a>(&'a mut self, model: &'a Model, visit: &Visit) -> Bound<'a, N> {
        if self.kernels.len() <= visit.number {
            self.kernels.resize_with(visit.number + 1, || None);
        }
        let new = || Box::new(Kernel::new(visit.step.clone(), self.weighing));
        let bound = self.kernels[visit.number].get_or_insert_with(new).begin(model, visit.when);
        if let Some(estimates) = &self.estimates {
            bound.kernel.estimate(model, visit.when, estimates);
        }
        bound
    }

    pub fn release(&mut self, visit: &Visit) {
        if visit.is_last_use {
            self.kernels[visit.number] = None;
        }
    }
}
