//! The timeline of a definition. A copy of the domain looks at its formula, and keeps the truth in a fluent.

use std::sync::Arc;

use pec_core::{
    Action, DefinitionId, Domain, Fluent, FluentId, Formula, Instant, Literal, Outcome, Performance, Probability,
    Question, Rule, Span, Start,
};
use pec_forward::{Marginals, Moments};

use super::follow::Clashes;
use crate::error::Failure;
use crate::job::Job;

impl Job<'_> {
    /// Adds each definition to `marginals` as a further fluent, and gives the domain that has those fluents.
    pub(super) fn follow_definitions(
        &self,
        given: &Question,
        definitions: &[DefinitionId],
        ranges: &[(Instant, Instant)],
        horizon: Instant,
        marginals: &mut Marginals,
    ) -> Result<Arc<Domain>, Failure> {
        let own = self.domain;
        let fluent = |&id: &DefinitionId| {
            let values = ["true", "false"].map(str::to_owned).into_iter().collect();
            Fluent { name: own.definitions[id].name.clone(), values, prefers: vec![], span: own.definitions[id].span }
        };
        let mut shown = Domain::clone(own);
        let extension = shown.add_fluents(definitions.iter().map(fluent).collect());
        let given = Question { query: extension.query(&given.query), ..given.clone() };
        let fluents: Vec<_> = extension.fluents().collect();
        let looks = match own.unprompted() {
            Some(_) => ranges.iter().flat_map(|&(first, last)| first..=last).collect(),
            None => own.turning_points(&own.active_instants(horizon)?, horizon),
        };
        let looking = Arc::new(looking(shown.clone(), definitions, &fluents, &looks));
        let job = self.about(&looking);
        let moments = Moments::new(looks.iter().map(|&look| (look + 1, look + 1)).collect());
        let mut found = job.follow_fluents(&given, &fluents, &moments, horizon + 1, 0, Clashes::RuledOut)?.marginals;
        for fluent in fluents {
            found.bring_forward(fluent);
            marginals.take(fluent, &mut found, fluent);
        }
        Ok(Arc::new(shown))
    }
}

/// After each of `looks`, each of `fluents` has the truth that its definition had then.
fn looking(mut domain: Domain, definitions: &[DefinitionId], fluents: &[FluentId], looks: &[Instant]) -> Domain {
    let span = Span::default();
    let action = domain.actions.push(Action { name: "a look".to_owned(), span });
    let certain = |changes| vec![Outcome { changes, weight: Probability::ONE }];
    for (&definition, &fluent) in definitions.iter().zip(fluents) {
        let formula = Formula::clone(&domain.definitions[definition].formula);
        for (value, case) in [formula.clone(), formula.negated()].into_iter().enumerate() {
            let body = Formula::all([Formula::Atom(Literal::Action(action)), case]);
            domain.rules.push(Rule {
                body,
                outcomes: certain(vec![(fluent, value.into())]),
                span,
                body_span: span,
                mentioned: vec![],
            });
        }
    }
    domain.starts.push(Start { outcomes: certain(fluents.iter().map(|&fluent| (fluent, 0.into())).collect()), span });
    let look = |&instant: &Instant| Performance {
        instant,
        action,
        probability: Probability::ONE,
        condition: None,
        seen: false,
        span,
    };
    domain.narrative.extend(looks.iter().map(look));
    domain.narrative.sort_by_key(|own| own.instant);
    domain.narrative.dedup_by(|a, b| a.action == action && (a.instant, a.action) == (b.instant, b.action));
    Domain { rules_are_independent: true, maximum: None, ..domain }
}
