//! What the paper's definitions forbid in the bodies of rules. Entailment is Herbrand's: literals are propositions.

use pec_core::{Diagnostic, DiagnosticKind, Domain, Formula, Literal};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::IndexSet;
use crate::network::{Diagram, Diagrams, Test};

const MOST_REPORTED: usize = 100;

/// `None` if it is too hard to tell.
fn entails(premise: &Formula<Literal>, conclusion: &Formula<Literal>) -> Option<bool> {
    let counterexample = Formula::all([premise.clone(), conclusion.clone().negated()]);
    let levels: IndexSet<_> = counterexample.atoms().collect();
    let test = |literal: &Literal| Test::boolean(levels.get_index_of(literal).unwrap_or_default());
    Some(Diagrams::new(1_000_000).formula(&counterexample, &test).ok()? == Diagram::FALSE)
}

/// Errors for each body that entails no action (Definition 8), or that entails another (Definition 11).
pub fn forbidden_bodies(domain: &Domain) -> Vec<Diagnostic> {
    // The paper writes `F=false` and `not F` for the same thing.
    let mut unified =
        |literal: &Literal| match (*literal, literal.fluent().and_then(|fluent| domain.fluents[fluent].truth())) {
            (Literal::Fluent(fluent, value), Some(truth)) => {
                Formula::signed(Literal::Fluent(fluent, truth), value == truth)
            }
            _ => Formula::Atom(*literal),
        };
    let bodies: Vec<_> = domain.rules.iter().map(|rule| rule.body.substitute(&mut unified)).collect();
    let mut uses = FxHashMap::<&Literal, usize>::default();
    bodies.iter().flat_map(Formula::atoms).for_each(|literal| *uses.entry(literal).or_default() += 1);
    // A body can be entailed only by one that mentions an atom of each of its conjuncts, so index it by its rarest.
    let mut by_atom = FxHashMap::<Option<&Literal>, Vec<usize>>::default();
    for (position, body) in bodies.iter().enumerate() {
        let conjuncts = body.conjuncts().iter().filter(|part| entails(&Formula::TRUE, part) != Some(true));
        match conjuncts.min_by_key(|part| part.atoms().map(|literal| uses[literal]).sum::<usize>()) {
            Some(rarest) => rarest.atoms().for_each(|literal| by_atom.entry(Some(literal)).or_default().push(position)),
            None => by_atom.entry(None).or_default().push(position),
        }
    }

    let mut errors = Vec::new();
    for (position, (rule, body)) in domain.rules.iter().zip(&bodies).enumerate() {
        let atoms: IndexSet<_> = body.atoms().collect();
        let is_required =
            |literal: &&Literal| literal.action().is_some() && entails(body, &Formula::Atom(**literal)) != Some(false);
        let is_plain = |part: &Formula<Literal>| matches!(part, Formula::Atom(Literal::Action(_)));
        if !body.conjuncts().iter().any(is_plain) && !atoms.iter().any(is_required) {
            let error =
                Diagnostic::error(DiagnosticKind::Strict, "this body does not require any one action to happen")
                    .at(rule.body_span);
            errors.push(error.hint("add an action with `and`, and split a disjunction of actions into rules"));
        }
        let keys = atoms.iter().copied().map(Some).chain([None]);
        let mut tried = FxHashSet::from_iter([position]);
        let mut others = keys.filter_map(|key| by_atom.get(&key)).flatten().filter(|&&other| tried.insert(other));
        if let Some(&other) = others.find(|&&other| entails(body, &bodies[other]) == Some(true)) {
            let error = Diagnostic::error(DiagnosticKind::Strict, "the body of one rule entails that of another")
                .label(rule.body_span, "wherever this holds");
            errors.push(
                error.label(domain.rules[other].body_span, "so does this").hint("make the two exclude each other"),
            );
        }
        if errors.len() >= MOST_REPORTED {
            break;
        }
    }
    errors
}
