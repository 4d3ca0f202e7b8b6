//! A distribution as a product of independent tables and values that are known.

use std::sync::Arc;

use pec_aggregate::Scalar;
use smallvec::SmallVec;

use super::apply::{Application, Sifted};
use super::layout::{Layout, Variable};
use super::operator::{Binding, Halt, Operator};
use super::table::{Cells, Map, Table};
use super::weight::{Algebra, from_float};
use crate::Budget;

#[derive(Clone, Copy, PartialEq)]
enum Home {
    /// The same wherever there is weight. A variable that has been summed out counts as known to be 0.
    Known(u32),
    Table(usize),
}

/// What became of one table as an operator was applied, for the way back.
pub(crate) struct Record<N> {
    /// The number and layout of each table that was joined.
    pub sources: SmallVec<[(usize, Arc<Layout>); 1]>,
    /// As the operator found it.
    pub before: Table<N>,
    pub binding: Binding,
    /// The variables that then left it.
    pub gone: SmallVec<[Variable; 4]>,
    /// As the operator left it, if the caller asked.
    pub after: Option<Table<N>>,
    /// The number of what remained, if anything did.
    pub result: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Factors<N> {
    homes: Vec<Home>,
    /// A number is never reused while its table lives.
    tables: Vec<Option<Table<N>>>,
    vacant: Vec<usize>,
    /// The product of all that has been summed out.
    rest: N,
    algebra: Algebra,
    spare: Map<N>,
    budget: Budget,
    /// Memory held by the tables, and by whoever watches them.
    pub used: u64,
    /// A bound on the roundings that any weight has been through.
    roundings: u64,
    /// Whether any weight has been dropped as negligible.
    pub has_dropped: bool,
}

/// An operator's table, once it has been applied.
pub(crate) struct Applied<N> {
    pub table: usize,
    pub sifted: Sifted<N>,
    pub record: Option<Box<Record<N>>>,
}

impl<N: Scalar> Factors<N> {
    /// Each variable surely has its value, and any past them has 0.
    pub fn new(values: impl Iterator<Item = u32>, algebra: Algebra, budget: Budget) -> Self {
        Self {
            homes: values.map(Home::Known).collect(),
            tables: vec![],
            vacant: vec![],
            rest: N::unit(),
            algebra,
            spare: Map::default(),
            budget,
            used: 0,
            roundings: 0,
            has_dropped: false,
        }
    }

    /// A bound on the roundings in a marginal or a total.
    pub fn roundings(&self) -> u64 {
        self.roundings + self.tables().map(|table| table.len() as u64 + 2).sum::<u64>()
    }

    pub fn work_left(&self) -> u64 {
        self.budget.work
    }

    pub fn table(&self, number: usize) -> Option<&Table<N>> {
        self.tables[number].as_ref()
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table<N>> {
        self.tables.iter().flatten()
    }

    pub fn settle(&mut self) {
        self.tables.iter_mut().flatten().for_each(Table::settle);
    }

    fn home(&self, variable: Variable) -> Home {
        self.homes.get(variable.index()).copied().unwrap_or(Home::Known(0))
    }

    /// The value of a variable that is the same wherever there is weight.
    pub fn known(&self, variable: Variable) -> Option<u32> {
        if let Home::Known(value) = self.home(variable) { Some(value) } else { None }
    }

    fn take(&mut self, number: usize) -> Option<Table<N>> {
        let table = self.tables[number].take()?;
        self.used = self.used.saturating_sub(table.bytes());
        self.vacant.push(number);
        Some(table)
    }

    /// A table that has just been taken gets its number back.
    fn put(&mut self, table: Table<N>) -> usize {
        let number = self.vacant.pop().unwrap_or_else(|| {
            self.tables.push(None);
            self.tables.len() - 1
        });
        self.used += table.bytes();
        self.tables[number] = Some(table);
        number
    }

    fn room(&self, beside: &Table<N>) -> u64 {
        self.budget.bytes.saturating_sub(self.used + beside.bytes())
    }

    /// The one table that holds all the writes of an operator, and those of its reads that are not known.
    fn gather(
        &mut self,
        operator: &impl Operator<N>,
        mut meet: impl FnMut(usize, &Arc<Layout>),
    ) -> Result<usize, Halt> {
        let mut numbers = SmallVec::<[usize; 4]>::new();
        let mut fresh = SmallVec::<[_; 2]>::new();
        for (position, &variable) in operator.reads().iter().chain(operator.writes()).enumerate() {
            match self.home(variable) {
                Home::Table(number) if !numbers.contains(&number) => numbers.push(number),
                Home::Known(value) if position >= operator.reads().len() => fresh.push((variable, value)),
                _ => {}
            }
        }
        numbers.sort_by_key(|&number| std::cmp::Reverse(self.table(number).map(Table::len)));
        numbers.iter().for_each(|&number| self.tables[number].iter().for_each(|table| meet(number, &table.layout)));
        if let ([only], []) = (&numbers[..], &fresh[..]) {
            return Ok(*only);
        }
        // An array's cells cost little, but each entry of a joined map is a product.
        if from_float::<N>(pec_aggregate::Wide::ONE).is_none() && numbers.len() > 1 {
            let entries = numbers
                .iter()
                .filter_map(|&number| self.table(number))
                .fold(40, |work: u64, table| work.saturating_mul(table.len() as u64));
            self.budget.work = self.budget.work.checked_sub(entries.min(1 << 48)).ok_or(Halt::Work)?;
        }
        let certain = (!fresh.is_empty() || numbers.is_empty()).then(|| Table::certain(&fresh, self.algebra));
        let sources: SmallVec<[_; 2]> = numbers.iter().filter_map(|&number| self.take(number)).chain(certain).collect();
        let mut sources = sources.into_iter();
        let mut table = sources.next().expect("there is a source or a certain table");
        while let Some(other) = sources.next() {
            let room = self.room(&table).saturating_sub(other.bytes());
            if let Err(Halt::Full(mut variables)) = table.join(other, room) {
                sources.for_each(|table| variables.extend(&table.layout.variables));
                return Err(Halt::Full(variables));
            }
        }
        let layout = table.layout.clone();
        let number = self.put(table);
        for variable in &layout.variables {
            self.homes.resize(self.homes.len().max(variable.index() + 1), Home::Known(0));
            self.homes[variable.index()] = Home::Table(number);
        }
        Ok(number)
    }

    /// Joins the tables that an operator touches, and applies it.
    pub fn apply(&mut self, operator: &mut impl Operator<N>, is_recorded: bool) -> Result<Applied<N>, Halt> {
        let mut sources = SmallVec::new();
        let number = self.gather(operator, |number, layout| {
            if is_recorded {
                sources.push((number, layout.clone()));
            }
        })?;
        let homes = &self.homes;
        let table = self.tables[number].as_mut().expect("it has just been gathered");
        let known =
            |variable: Variable| if let Some(Home::Known(value)) = homes.get(variable.index()) { *value } else { 0 };
        let binding = Binding::new(operator, &table.layout, known);
        let record = is_recorded.then(|| {
            table.settle();
            Box::new(Record {
                sources,
                before: table.clone(),
                binding: binding.clone(),
                gone: SmallVec::new(),
                after: None,
                result: None,
            })
        });
        let bytes = table.bytes();
        let entries = table.len() as u64;
        let room = self.budget.bytes.saturating_sub(self.used);
        let mut sifted = Sifted::default();
        let work_left = &mut self.budget.work;
        Application { operator, binding, spare: &mut self.spare, room, work_left, sifted: &mut sifted }.apply(table)?;
        self.used = self.used.saturating_sub(bytes) + table.bytes();
        self.roundings += operator.roundings()
            + Variable::joint_size(operator.writes()).min(entries)
            + 4 * operator.reads().len() as u64
            + 4;
        if operator.gate().is_some_and(|gate| gate.is_measured) {
            self.roundings += if table.is_dense() { entries / 32 + 128 } else { 2 * entries };
        }
        self.has_dropped |= matches!(&table.cells, Cells::Dense(dense) if dense.has_dropped);
        if self.used > self.budget.bytes {
            return Err(table.full());
        }
        Ok(Applied { table: number, sifted, record })
    }

    /// Sums out the `dead` variables of a table, and takes out those of `touched` that turn out to be known, so that
    /// they couple nothing. The table keeps its number, or is gone. A `record` keeps a copy if a `wanted` variable goes.
    pub fn tidy<'v>(
        &mut self,
        number: usize,
        dead: &[Variable],
        touched: impl Iterator<Item = &'v Variable>,
        record: Option<(&mut Record<N>, Wanted)>,
    ) {
        let Some(table) = &mut self.tables[number] else { return };
        let mut gone = SmallVec::<[Variable; 4]>::new();
        for &variable in touched {
            let value = if dead.contains(&variable) { Some(0) } else { table.only_value(variable) };
            if let Some((value, home)) = value.zip(self.homes.get_mut(variable.index())) {
                if *home == Home::Table(number) {
                    gone.push(variable);
                } else if !dead.contains(&variable) {
                    continue;
                }
                *home = Home::Known(value);
            }
        }
        let is_whole = gone.len() == table.layout.variables.len();
        if let Some((record, wanted)) = record {
            if gone.iter().any(|&variable| wanted(variable)) {
                table.settle();
                record.after = Some(table.clone());
            }
            record.gone.clone_from(&gone);
            record.result = (!is_whole).then_some(number);
        }
        if gone.is_empty() && !is_whole {
            return;
        }
        let Some(mut table) = self.take(number) else { return };
        self.roundings += Variable::joint_size(&gone).min(table.len() as u64);
        if is_whole {
            self.rest = self.rest.times(&table.total());
        } else {
            table.sum_out(&gone);
            self.put(table);
        }
    }

    /// Weights in proportion to the probabilities of a variable's values.
    pub fn marginal(&mut self, variable: Variable, into: &mut Vec<N>) {
        into.clear();
        match self.home(variable) {
            Home::Known(known) => {
                into.extend((0..variable.size).map(|value| if value == known { N::unit() } else { N::default() }))
            }
            Home::Table(number) => {
                if let Some(table) = &mut self.tables[number]
                    && let Some(digit) = table.layout.digit(variable)
                {
                    table.marginal(digit, into);
                }
            }
        }
    }

    pub fn total(&mut self) -> N {
        self.tables.iter_mut().flatten().fold(self.rest.clone(), |product, table| product.times(&table.total()))
    }
}

/// Tells the variables that call for a copy of their table as they go.
pub(crate) type Wanted<'a> = &'a dyn Fn(Variable) -> bool;
