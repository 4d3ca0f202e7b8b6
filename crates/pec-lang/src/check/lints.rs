//! Warnings for what is legal but probably unmeant.

use pec_core::{
    Action, ActionId, Diagnostic, DiagnosticKind, Domain, Formula, IndexVec, Literal, Outcome, Query, Report, Span,
    arguments, folded, functor, nearest, quoted,
};
use rustc_hash::FxHashSet;

use super::weights::show_sum;
use crate::table::warn_of_unknown;

pub(super) fn repeated(span: Span, first: Span, report: &mut Report) {
    report.warn(DiagnosticKind::Repeated, || {
        Diagnostic::warning(DiagnosticKind::Repeated, "this repeats an earlier statement, and counts once")
            .at(span)
            .label(first, "first stated here")
            .hint("remove one")
    });
}

/// A rule that lists every value of a fluent has listed staying put, so weight that is left over is probably a typo.
/// `outcomes` are those of a rule that does not list `{}`, and so end in it if they fall short.
pub(super) fn short_row(
    domain: &Domain,
    body: &Formula<Literal>,
    outcomes: &[Outcome],
    span: Span,
    report: &mut Report,
) {
    let Some((rest, listed)) = outcomes.split_last().filter(|(last, _)| last.changes.is_empty()) else { return };
    let Some(&(fluent, _)) = listed.first().and_then(|first| first.changes.first()) else { return };
    let is_of_fluent = |outcome: &Outcome| matches!(outcome.changes[..], [(only, _)] if only == fluent);
    // Without a test of the fluent, the rule is no row of a matrix: it may well set either value, or leave it be.
    let is_row = body.atoms().any(|literal| literal.fluent() == Some(fluent));
    if is_row && listed.iter().all(is_of_fluent) && listed.len() == domain.fluents[fluent].values.len() {
        report.warn(DiagnosticKind::ShortRow, || {
            let name = quoted(&domain.fluents[fluent].name);
            let sum = show_sum(&rest.weight.complement());
            Diagnostic::warning(
                DiagnosticKind::ShortRow,
                format!("these outcomes list every value of {name}, but sum to {sum}"),
            )
            .label(span, "no change takes the rest")
            .hint(format!("mend the weights, or say that this is meant by adding `({{}}, {})`", rest.weight.readable()))
        });
    }
}

/// `None` if there is no cause for a warning: closed actions give every action an effect, so only a slip is.
pub(crate) fn unmentioned_action(domain: &Domain, name: &str, span: Span) -> Option<Diagnostic> {
    let mentioned = || domain.action_names().take(domain.mentioned_actions);
    let kin = || mentioned().find(|own| folded(functor(own)) == folded(functor(name)));
    let similar = nearest(name, mentioned()).or_else(kin);
    let effect = if domain.closed_actions { "this only stops the rules" } else { "this changes no fluent" };
    (similar.is_some() || !domain.closed_actions).then(|| {
        Diagnostic::warning(
            DiagnosticKind::IdleAction,
            format!("{} is performed, but no rule mentions it", quoted(name)),
        )
        .label(span, effect)
        .suggest(similar, format!("give it an effect with {}", quoted(&format!("{name} causes-one-of {{...}}"))))
    })
}

/// Warns of the actions that matter to no rule, to none of `queries` or the domain's own, and to no belief.
pub fn warn_of_idle_actions<'q>(domain: &'q Domain, queries: impl Iterator<Item = &'q Query>, report: &mut Report) {
    warn_of_unknown(&domain.passed_over, domain, report);
    if domain.actions.len() == domain.mentioned_actions {
        return;
    }
    let queries = queries.chain(domain.questions.iter().map(|question| &question.query));
    let mut used: FxHashSet<_> =
        queries.flat_map(|query| [&query.formula, &query.evidence]).flat_map(Formula::literals).copied().collect();
    used.extend(domain.columns.iter().filter_map(|column| {
        if let pec_core::Subject::Action(action) = column.subject { Some(Literal::Action(action)) } else { None }
    }));
    used.extend(domain.choices.iter().flat_map(|choice| &choice.actions).map(|&action| Literal::Action(action)));
    if domain.narrative.iter().any(|performance| performance.is_believed()) {
        let telling = domain.narrative.iter().filter(|performance| performance.seen && performance.condition.is_some());
        used.extend(telling.map(|performance| Literal::Action(performance.action)));
    }
    for (id, action) in domain.actions.iter_enumerated().skip(domain.mentioned_actions) {
        let warning = || unmentioned_action(domain, &action.name, action.span);
        if !used.contains(&Literal::Action(id)) && (!domain.closed_actions || warning().is_some()) {
            report.warn(DiagnosticKind::IdleAction, || warning().expect("there is cause for it"));
        }
    }
}

pub(super) fn unperformed_actions(domain: &Domain, performed: &IndexVec<ActionId, bool>, report: &mut Report) {
    let mut performed = performed.clone();
    domain.choices.iter().flat_map(|choice| &choice.actions).for_each(|&action| performed[action] = true);
    let performed = &performed;
    let in_rules = &domain.actions.raw[..domain.mentioned_actions];
    let family = |name: &str| (folded(functor(name)).into_owned(), arguments(name).len());
    // One instance that is performed, or warned of, stands for all.
    let with_arguments =
        domain.action_names().zip(performed).filter(|(name, performed)| **performed && name.ends_with(')'));
    let mut settled: FxHashSet<_> = with_arguments.map(|(name, _)| family(name)).collect();
    let is_neglected = |(action, performed): &(&Action, &bool)| !**performed && settled.insert(family(&action.name));
    for (action, _) in in_rules.iter().zip(performed).filter(is_neglected) {
        report.warn(DiagnosticKind::UnperformedAction, || {
            let candidates = domain
                .action_names()
                .skip(in_rules.len())
                .chain(domain.passed_over.iter().map(|own| own.name.as_str()))
                .chain(domain.fluent_names());
            let example = format!("{} performed-at {}", action.name, domain.show_instant(domain.minimum));
            let warning = Diagnostic::warning(
                DiagnosticKind::UnperformedAction,
                format!("nothing performs {}", quoted(&action.name)),
            )
            .label(action.span, "this is an action that never happens")
            .hint(format!("perform it, as in {}", quoted(&example)));
            let similar = nearest(&action.name, candidates);
            similar.into_iter().fold(warning, |warning, name| warning.hint(format!("or is it the same as `{name}`?")))
        });
    }
}
