//! The world of a trace: all the traces that differ from it only in outcomes that change the same.

use std::collections::BTreeMap;

use pec_core::{Domain, Event, FluentId, Probability, RuleId, Trace, ValueId};

/// The world's trace that takes the first of equivalent outcomes, and the factors of the world's weight.
pub(crate) fn world_of(trace: &Trace, domain: &Domain) -> (Trace, Vec<Probability>) {
    let mut state = domain.blank_state();
    let mut events = Vec::new();
    let mut weights = Vec::new();
    for own in trace.instants(domain) {
        let mut drawn = BTreeMap::new();
        for event in own {
            if let Event::Effect { rule, outcome, .. } = *event {
                drawn.insert(rule, outcome);
            } else {
                events.push(*event);
                weights.push(event.weight(domain));
            }
        }
        let effective = |mut changes: Vec<(FluentId, ValueId)>| {
            changes.retain(|&(fluent, value)| state[fluent] != value);
            changes
        };
        for rules in blocks(drawn.keys().copied(), domain) {
            let change = effective(
                domain.united(rules.iter().flat_map(|&rule| &domain.rules[rule].outcomes[drawn[&rule]].changes)),
            );
            let mut alike = domain.joint_outcomes(&rules, usize::MAX).unwrap_or_default();
            alike.retain(|joint| effective(joint.changes.clone()) == change);
            weights.push(Probability::sum(&alike.iter().map(|joint| joint.weight.clone()).collect::<Vec<_>>()));
            let instant = own[0].instant(domain).unwrap_or_default();
            events.extend(rules.iter().zip(&alike[0].outcomes).map(|(&rule, &outcome)| Event::Effect {
                instant,
                rule,
                outcome,
            }));
        }
        domain.apply(own, &mut state);
    }
    (Trace::new(events, domain), weights)
}

/// Rules that write no fluent in common can be weighed apart.
fn blocks(rules: impl Iterator<Item = RuleId>, domain: &Domain) -> Vec<Vec<RuleId>> {
    let written = |rule: RuleId| {
        domain.rules[rule].outcomes.iter().flat_map(|outcome| &outcome.changes).map(|&(fluent, _)| fluent)
    };
    let mut blocks = Vec::<Vec<RuleId>>::new();
    let mut owners = BTreeMap::<FluentId, usize>::new();
    for rule in rules {
        let mut block = vec![rule];
        written(rule).filter_map(|fluent| owners.get(&fluent)).for_each(|&other| block.append(&mut blocks[other]));
        block.sort_unstable();
        owners.extend(block.iter().flat_map(|&member| written(member)).map(|fluent| (fluent, blocks.len())));
        blocks.push(block);
    }
    blocks.retain(|block| !block.is_empty());
    blocks
}
