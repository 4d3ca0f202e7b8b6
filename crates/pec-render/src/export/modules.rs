//! Splits a chain into modules that move in step, each writing fluents of its own.
//!
//! Modules draw independently. So an uncertain action that several read becomes a fluent, which a step of its own draws.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use pec_core::{
    ActionId, Diagnostic, DiagnosticKind, Domain, Fluent, FluentId, Formula, Instant, Literal, Outcome, Probability,
    Remedy, Rule, RuleId, Span, ValueId,
};

use super::branches::Kind;

const MOST_INITIAL_STATES: usize = 20_000;

#[derive(Default)]
pub(super) struct Module {
    /// The one that has none holds what the queries remember.
    pub fluents: Vec<FluentId>,
    pub initial: Vec<Outcome>,
    /// What it does at each step at which it does anything.
    pub steps: Vec<((Instant, Kind), usize)>,
}

pub(super) struct Partition {
    /// With a fluent and a rule for each action that is shared.
    pub domain: Domain,
    pub modules: Vec<Module>,
    /// The last step. Step 0 makes the initial choices.
    pub end: usize,
}

/// The first fluent of each module, or `None` for the queries' memory.
type Owner = Option<FluentId>;

fn written(rule: &Rule) -> impl Iterator<Item = FluentId> {
    rule.outcomes.iter().flat_map(|outcome| &outcome.changes).map(|&(fluent, _)| fluent)
}

/// For each fluent, the first of those that are written together with it.
fn owners(domain: &Domain) -> Vec<FluentId> {
    let mut parents: Vec<_> = domain.fluents.indices().collect();
    let root = |parents: &[FluentId], fluent| {
        std::iter::successors(Some(fluent), |own: &FluentId| Some(parents[own.index()]).filter(|parent| parent != own))
            .last()
    };
    let rules = domain.rules.iter().map(|rule| written(rule).collect::<Vec<_>>());
    for together in rules.chain(domain.starts.iter().map(|start| start.varying().collect())) {
        let roots: BTreeSet<_> = together.into_iter().filter_map(|fluent| root(&parents, fluent)).collect();
        roots
            .iter()
            .zip(std::iter::repeat(roots.first()))
            .for_each(|(own, first)| parents[own.index()] = *first.unwrap_or(own));
    }
    domain.fluents.indices().filter_map(|fluent| root(&parents, fluent)).collect()
}

impl Partition {
    pub fn new(original: &Domain, steps: Vec<(Instant, Kind)>) -> Result<Self, Diagnostic> {
        let owners = owners(original);
        let mut domain = original.without_narrative();
        let mut modules = BTreeMap::<Owner, Module>::new();
        original
            .fluents
            .indices()
            .for_each(|fluent| modules.entry(Some(owners[fluent.index()])).or_default().fluents.push(fluent));
        for start in &original.starts {
            let varying: Vec<_> = start.varying().collect();
            if let Some(first) = varying.first() {
                add_start(modules.entry(Some(owners[first.index()])).or_default(), &start.outcomes, &varying)?;
            }
        }
        let mut drawn = IndexMap::<ActionId, (FluentId, RuleId)>::new();
        let mut end = 1;
        for (instant, whole) in steps {
            let mut parts = BTreeMap::<Owner, Kind>::new();
            for &rule in &whole.rules {
                written(&original.rules[rule])
                    .take(1)
                    .for_each(|first| parts.entry(Some(owners[first.index()])).or_default().rules.push(rule));
            }
            whole
                .forgotten
                .iter()
                .for_each(|&fluent| parts.entry(Some(owners[fluent.index()])).or_default().forgotten.push(fluent));
            if !whole.watches.is_empty() {
                parts.insert(
                    None,
                    Kind { sensors: whole.sensors.clone(), watches: whole.watches.clone(), ..Kind::default() },
                );
            }
            let mut readers = BTreeMap::<ActionId, BTreeSet<Owner>>::new();
            for (&owner, part) in &parts {
                let rules = part.rules.iter().map(|&rule| &original.rules[rule].body);
                let sensors = part.sensors.iter().map(|&sensor| &original.sensors[sensor].body);
                let formulas = rules.chain(sensors).chain(part.watches.iter().map(|(_, watch)| watch));
                formulas
                    .flat_map(Formula::atoms)
                    .filter_map(Literal::action)
                    .for_each(|action| readers.entry(action).or_default().extend([owner]));
            }
            let mut has_draws = false;
            for own in whole.performances.chunk_by(|a, b| a.0 == b.0) {
                let action = own[0].0;
                let readers = readers.remove(&action).unwrap_or_default();
                let mut performances = own.to_vec();
                if readers.len() > 1 && own.iter().any(|(_, probability, _)| !probability.is_one()) {
                    let (fluent, rule) = *drawn.entry(action).or_insert_with(|| add_draw(&mut domain, action));
                    let module =
                        modules.entry(Some(fluent)).or_insert(Module { fluents: vec![fluent], ..Module::default() });
                    module.steps.push(((instant, Kind { performances, rules: vec![rule], ..Kind::default() }), end));
                    parts.insert(Some(fluent), Kind { forgotten: vec![fluent], ..Kind::default() });
                    performances = vec![(action, Probability::ONE, Formula::Atom(Literal::Fluent(fluent, HAPPENS)))];
                    has_draws = true;
                }
                readers
                    .iter()
                    .for_each(|reader| parts.entry(*reader).or_default().performances.extend_from_slice(&performances));
            }
            end += usize::from(has_draws);
            parts
                .into_iter()
                .for_each(|(owner, part)| modules.entry(owner).or_default().steps.push(((instant, part), end)));
            end += 1;
        }
        Ok(Self { domain, modules: modules.into_values().collect(), end })
    }
}

const HAPPENS: ValueId = ValueId::from_raw_unchecked(1);

fn add_draw(domain: &mut Domain, action: ActionId) -> (FluentId, RuleId) {
    let span = Span::default();
    let values = ["false", "true"].map(str::to_owned).into_iter().collect();
    let fluent =
        domain.fluents.push(Fluent { name: domain.actions[action].name.clone(), values, prefers: vec![], span });
    let outcomes = vec![Outcome { changes: vec![(fluent, HAPPENS)], weight: Probability::ONE }];
    let body = Formula::Atom(Literal::Action(action));
    (fluent, domain.rules.push(Rule { body, outcomes, span, body_span: span, mentioned: vec![] }))
}

fn add_start(module: &mut Module, states: &[Outcome], varying: &[FluentId]) -> Result<(), Diagnostic> {
    if module.initial.is_empty() {
        module.initial.push(Outcome { changes: vec![], weight: Probability::ONE });
    }
    if module.initial.len() * states.len() > MOST_INITIAL_STATES {
        let error = Diagnostic::error(
            DiagnosticKind::Limit,
            "fluents that are written together have too many initial states for one PRISM command",
        );
        return Err(error.hint(Remedy::ExportToProblog));
    }
    let both = |before: &Outcome, state: &Outcome| Outcome {
        changes: before
            .changes
            .iter()
            .chain(state.changes.iter().filter(|(fluent, _)| varying.contains(fluent)))
            .copied()
            .collect(),
        weight: before.weight.times(&state.weight),
    };
    module.initial = module.initial.iter().flat_map(|before| states.iter().map(|state| both(before, state))).collect();
    Ok(())
}
