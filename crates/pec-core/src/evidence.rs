//! A domain's observations as the evidence of a query.

use std::sync::Arc;

use crate::{
    Cells, Channel, ChannelId, Column, Domain, Formula, Literal, Performance, Probability, Quantifier, Query, Sensor,
    Subject, Timed,
};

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
