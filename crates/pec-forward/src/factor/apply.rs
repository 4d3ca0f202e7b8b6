//! Applies an operator to a table.

use std::sync::Arc;

use pec_aggregate::Scalar;
use pec_core::Formula;

use super::layout::{Layout, joint_value, offsets};
use super::mask::Mask;
use super::matrix::{Entry, Matrix};
use super::operator::{Binding, Form, Halt, Operator, Prepared};
use super::table::{Cells, Map, Table, entry_bytes};
use super::weight::{as_float, from_float};

/// An array is stepped through the rows of all its local states, reachable or not.
const MOST_LOCAL_STATES: u64 = 4096;

/// What a measured gate let through, and what it dropped.
#[derive(Default)]
pub(crate) struct Sifted<N> {
    pub kept: N,
    pub dropped: N,
}

pub(super) struct Application<'a, N, O> {
    pub operator: &'a mut O,
    pub binding: Binding,
    /// An empty map, kept between operators for its memory.
    pub spare: &'a mut Map<N>,
    pub room: u64,
    pub work_left: &'a mut u64,
    pub sifted: &'a mut Sifted<N>,
}

impl<N: Scalar, O: Operator<N>> Application<'_, N, O> {
    /// After `Halt::Forbidden`, the table is as it was.
    pub fn apply(mut self, table: &mut Table<N>) -> Result<(), Halt> {
        if table.is_dense() && self.apply_to_array(table)? {
            return self.spend(table.len() as u64 / 4);
        }
        table.make_sparse(self.room)?;
        let combine = table.algebra.combine;
        let is_measured = self.operator.gate().is_some_and(|gate| gate.is_measured);
        let Cells::Sparse(map) = &mut table.cells else { return Ok(()) };
        self.spare.clear();
        *self.sifted = Sifted::default();
        let mut work = 0;
        for (position, (key, weight)) in map.iter().enumerate() {
            work += 20 * self.binding.reads.len().saturating_sub(4) as u64;
            let row = self.operator.row(self.binding.read(key))?;
            if is_measured {
                if row.effects.is_empty() { &mut self.sifted.dropped } else { &mut self.sifted.kept }.add(weight);
            }
            for (effect, factor) in row.effects.iter().zip(row.weights).filter(|(_, factor)| !factor.is_nothing()) {
                work += 40 + (weight.words() * factor.words().clamp(1, 16)) as u64;
                combine.add(self.spare.entry(self.binding.written(key, effect)).or_default(), weight.times(factor));
            }
            if position % 256 == 255 {
                let bytes = self.spare.len() as u64 * entry_bytes(&table.layout, self.spare.values().next());
                if bytes + self.operator.bytes() > self.room {
                    return Err(table.full());
                }
            }
        }
        std::mem::swap(map, self.spare);
        if self.spare.capacity() > 1 << 12 || self.spare.capacity() > 16 * map.len().max(4) {
            *self.spare = Map::default();
        }
        if Table::<N>::suits_an_array(&table.layout, map.len() as u64) {
            table.make_dense(self.room);
        }
        self.spend(work)
    }

    fn spend(&mut self, work: u64) -> Result<(), Halt> {
        *self.work_left = self.work_left.checked_sub(work).ok_or(Halt::Work)?;
        Ok(())
    }

    /// Tells whether it could.
    fn apply_to_array(&mut self, table: &mut Table<N>) -> Result<bool, Halt> {
        let form = prepared(self.operator, &self.binding, &table.layout)?;
        let layout = &table.layout;
        let Cells::Dense(dense) = &mut table.cells else { return Ok(false) };
        match form {
            Form::Unsuited => return Ok(false),
            Form::Matrix(matrix) => {
                if !matrix.forbidden.is_empty() {
                    dense.settle(layout);
                    let is_forbidden =
                        |cell: &u64| matrix.forbidden.binary_search(&joint_value(&matrix.digits, &[*cell])).is_ok();
                    if let Some(cell) = dense.entries().map(|(cell, _)| cell).find(is_forbidden) {
                        return Err(Halt::Forbidden(self.binding.read(&[cell]).to_vec()));
                    }
                }
                return Ok(dense.push(layout, &matrix));
            }
            Form::Mask(mask) => {
                dense.settle(layout);
                match self.operator.gate().and_then(|gate| Some((layout.digit(gate.state?)?, &gate.next))) {
                    Some((digit, next)) => dense.steer(&mask, digit, next),
                    None => {
                        let [kept, dropped] = dense.sift(&mask).map(|weight| from_float(weight).unwrap_or_default());
                        *self.sifted = Sifted { kept, dropped };
                    }
                }
            }
        }
        Ok(true)
    }
}

/// The form in which an array of this layout takes an operator.
pub(super) fn prepared<N: Scalar>(
    operator: &mut impl Operator<N>,
    binding: &Binding,
    layout: &Arc<Layout>,
) -> Result<Form, Halt> {
    let fits = |kept: &&Prepared| {
        kept.known == binding.values && (Arc::ptr_eq(&kept.layout, layout) || kept.layout == *layout)
    };
    if let Some(kept) = operator.prepared().as_ref().filter(fits) {
        return Ok(kept.form.clone());
    }
    let form = match as_mask(operator, binding, layout) {
        Some(mask) => Form::Mask(Arc::new(mask)),
        None => as_matrix(operator, binding.clone(), layout)?
            .map_or(Form::Unsuited, |matrix| Form::Matrix(Arc::new(matrix))),
    };
    *operator.prepared() = Some(Prepared { layout: layout.clone(), known: binding.values.clone(), form: form.clone() });
    Ok(form)
}

/// Without a state, the mask is of the cells that are kept.
fn as_mask<N>(operator: &impl Operator<N>, binding: &Binding, layout: &Layout) -> Option<Mask> {
    const FEW_READS: usize = 6;
    let gate = operator.gate().filter(|gate| gate.is_measured || binding.reads.len() > FEW_READS)?;
    let digit = |position: usize| binding.reads.iter().find(|(own, _)| *own == position).map(|(_, digit)| *digit);
    let formula = gate
        .formula
        .assuming(|&(position, value)| digit(position).is_none().then(|| binding.values[position] == value));
    let formula = match (gate.state, &gate.next[..]) {
        (Some(_), _) | (None, [None, Some(_)]) => formula,
        (None, [Some(_), None]) => formula.negated(),
        (None, next) => Formula::Const(next[0].is_some()),
    };
    Some(Mask::new(&formula, |position| digit(position).expect("known values are gone"), layout.cells()? as usize))
}

fn as_matrix<N: Scalar>(
    operator: &mut impl Operator<N>,
    mut binding: Binding,
    layout: &Layout,
) -> Result<Option<Matrix>, Halt> {
    let only_read = binding.reads.iter().map(|(_, digit)| *digit).filter(|digit| !binding.writes.contains(digit));
    let digits: Vec<_> = binding.writes.iter().copied().chain(only_read).collect();
    if digits.iter().map(|digit| digit.size).product::<u64>() > MOST_LOCAL_STATES {
        return Ok(None);
    }
    let mut entries = Vec::new();
    let mut forbidden = Vec::new();
    for (state, from) in offsets(&digits).into_iter().enumerate() {
        let key = [from as u64];
        match operator.row(binding.read(&key)) {
            Err(Halt::Forbidden(_)) => forbidden.push(state),
            row => {
                let row = row?;
                for (effect, weight) in row.effects.iter().zip(row.weights).filter(|(_, weight)| !weight.is_nothing()) {
                    let to = binding.written(&key, effect)[0] as usize;
                    entries.extend(as_float(weight).map(|weight| Entry { from, to, weight }));
                }
            }
        }
    }
    let mut matrix = Matrix::new(layout, digits, binding.writes.len(), &entries);
    if let Some(matrix) = &mut matrix {
        matrix.forbidden = forbidden;
    }
    Ok(matrix)
}
