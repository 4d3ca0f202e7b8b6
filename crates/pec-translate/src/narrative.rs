//! The clauses for p-propositions.

use std::collections::BTreeMap;

use pec_core::Performance;
use rustc_hash::FxHashSet;

use crate::asp::{Body, BodyLiteral};
use crate::program::{Writer, instant_variable};
use crate::vocabulary::weight;
use crate::{Term, Translation};

impl Translation<'_> {
    pub(crate) fn performed(&self, performance: &Performance, time: Term) -> Term {
        Term::function(
            "performed",
            [self.vocabulary.actions[performance.action].clone(), time, weight(&performance.probability)],
        )
    }
}

impl Writer<'_> {
    /// One block for each statement, in the order of the source.
    pub fn narrative(&mut self) {
        let Translation { domain, horizon, .. } = self.source;
        let mut statements = BTreeMap::<_, Vec<usize>>::new();
        for (position, performance) in domain.narrative_until(*horizon).iter().enumerate() {
            statements.entry(performance.span).or_default().push(position);
        }
        let mut complemented = FxHashSet::default();
        for (_, positions) in self.by_statement(statements.iter(), |(span, _)| **span) {
            let performance = &domain.narrative[positions[0]];
            self.cite_performance(performance);
            if performance.is_believed() {
                positions.iter().for_each(|&position| self.believed_performance(position));
            } else {
                let instant = |position: &usize| domain.narrative[*position].instant;
                positions.chunk_by(|a, b| instant(a) + 1 == instant(b)).for_each(|run| self.run(run));
            }
            let is_wide = performance.probability.words().is_none_or(|(_, denominator)| denominator > i32::MAX as u64);
            if is_wide && complemented.insert(&performance.probability) {
                let both = [true, false].map(|happened| weight(&performance.evaluation(happened)));
                self.listing.fact(Term::function("complement", both));
            }
        }
    }

    /// A cell of a table says little alone, so it is cited as the statement that it means.
    fn cite_performance(&mut self, performance: &Performance) {
        let Translation { domain, sources, .. } = self.source;
        let text = sources.text(performance.span);
        if performance.condition.is_some() || text.contains(char::is_whitespace) {
            return self.quote(performance.span);
        }
        let action = &domain.actions[performance.action].name;
        let instant = domain.show_instant(performance.instant);
        self.cite(
            performance.span,
            &format!("{action} performed-at {instant} with-prob {}", performance.probability.readable()),
        );
    }

    /// One statement's performances at consecutive instants.
    fn run(&mut self, positions: &[usize]) {
        let Translation { domain, numbering, .. } = self.source;
        let performance = &domain.narrative[positions[0]];
        let first = numbering.number(performance.instant);
        let range = format!("{first}..{}", first + positions.len() - 1);
        let (time, bodies) = match (positions.len(), &performance.condition) {
            (1, _) => (Term::index(first), self.bodies_at(performance.if_holds(), &Term::index(first))),
            (_, None) => (Term::open(range), vec![vec![]]),
            (_, Some(_)) => {
                let within = |body: Body| [vec![BodyLiteral::Is(Term::open(format!("I = {range}")))], body].concat();
                (
                    instant_variable(),
                    self.bodies_at(performance.if_holds(), &instant_variable()).into_iter().map(within).collect(),
                )
            }
        };
        self.listing.rules(&self.source.performed(performance, time), &bodies);
    }
}
