//! A step with numbers in it: its rows, built as states call for them, and weighed at each instant.

use std::sync::Arc;

use pec_aggregate::Scalar;
use pec_core::{Clash, Contenders, Probability};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::plan::{Op, Step};
use crate::row::{Choice, Effect, Merging, Recorded, Row, RowBuilder};
use crate::situation::Situation;
use crate::table::Key;
use crate::weight::Weight;
use crate::{Model, Refusal};

/// Bounds the memory spent on remembering which state has which row.
const MOST_STATES: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub merging: Merging,
    /// Whether every choice weighs 1, so that sums count traces.
    pub counting: bool,
}

impl Style {
    pub const PROBABILITIES: Self = Self { merging: Merging::Effects, counting: false };

    pub fn proportions<N: Scalar>(self, group: &[Probability], into: &mut Vec<N>) -> N {
        if !self.counting {
            return N::proportions(group, into);
        }
        into.extend(group.iter().map(|_| N::unit()));
        N::unit()
    }
}

struct WeighedRow<W> {
    row: Row,
    /// Each edge's two nodes, and the position of its weight.
    flows: Vec<[u32; 3]>,
    /// The weight that reaches each node, as of `instant`.
    reached: Vec<W>,
    instant: u64,
}

pub(crate) struct Kernel<W: Weight> {
    pub step: Arc<Step>,
    style: Style,
    unit: W,
    /// First the actions', which change from instant to instant; then the constant ones.
    weights: Vec<W::Scalar>,
    starts: Starts,
    no_effect: usize,
    rows: Vec<WeighedRow<W>>,
    by_state: FxHashMap<Key, usize>,
    by_situation: FxHashMap<Option<Situation>, usize>,
    /// Counts the instants that the kernel has been used at.
    instant: u64,
    scratch: (Vec<Probability>, Vec<W::Scalar>),
    pub recorded: Option<Recorded>,
    pub bytes: u64,
    /// A bound on the roundings in the weight of any effect so far.
    pub roundings: u64,
}

/// Where each group of weights starts.
#[derive(Default)]
struct Starts {
    attempts: SmallVec<[usize; 4]>,
    /// By sensed fluent, sensor and true value.
    readings: FxHashMap<(usize, usize, usize), usize>,
    no_reading: Vec<usize>,
    rules: SmallVec<[usize; 4]>,
}

impl<W: Weight> Kernel<W> {
    pub fn new(model: &Model, step: Arc<Step>, style: Style, unit: W) -> Self {
        let (part, mut starts, mut weights) = (&step.part, Starts::default(), Vec::with_capacity(16));
        for slots in part.slots() {
            starts.attempts.push(weights.len());
            weights.resize(weights.len() + 2 * slots.len() + 1, W::Scalar::default());
        }
        // The choices of one layer share a denominator.
        let mut group = Vec::new();
        for (position, &sensing) in part.sensing.iter().enumerate() {
            for (sensor, guard) in part.shape.sensing[sensing].sensors.iter().enumerate() {
                for (actual, row) in model.domain.sensors[guard.id].accuracies.iter().enumerate() {
                    starts.readings.insert((position, sensor, actual), weights.len() + group.len());
                    group.extend(row.iter().map(|(_, weight)| weight.clone()));
                }
            }
            let one = style.proportions(&std::mem::take(&mut group), &mut weights);
            starts.no_reading.push(weights.len());
            weights.push(one);
        }
        for guard in part.guards() {
            starts.rules.push(weights.len() + group.len());
            group.extend(model.domain.rules[guard.id].outcomes.iter().map(|outcome| outcome.weight.clone()));
        }
        let one = style.proportions(&group, &mut weights);
        weights.push(one);
        let (by_state, by_situation, no_effect) = (FxHashMap::default(), FxHashMap::default(), weights.len() - 1);
        let scratch = (group, vec![]);
        Self {
            step,
            style,
            unit,
            weights,
            starts,
            no_effect,
            rows: vec![],
            by_state,
            by_situation,
            instant: 0,
            scratch,
            recorded: None,
            bytes: 0,
            roundings: 0,
        }
    }

    /// Takes the probabilities of the performances of `op`.
    pub fn begin(&mut self, model: &Model, op: &Op) {
        let (group, scaled) = &mut self.scratch;
        for slots in self.step.part.slots() {
            group.clear();
            for performance in &model.narrative[op.first + slots.start..op.first + slots.end] {
                group.extend([performance.evaluation(true), performance.evaluation(false)]);
            }
            let one = self.style.proportions(group, scaled);
            scaled.push(one);
        }
        self.weights.iter_mut().zip(scaled.drain(..)).for_each(|(weight, new)| *weight = new);
        self.instant += 1;
    }

    /// The number of the row for a state, given as the values of the step's reads.
    pub fn row(&mut self, model: &Model, op: &Op, values: &[u32]) -> Result<usize, Refusal> {
        let number = match self.by_state.get(&Key::packed(values)) {
            Some(&number) => number,
            None => self.add_state(model, op, values)?,
        };
        let WeighedRow { row, flows, reached, instant } = &mut self.rows[number];
        if std::mem::replace(instant, self.instant) != self.instant && row.nodes > 0 {
            reached.clear();
            reached.resize(row.nodes, W::default());
            reached[0] = self.unit.clone();
            for (&[from, to, weight], edge) in flows.iter().zip(&row.edges) {
                let (before, after) = reached.split_at_mut(to as usize);
                let event = || edge.choices[0].event(model, &self.step, op);
                after[0].add_choice(&before[from as usize], &self.weights[weight as usize], event);
            }
        }
        Ok(number)
    }

    /// The effects of a row that has been asked for at this instant, with their weights.
    pub fn effects(&self, number: usize) -> impl ExactSizeIterator<Item = (&Effect, &W)> {
        let WeighedRow { row, reached, .. } = &self.rows[number];
        row.effects.iter().zip(&reached[row.nodes - row.effects.len()..])
    }

    pub fn is_clash(&self, number: usize) -> bool {
        self.rows[number].row.clash.is_some()
    }

    /// The clash in a row, with only the part of the state that the step reads.
    pub fn clash(&self, model: &Model, op: &Op, number: usize, values: &[u32]) -> Option<Clash> {
        let (contenders, actions) = self.rows[number].row.clash.clone()?;
        let contenders = match contenders {
            Contenders::Performances(first, second) => Contenders::Performances(op.first + first, op.first + second),
            other => other,
        };
        let state = self.step.reads.iter().zip(values).filter(|(variable, _)| **variable < model.monitor());
        let state = state.map(|(&fluent, &value)| (fluent.into(), (value as usize).into())).collect();
        Some(Clash { contenders, instant: op.instant, state, actions, story: None })
    }

    #[cold]
    fn add_state(&mut self, model: &Model, op: &Op, values: &[u32]) -> Result<usize, Refusal> {
        let situation = Situation::new(model, &self.step, values, self.style.merging);
        let number = match self.by_situation.get(&situation) {
            Some(&number) => number,
            None => {
                let row =
                    situation.as_ref().map_or(Ok(Row::default()), |situation| self.build(model, op, situation))?;
                let flows =
                    row.edges.iter().map(|edge| [edge.from, edge.to, self.position(&edge.choices) as u32]).collect();
                let choices: usize = row.edges.iter().map(|edge| edge.choices.len()).sum();
                self.roundings = self.roundings.max((choices + 4 * (self.step.part.observables().count() + 1)) as u64);
                self.bytes += 500 + 100 * row.edges.len() as u64;
                self.rows.push(WeighedRow { row, flows, reached: vec![], instant: 0 });
                self.by_situation.insert(situation, self.rows.len() - 1);
                self.rows.len() - 1
            }
        };
        if self.by_state.len() >= MOST_STATES {
            self.by_state.clear();
        }
        self.by_state.insert(Key::packed(values), number);
        Ok(number)
    }

    fn build(&mut self, model: &Model, op: &Op, situation: &Situation) -> Result<Row, Refusal> {
        let (step, merging, recorded) = (&*self.step, self.style.merging, self.recorded.as_mut());
        RowBuilder { model, step, situation, merging, recorded }.build().map_err(|_| {
            Refusal::Actions(
                op.instant,
                step.part.attempts.iter().map(|&attempt| step.part.shape.attempts[attempt].action).collect(),
            )
        })
    }

    /// Where the sum of the weights of `choices` is kept. Only constant weights are ever summed.
    fn position(&mut self, choices: &[Choice]) -> usize {
        let part = &self.step.part;
        let slots = |attempt: usize| part.shape.attempts[part.attempts[attempt]].slots.clone();
        let position = |choice: &Choice| match *choice {
            Choice::Attempt { attempt, slot, happened } => {
                self.starts.attempts[attempt] + 2 * (slot - slots(attempt).start) + usize::from(!happened)
            }
            Choice::NoAttempt { attempt } => self.starts.attempts[attempt] + 2 * slots(attempt).len(),
            Choice::Reading { sensing, sensor, actual, entry } => {
                self.starts.readings[&(sensing, sensor, actual.index())] + entry
            }
            Choice::NoReading { sensing } => self.starts.no_reading[sensing],
            Choice::Effect { rule, outcome } => self.starts.rules[rule] + outcome,
            Choice::NoEffect => self.no_effect,
        };
        if let [only] = choices {
            return position(only);
        }
        let mut sum = W::Scalar::default();
        choices.iter().for_each(|choice| Scalar::add(&mut sum, &self.weights[position(choice)]));
        self.weights.push(sum);
        self.weights.len() - 1
    }
}

/// The kernels of a plan's steps, made when first used.
pub(crate) struct Kernels<W: Weight> {
    kernels: Vec<Option<Box<Kernel<W>>>>,
    style: Style,
    unit: W,
}

impl<W: Weight> Kernels<W> {
    pub fn new(steps: usize, style: Style, unit: W) -> Self {
        Self { kernels: (0..steps).map(|_| None).collect(), style, unit }
    }

    /// The kernel of `op`, with its probabilities.
    pub fn begin(&mut self, model: &Model, steps: &[Arc<Step>], op: &Op) -> &mut Kernel<W> {
        let new = || Box::new(Kernel::new(model, steps[op.step].clone(), self.style, self.unit.clone()));
        let kernel = self.kernels[op.step].get_or_insert_with(new);
        kernel.begin(model, op);
        kernel
    }

    pub fn release(&mut self, op: &Op) {
        if op.is_last_use {
            self.kernels[op.step] = None;
        }
    }
}
