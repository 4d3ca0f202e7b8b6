//! Expected worth, by the forward pass. Each `is-worth` gets a fluent that splits the worlds' weight in three.
//!
//! The weight with the value `PLAIN` is left alone. That with `WAITING` is discounted at each instant, and wherever
//! the formula holds it is also copied to `COUNTED`. In the end, counted over plain is the expected discounted count.

use pec_aggregate::Amount;
use pec_core::{
    Domain, Fluent, FluentId, Formula, Literal, Outcome, Probability, Query, Rule, Start, Timed, ValueId, Worth,
};
use rayon::prelude::*;

use super::arithmetic::Arithmetic;
use crate::Refusal;
use crate::network::Model;

const PLAIN: usize = 0;
const WAITING: usize = 1;
const COUNTED: usize = 2;

fn has(tally: FluentId, value: usize) -> Formula<Literal> {
    Formula::Atom(Literal::Fluent(tally, ValueId::new(value)))
}

fn add_tally(domain: &mut Domain, tally: FluentId, Worth { formula, span, .. }: &Worth) {
    let becomes = |value: usize| Outcome { changes: vec![(tally, value.into())], weight: Probability::ONE };
    domain.starts.push(Start { outcomes: vec![becomes(PLAIN), becomes(WAITING)], span: *span });
    let discount = domain.discount.clone().unwrap_or(Probability::ONE);
    let waits = Outcome { weight: discount.clone(), ..becomes(WAITING) };
    let mut add = |case: Formula<Literal>, outcomes| {
        let body = Formula::all([has(tally, WAITING), case]);
        domain.rules.push(Rule { body, outcomes, span: *span, body_span: *span, mentioned: vec![] });
    };
    add(formula.clone(), vec![becomes(COUNTED), waits.clone()]);
    if !discount.is_one() {
        add(formula.clone().negated(), vec![waits]);
    }
}

impl Model<'_> {
    /// What each `is-worth` earns up to the horizon, given the evidence of `given`. The model must be free of clashes.
    pub fn worths(&self, given: &Query, arithmetic: Arithmetic) -> Result<Vec<Amount>, Refusal> {
        let worths = &self.domain.worths;
        let fluent = |worth: &Worth| Fluent {
            name: "a tally of worth".to_owned(),
            values: ["plain", "waiting", "counted"].map(str::to_owned).into_iter().collect(),
            prefers: vec![],
            span: worth.span,
        };
        let mut domain = self.domain.clone();
        let extension = domain.add_fluents(worths.iter().map(fluent).collect());
        extension.fluents().zip(worths).for_each(|(tally, worth)| add_tally(&mut domain, tally, worth));
        let agent = extension.agent(self.agent.clone());
        let given = extension.query(given);
        let end = self.horizon + 1;
        let budget =
            crate::Budget::memory(self.budget.bytes / rayon::current_num_threads().min(worths.len()).max(1) as u64);
        let model = Model::new(&domain, &agent, end, budget, self.control);
        let earned = |(tally, worth): (FluentId, &Worth)| {
            let at_end = |formula: Formula<Literal>| Timed::at(formula.into(), end);
            let evidence = Formula::all([given.evidence.clone(), at_end(has(tally, WAITING).negated())]);
            let query = Query { formula: at_end(has(tally, COUNTED)), evidence, last_instant: end, ..given };
            let answer = model.probability(&query, arithmetic).map_err(|refusal| match refusal {
                Refusal::Entangled(fluents) => {
                    Refusal::Entangled(fluents.into_iter().filter(|&own| own < self.domain.fluents.len()).collect())
                }
                other => other,
            })?;
            Ok(Amount::odds(&answer.value).times(&worth.amount))
        };
        let each: Vec<_> = extension.fluents().zip(worths).collect::<Vec<_>>().into_par_iter().map(earned).collect();
        each.into_iter().collect()
    }
}
