//! The distribution over states, as a product of independent tables and values that are known.

use std::sync::Arc;

use pec_core::{Event, Trace};
use smallvec::SmallVec;

use crate::kernel::{Kernel, Style};
use crate::model::Variable;
use crate::plan::Op;
use crate::table::{Binding, Halt, Layout, Map, Table, Transition};
use crate::weight::Weight;
use crate::{Budget, Model, Refusal};

#[derive(Clone, Copy, PartialEq)]
enum Home {
    /// The same in every world. A variable that no longer matters counts as known to be 0.
    Known(u32),
    Table(usize),
}

/// A table as a step found it, for the way back.
pub(crate) struct Before<W> {
    pub table: Table<W>,
    pub binding: Binding,
    /// The number and layout of each table that went into it.
    pub sources: Vec<(usize, Arc<Layout>)>,
}

#[derive(Clone)]
pub(crate) struct Factors<W> {
    homes: Vec<Home>,
    /// A number is never reused while its table lives.
    tables: Vec<Option<Table<W>>>,
    vacant: Vec<usize>,
    /// The product of all that has been summed out.
    rest: W,
    unit: W,
    spare: Map<W>,
    budget: Budget,
    /// Memory held by the tables, and by whoever watches the run.
    pub used: u64,
    /// A bound on the roundings that any weight has been through.
    roundings: u64,
}

impl<W: Weight> Factors<W> {
    /// The initial state, over the fluents that are `live`. Those that vary make table 0.
    pub fn new(model: &Model, live: &[bool], style: Style, unit: W, budget: Budget) -> Self {
        let (fluents, initial) = (&model.domain.fluents, &model.domain.initial);
        let mut homes: Vec<_> =
            initial[0].changes.iter().map(|&(_, value)| Home::Known(value.raw())).chain([Home::Known(0); 2]).collect();
        let varies = |&fluent: &usize| live[fluent] && model.domain.starts_uncertain(fluent.into());
        let layout =
            Layout::new((0..fluents.len()).filter(varies).map(|fluent| (fluent, fluents[fluent].values.len())));
        layout.variables.iter().for_each(|&fluent| homes[fluent] = Home::Table(0));

        let (mut weights, mut map) = (Vec::new(), Map::<W>::default());
        style.proportions(&initial.iter().map(|state| state.weight.clone()).collect::<Vec<_>>(), &mut weights);
        for (outcome, (state, weight)) in initial.iter().zip(&weights).enumerate() {
            let mut key = layout.origin();
            layout
                .variables
                .iter()
                .zip(&layout.digits)
                .for_each(|(&fluent, digit)| digit.set(&mut key, state.changes[fluent].1.raw()));
            map.entry(key).or_default().add_choice(&unit, weight, || Some(Event::Initial { outcome }));
        }
        let (table, spare) = (Table::new(layout, map), Map::default());
        Self {
            homes,
            used: table.bytes(),
            tables: vec![Some(table)],
            vacant: vec![],
            rest: unit.clone(),
            unit,
            spare,
            budget,
            roundings: 4 + initial.len() as u64,
        }
    }

    /// A bound on the roundings in a marginal or a total.
    pub fn roundings(&self) -> u64 {
        self.roundings + self.tables().map(|table| table.len() as u64 + 2).sum::<u64>()
    }

    pub fn work_left(&self) -> u64 {
        self.budget.work
    }

    pub fn table(&self, number: usize) -> Option<&Table<W>> {
        self.tables[number].as_ref()
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table<W>> {
        self.tables.iter().flatten()
    }

    pub fn settled_tables(&mut self) -> impl Iterator<Item = &Table<W>> {
        self.tables.iter_mut().flatten().for_each(Table::settle);
        self.tables()
    }

    /// The value of a variable that is the same in every world.
    pub fn known(&self, variable: Variable) -> Option<u32> {
        if let Home::Known(value) = self.homes[variable] { Some(value) } else { None }
    }

    fn take(&mut self, number: usize) -> Option<Table<W>> {
        let table = self.tables[number].take()?;
        self.used = self.used.saturating_sub(table.bytes());
        self.vacant.push(number);
        Some(table)
    }

    fn put(&mut self, table: Table<W>, is_unmoved: bool) -> usize {
        let number = self.vacant.pop().unwrap_or_else(|| {
            self.tables.push(None);
            self.tables.len() - 1
        });
        if !is_unmoved {
            table.layout.variables.iter().for_each(|&variable| self.homes[variable] = Home::Table(number));
        }
        self.used += table.bytes();
        self.tables[number] = Some(table);
        number
    }

    fn room(&self, beside: &Table<W>) -> u64 {
        self.budget.bytes.saturating_sub(self.used + beside.bytes() + W::shared_bytes())
    }

    /// Joins the tables that a step touches, applies it, and returns the number of the result.
    /// If `before` is given, it receives the joined table.
    pub fn step(
        &mut self,
        model: &Model,
        sizes: &[usize],
        op: &Op,
        kernel: &mut Kernel<W>,
        before: Option<&mut Vec<Before<W>>>,
    ) -> Result<usize, Refusal> {
        let step = kernel.step.clone();
        let (mut sources, mut fresh) = (SmallVec::<[(usize, Table<W>); 2]>::new(), SmallVec::<[_; 2]>::new());
        for (position, variable) in step.variables().enumerate() {
            match self.homes[variable] {
                Home::Table(number) => sources.extend(self.take(number).map(|table| (number, table))),
                Home::Known(value) if position >= step.reads.len() => fresh.push((variable, sizes[variable], value)),
                Home::Known(_) => {}
            }
        }
        sources.sort_by_key(|(_, table)| std::cmp::Reverse(table.len()));
        let is_unmoved = sources.len() == 1 && fresh.is_empty();
        let layouts =
            before.is_some().then(|| sources.iter().map(|(number, table)| (*number, table.layout.clone())).collect());
        let certain = (!fresh.is_empty() || sources.is_empty()).then(|| Table::certain(&fresh, self.unit.clone()));
        let mut tables = sources.into_iter().map(|(_, table)| table).chain(certain);
        let mut table = tables.next().expect("a step has a source or a certain table");
        while let Some(other) = tables.next() {
            let (room, layout) = (self.room(&table).saturating_sub(other.bytes()), other.layout.clone());
            if table.join(other, room).is_err() {
                let layouts: Vec<_> =
                    [table.layout, layout].into_iter().chain(tables.map(|table| table.layout)).collect();
                return Err(entangled(model, layouts.iter().flat_map(|layout| &layout.variables)));
            }
        }

        let known = |variable: Variable| if let Home::Known(value) = self.homes[variable] { value } else { 0 };
        let binding = Binding::new(&step, &table.layout, known);
        if let Some((before, sources)) = before.zip(layouts) {
            table.settle();
            self.used += table.bytes() + 400;
            before.push(Before { table: table.clone(), binding: binding.clone(), sources });
        }
        let entries = table.len() as u64;
        let (room, spare, work_left) = (self.room(&table), &mut self.spare, &mut self.budget.work);
        let halt = Transition { model, op, kernel, binding, spare, room, work_left }.apply(&mut table).err();
        let merged = step.writes.iter().fold(1u64, |merged, &variable| merged.saturating_mul(sizes[variable] as u64));
        self.roundings += kernel.roundings + merged.min(entries) + 4 * step.reads.len() as u64 + 4;
        let refusal = match halt {
            Some(Halt::Clash(clash, weight)) => {
                Some(Refusal::Clash(match weight.story().and_then(|_| weight.product(&self.total()).story()) {
                    Some(events) => Box::new(clash.reached_by(Trace::new(events, model.domain), model.domain)),
                    None => clash,
                }))
            }
            Some(Halt::Refused(refusal)) => Some(refusal),
            None if room > 0 => (table.len() == 0).then_some(Refusal::Impossible),
            _ => Some(entangled(model, table.layout.variables.iter())),
        };
        let number = self.put(table, is_unmoved);
        refusal.map_or(Ok(number), Err)
    }

    /// Sums out the `dead` variables, and takes out those of `touched` that turn out to be known,
    /// so that they couple nothing. The table keeps its number, or is gone.
    pub fn tidy(&mut self, number: usize, dead: &[Variable], touched: impl Iterator<Item = Variable>) {
        let Some(table) = &self.tables[number] else { return };
        let mut gone = SmallVec::<[Variable; 4]>::new();
        for variable in touched {
            let value = if dead.contains(&variable) { Some(0) } else { table.only_value(variable) };
            if let Some(value) = value {
                gone.extend((self.homes[variable] == Home::Table(number)).then_some(variable));
                self.homes[variable] = Home::Known(value);
            }
        }
        if gone.is_empty() && !table.layout.variables.is_empty() {
            return;
        }
        let Some(mut table) = self.take(number) else { return };
        let sizes = table.layout.sized().filter(|(variable, _)| gone.contains(variable));
        self.roundings +=
            sizes.fold(1u64, |merged, (_, size)| merged.saturating_mul(size as u64)).min(table.len() as u64);
        if gone.len() == table.layout.variables.len() {
            self.rest = self.rest.product(&table.total());
        } else {
            table.sum_out(&gone);
            self.put(table, true);
        }
    }

    /// Weights in proportion to the probabilities of a variable's values.
    pub fn marginal(&mut self, variable: Variable, size: usize, into: &mut Vec<W>) {
        into.clear();
        match self.homes[variable] {
            Home::Known(known) => {
                into.extend((0..size as u32).map(|value| if value == known { self.unit.clone() } else { W::default() }))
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

    pub fn total(&mut self) -> W {
        self.tables.iter_mut().flatten().fold(self.rest.clone(), |product, table| product.product(&table.total()))
    }
}

fn entangled<'a>(model: &Model, variables: impl Iterator<Item = &'a Variable>) -> Refusal {
    let mut fluents: Vec<_> =
        variables.copied().filter(|&variable| variable < model.monitor()).map(Into::into).collect();
    fluents.sort_unstable();
    Refusal::Entangled(fluents)
}
