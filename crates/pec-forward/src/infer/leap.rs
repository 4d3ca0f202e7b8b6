//! Crosses a long stretch of like instants at once, by a power of the matrix of one.

use pec_aggregate::{Precise, Scalar, Wide};
use smallvec::SmallVec;

use crate::factor::{Effect, Factors, Gate, Halt, Operator, Prepared, Row, Variable, from_float};
use crate::network::{Groups, Model};
use crate::schedule::{Kernels, Visit, Weighing};
use crate::{IndexMap, IndexSet, Refusal};

const MOST_STATES: u64 = 256;

/// Steps of one instant that share variables, directly or through others.
struct Part<'a> {
    visits: Vec<Visit<'a>>,
    /// Those that outlast an instant, and then the scratch.
    variables: IndexSet<Variable>,
    lasting: usize,
}

/// The parts of an instant that can be leapt over.
pub(super) struct Leap<'a>(Vec<Part<'a>>);

impl<'a> Leap<'a> {
    /// `None` if stepping through `count` such instants would be as quick, or if their weights differ.
    pub fn new(model: &Model, round: impl Iterator<Item = Visit<'a>> + Clone, count: u64) -> Option<Self> {
        if round.clone().any(|visit| visit.step.varies || visit.step.is_sieve()) {
            return None;
        }
        let all: IndexSet<_> = round.clone().flat_map(|visit| visit.step.variables().copied()).collect();
        let members = |visit: &Visit<'a>| visit.step.variables().filter_map(|variable| all.get_index_of(variable));
        let mut groups = Groups::new(all.len() + 1);
        round.clone().for_each(|visit| groups.join(members(&visit)));
        let mut parts = IndexMap::<usize, Vec<_>>::default();
        round.for_each(|visit| {
            parts.entry(groups.find(members(&visit).next().unwrap_or(all.len()))).or_default().push(visit)
        });
        let part = |visits: Vec<Visit<'a>>| {
            let mut variables: IndexSet<_> = visits.iter().flat_map(|visit| visit.step.variables().copied()).collect();
            variables.sort_unstable();
            let lasting = variables.partition_point(|variable| variable.id <= model.belief().id);
            let states = Variable::joint_size(variables.iter().take(lasting));
            (states <= MOST_STATES && count / 4 > states * states * u64::from(count.ilog2()) / 8 + 2 * states)
                .then_some(Part { visits, variables, lasting })
        };
        parts.into_values().map(part).collect::<Option<_>>().map(Self)
    }

    /// Within this many instants, a part has been in every state that it can ever reach.
    pub fn mixing(&self) -> u64 {
        self.0.iter().map(Part::states).max().unwrap_or(0) as u64
    }

    /// The factors must be of floats. A clash is passed over.
    pub fn apply<N: Scalar>(&self, model: &Model, count: u64, factors: &mut Factors<N>) -> Result<(), Refusal> {
        let mut kernels = Kernels::new(Weighing::Probabilities);
        for part in &self.0 {
            let matrix = power(part.matrix(model, &mut kernels)?, part.states(), count, model)?;
            if matrix.iter().filter_map(Precise::magnitude).any(|magnitude| magnitude.abs() >= 1 << 58) {
                let message = "a probability is past the limit: it is below 10^-(10^17)";
                return Err(pec_core::Diagnostic::error(pec_core::DiagnosticKind::Limit, message).into());
            }
            let mut operator = Explicit {
                variables: part.variables.iter().copied().take(part.lasting).collect(),
                effects: (0..part.states())
                    .map(|state| (0..).zip(part.values(state)).take(part.lasting).collect())
                    .collect(),
                weights: matrix.iter().filter_map(|weight| from_float(weight.to_wide())).collect(),
                prepared: None,
            };
            let applied = factors.apply(&mut operator, false).map_err(|halt| match halt {
                Halt::Full(variables) => model.entangled(&variables),
                _ => Refusal::Work,
            })?;
            if factors.table(applied.table).is_some_and(|table| table.len() == 0) {
                return Err(Refusal::Impossible);
            }
            factors.tidy(applied.table, &[], operator.variables.iter(), None);
        }
        Ok(())
    }
}

impl Part<'_> {
    fn states(&self) -> usize {
        Variable::joint_size(self.variables.iter().take(self.lasting)) as usize
    }

    /// The first variable is the least significant, and scratch is 0.
    fn values(&self, mut state: usize) -> SmallVec<[u32; 8]> {
        let digit = |variable: &Variable| {
            let value = state % variable.size as usize;
            state /= variable.size as usize;
            value as u32
        };
        self.variables.iter().map(digit).collect()
    }

    /// Row by row.
    fn matrix(&self, model: &Model, kernels: &mut Kernels<Precise>) -> Result<Vec<Precise>, Refusal> {
        let states = self.states();
        let place = |variable: &Variable| self.variables.get_index_of(variable).unwrap_or_default();
        let mut matrix = vec![Precise::default(); states * states];
        for (from, row) in matrix.chunks_mut(states).enumerate() {
            let mut reached = IndexMap::from_iter([(self.values(from), Precise::unit())]);
            for visit in &self.visits {
                let mut operator = kernels.begin(model, visit);
                for (values, before) in std::mem::take(&mut reached) {
                    let reads: SmallVec<[u32; 8]> = visit.step.reads.iter().map(|read| values[place(read)]).collect();
                    let own = match operator.row(&reads) {
                        Ok(own) => own,
                        Err(Halt::Forbidden(_)) => continue,
                        Err(halt) => return Err(model.refusal(halt, visit, &operator)),
                    };
                    for (effect, weight) in own.effects.iter().zip(own.weights) {
                        let mut after = values.clone();
                        effect
                            .iter()
                            .for_each(|&(position, value)| after[place(&visit.step.writes[position as usize])] = value);
                        visit.step.frees.iter().for_each(|freed| after[place(freed)] = 0);
                        reached.entry(after).or_default().add(&before.times(weight));
                    }
                }
            }
            for (values, weight) in reached {
                row[position(self.variables.iter().take(self.lasting), &values)].add(&weight);
            }
        }
        Ok(matrix)
    }
}

fn position<'v>(variables: impl DoubleEndedIterator<Item = &'v Variable> + ExactSizeIterator, values: &[u32]) -> usize {
    variables
        .zip(values)
        .rev()
        .fold(0, |position, (variable, &value)| position * variable.size as usize + value as usize)
}

fn power(base: Vec<Precise>, size: usize, exponent: u64, model: &Model) -> Result<Vec<Precise>, Refusal> {
    let product = |left: &[Precise], right: &[Precise]| {
        let mut product = vec![Precise::default(); size * size];
        for (sums, factors) in product.chunks_mut(size).zip(left.chunks(size)) {
            for (factor, row) in factors.iter().zip(right.chunks(size)).filter(|(factor, _)| !factor.is_nothing()) {
                sums.iter_mut().zip(row).for_each(|(sum, weight)| sum.add(&factor.times(weight)));
            }
        }
        product
    };
    (0..exponent.ilog2()).rev().try_fold(base.clone(), |so_far, bit| {
        model.control.check()?;
        let square = product(&so_far, &so_far);
        Ok(if exponent >> bit & 1 == 1 { product(&square, &base) } else { square })
    })
}

/// An operator given as its whole matrix.
struct Explicit<N> {
    variables: Vec<Variable>,
    effects: Vec<Effect>,
    weights: Vec<N>,
    prepared: Option<Prepared>,
}

impl<N> Operator<N> for Explicit<N> {
    fn reads(&self) -> &[Variable] {
        &self.variables
    }

    fn writes(&self) -> &[Variable] {
        &self.variables
    }

    fn row(&mut self, values: &[u32]) -> Result<Row<'_, N>, Halt> {
        let number = position(self.variables.iter(), values);
        Ok(Row {
            number,
            effects: &self.effects,
            weights: &self.weights[number * self.effects.len()..][..self.effects.len()],
        })
    }

    fn gate(&self) -> Option<&Gate> {
        None
    }

    fn prepared(&mut self) -> &mut Option<Prepared> {
        &mut self.prepared
    }

    fn bytes(&self) -> u64 {
        (self.weights.len() * size_of::<Wide>()) as u64
    }

    fn roundings(&self) -> u64 {
        2
    }
}
