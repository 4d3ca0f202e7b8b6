//! Warnings for what is legal but probably unmeant.

use crate::show::quoted;
use crate::{Diagnostic, Domain, Report, Span, nearest};

pub(super) fn repeated(span: Span, first: Span, report: &mut Report) {
    report.warn("repeated statements", || {
        Diagnostic::warning("this repeats an earlier statement, and counts once")
            .at(span)
            .label(first, "first stated here")
            .hint("remove one")
    });
}

pub(crate) fn unmentioned_action<'a>(name: &str, span: Span, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    Diagnostic::warning(format!("{} is performed, but no rule mentions it", quoted(name)))
        .label(span, "this has no effect")
        .suggest(
            nearest(name, known),
            format!("give it an effect with {}", quoted(&format!("{name} causes-one-of {{...}}"))),
        )
}

/// The first `mentioned` actions are the ones that rules or sensors mention.
pub(super) fn check_actions(domain: &Domain, mentioned: usize, performed: &[bool], partial: bool, report: &mut Report) {
    let (in_rules, others) = domain.actions.split_at(mentioned);
    for action in others {
        report.warn("actions that no rule mentions", || {
            unmentioned_action(&action.name, action.span, domain.action_names().take(mentioned))
        });
    }
    for (action, _) in in_rules.iter().zip(performed).filter(|(_, performed)| !partial && !**performed) {
        report.warn("actions that nothing performs", || {
            let candidates = domain.action_names().skip(mentioned).chain(domain.fluent_names());
            let example = format!("{} performed-at {}", action.name, domain.show_instant(domain.minimum));
            let warning = Diagnostic::warning(format!("nothing performs {}", quoted(&action.name)))
                .label(action.span, "this is an action that never happens")
                .hint(format!("perform it, as in {}", quoted(&example)));
            let similar = nearest(&action.name, candidates);
            similar.into_iter().fold(warning, |warning, name| warning.hint(format!("or is it the same as `{name}`?")))
        });
    }
}
