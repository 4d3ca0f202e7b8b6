//! Evidence as columns of small numbers, so that a million readings are no million formulas.

use std::sync::Arc;

use crate::{
    ActionId, Channel, ChannelId, Domain, FluentId, Formula, Instant, Literal, Performance, Probability, Quantifier,
    Query, Sensor, Span, Timed, ValueId,
};

/// What can be observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Subject {
    Fluent(FluentId),
    /// Its values are false and true.
    Action(ActionId),
    Reading(ChannelId),
}

impl Subject {
    pub fn of(literal: &Literal) -> Self {
        match *literal {
            Literal::Fluent(fluent, _) => Subject::Fluent(fluent),
            Literal::Action(action) => Subject::Action(action),
            Literal::Sensed(channel, _) => Subject::Reading(channel),
        }
    }

    pub fn has(self, value: ValueId) -> Formula<Literal> {
        match self {
            Subject::Fluent(fluent) => Formula::Atom(Literal::Fluent(fluent, value)),
            Subject::Action(action) => Formula::signed(Literal::Action(action), value == 1),
            Subject::Reading(channel) => Formula::Atom(Literal::Sensed(channel, value)),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Cells {
    Values(Vec<ValueId>),
    /// Soft evidence about a fluent. Row by row, for each of its values, how likely what was seen is given that value.
    Likelihoods(Vec<Probability>),
}

#[derive(Clone, Debug)]
pub struct Column {
    pub subject: Subject,
    /// Strictly increasing, and never empty.
    pub instants: Vec<Instant>,
    pub cells: Cells,
    pub spans: Vec<Span>,
}

impl Column {
    #[inline]
    pub fn row_at(&self, instant: Instant) -> Option<usize> {
        // Most columns have no gaps.
        let guess = instant.checked_sub(self.instants[0])? as usize;
        if self.instants.get(guess) == Some(&instant) {
            Some(guess)
        } else {
            self.instants.binary_search(&instant).ok()
        }
    }

    /// Empty unless the evidence is soft.
    pub fn likelihoods(&self, row: usize) -> &[Probability] {
        let Cells::Likelihoods(all) = &self.cells else { return &[] };
        let size = all.len() / self.instants.len();
        &all[row * size..][..size]
    }

    /// What a row makes certain.
    pub fn formula(&self, row: usize) -> Formula<Literal> {
        match &self.cells {
            Cells::Values(values) => self.subject.has(values[row]),
            Cells::Likelihoods(_) => {
                let ruled_out = self.likelihoods(row).iter().enumerate().filter(|(_, likelihood)| likelihood.is_zero());
                Formula::all(ruled_out.map(|(value, _)| self.subject.has(value.into()).negated()))
            }
        }
    }
}

impl Domain {
    /// The columns and rows that count for a query.
    pub fn observed<'d>(&'d self, query: &Query) -> impl Iterator<Item = (usize, &'d Column, usize)> + use<'d> {
        let until = query.observed_until;
        let counted = move |(number, column): (usize, &'d Column)| {
            (0..column.instants.partition_point(|&instant| Some(instant) <= until))
                .map(move |row| (number, column, row))
        };
        self.columns.iter().enumerate().flat_map(counted)
    }

    /// The query with all that its observations make certain among its evidence. Soft evidence is still to be weighed.
    pub fn with_certainties(&self, query: &Query) -> Query {
        let certain =
            self.observed(query).map(|(_, column, row)| Timed::at(Arc::new(column.formula(row)), column.instants[row]));
        Query { evidence: Formula::all(std::iter::once(query.evidence.clone()).chain(certain)), ..query.clone() }
    }

    /// Makes each piece of soft evidence the reading of a new sensor, for tools that know only certain evidence.
    /// Returns the evidence that each was seen.
    pub fn sense_soft_evidence(&mut self) -> Formula<Timed> {
        let mut seen = Vec::new();
        for column in self.columns.clone().iter() {
            let (Subject::Fluent(fluent), Cells::Likelihoods(_)) = (column.subject, &column.cells) else { continue };
            let channel = ChannelId::new(self.fluents.len() + self.channels.len());
            let name = format!("evidence {}", self.channels.len() + 1);
            let readings = ["seen", "unseen"].map(str::to_owned).into_iter().collect();
            self.channels.push(Channel { name: name.clone(), fluent, readings, span: column.spans[0] });
            let mut actions = rustc_hash::FxHashMap::default();
            for (row, (&instant, &span)) in column.instants.iter().zip(&column.spans).enumerate() {
                let likelihoods = column.likelihoods(row);
                let action = *actions.entry(likelihoods).or_insert_with(|| {
                    let action = self.actions.push(crate::Action { name: format!("{name} row {}", row + 1), span });
                    let largest = likelihoods.iter().fold(&Probability::ONE, |largest, own| largest.max(own));
                    let accuracy = |likelihood: &Probability| {
                        let share = likelihood.divided_by(largest).unwrap_or(Probability::ZERO);
                        [share.clone(), share.complement()]
                            .into_iter()
                            .enumerate()
                            .filter(|(_, own)| !own.is_zero())
                            .map(|(reading, own)| (reading.into(), own))
                            .collect()
                    };
                    let accuracies = likelihoods.iter().map(accuracy).collect();
                    self.sensors.push(Sensor {
                        body: Formula::Atom(Literal::Action(action)),
                        fluent,
                        channel,
                        accuracies,
                        span,
                    });
                    action
                });
                self.narrative.push(Performance {
                    instant,
                    action,
                    probability: Probability::ONE,
                    condition: None,
                    seen: false,
                    span,
                });
                let formula = Arc::new(Subject::Reading(channel).has(0.into()));
                seen.push(Formula::Atom(Timed {
                    formula,
                    first: instant,
                    last: instant,
                    quantifier: Quantifier::Always,
                }));
            }
        }
        self.narrative.sort_by_key(|performance| (performance.instant, performance.action));
        Formula::all(seen)
    }
}
