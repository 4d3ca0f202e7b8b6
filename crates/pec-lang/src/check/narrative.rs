//! Performances: one for each instant of a range, in order of time.

use std::ops::Bound;
use std::sync::Arc;

use pec_core::{
    ActionId, Belief, Condition, Diagnostic, DiagnosticKind, Formula, IndexVec, Instant, Lookup, Performance, Remedy,
    Span, functor, limits, quoted,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::formulas::Resolver;
use super::formulas::Setting;
use super::lints;
use super::time::{Ticks, Timing};
use crate::syntax::tree::{BeliefSyntax, ConditionSyntax, PerformanceSyntax, Weight};

impl Resolver<'_> {
    /// Marks the actions that any statement has `performed`.
    pub(super) fn narrative<'s, 't: 's>(
        &mut self,
        statements: impl Iterator<Item = &'s PerformanceSyntax<'t>>,
        performed: &mut IndexVec<ActionId, bool>,
    ) -> Vec<Performance> {
        let mut narrative = Vec::with_capacity(statements.size_hint().0);
        for syntax in statements {
            let Some(action) = self.performed_action(syntax) else { continue };
            performed[action] = true;
            let Some((performance, last)) = self.performance(syntax, action) else { continue };
            if narrative.len() as u64 + (last - performance.instant) >= limits::PERFORMANCES {
                let message = format!("the narrative is past the limit of {} performances", limits::PERFORMANCES);
                let error = Diagnostic::error(DiagnosticKind::Limit, message)
                    .label(syntax.instants.span, "each instant counts as one");
                self.fault::<()>(error.hint("shorten it").hint(Remedy::Stream));
                return vec![];
            }
            let later = performance.instant + 1..=last;
            narrative.extend(later.map(|instant| Performance { instant, ..performance.clone() }));
            narrative.push(performance);
        }
        let order = |performance: &Performance| (performance.instant, performance.action, performance.span.start);
        if !narrative.is_sorted_by_key(order) {
            narrative.sort_unstable_by_key(order);
        }
        if let Some(merge) = self.domain.merge {
            let groups = narrative.chunk_by(|a, b| (a.instant, a.action) == (b.instant, b.action));
            let mut merged = groups.filter(|group| group.len() > 1).flatten();
            if let Some(open) = merged.find(|own| self.domain.open.list(own.span, 0).is_some()) {
                let error = Diagnostic::error(DiagnosticKind::Weight, "only plain probabilities can be merged");
                self.fault::<()>(error.label(open.span, "the action is performed again in the same tick"));
            }
            merge.apply(&mut narrative);
        }
        self.remove_repeats(&mut narrative);
        narrative
    }

    /// `None` for a fluent, which is an error, or for an action that the domain does not know.
    pub(crate) fn performed_action(&mut self, syntax: &PerformanceSyntax) -> Option<ActionId> {
        let domain = self.domain;
        let name = syntax.action;
        domain.names.action(name.text).or_else(|| {
            let (Lookup::Found(fluent) | Lookup::Ambiguous(fluent, _)) = domain.names.fluent(name.text) else {
                let message = format!(
                    "{} cannot be performed, since {} is no action",
                    quoted(name.text),
                    quoted(domain.names.kin(name.text)?)
                );
                let error = Diagnostic::error(DiagnosticKind::Name, message).at(name.span);
                return self.fault_once(&format!("performed {}", functor(name.text)), name.span, || {
                    error.hint("give the action a name of its own")
                });
            };
            self.fault_once(&format!("performed {}", name.text), name.span, || {
                Diagnostic::error(
                    DiagnosticKind::Name,
                    format!("{} is a fluent, so it cannot be performed", quoted(name.text)),
                )
                .at(name.span)
                .label(domain.fluents[fluent].span, "declared here")
                .hint("perform an action, and let a rule for that action change the fluent")
            })
        })
    }

    /// The performance at the first instant of its range, and the last instant. `None` if it cannot happen.
    pub(crate) fn performance(
        &mut self,
        syntax: &PerformanceSyntax,
        action: ActionId,
    ) -> Option<(Performance, Instant)> {
        let PerformanceSyntax { instants, span, seen, .. } = *syntax;
        let faults = self.faults;
        let condition = syntax.condition.as_deref().and_then(|condition| self.condition(condition));
        let Ticks { first: instant, last } = self.ticks(&instants, Timing::Event).filter(|_| self.faults == faults)?;
        let probability = self.chance(syntax)?;
        // A mean counts the rows that say 0.
        if probability.is_zero() && (self.domain.merge.is_none() || matches!(syntax.probability, Weight::Blank)) {
            self.liberty(|| {
                Diagnostic::error(DiagnosticKind::Strict, "a performance has probability 0").at(span).hint("remove it")
            });
            return None;
        }
        let maximum = self.domain.maximum.unwrap_or(Instant::MAX);
        if last >= maximum {
            let shown = self.domain.show_instant(maximum);
            let hint = "raise `maximum instant`, or remove the performance";
            let message = format!("a performance has no instant after it: the maximum is {shown}");
            self.liberty(|| Diagnostic::error(DiagnosticKind::Strict, message).at(instants.span).hint(hint));
            if last > maximum {
                self.report.warn(DiagnosticKind::Instant, || {
                    let message = format!("a performance past the maximum instant, {shown}, is left out");
                    Diagnostic::warning(DiagnosticKind::Instant, message).at(instants.span).hint(hint)
                });
            }
        }
        let performance = Performance { instant, action, probability, condition, seen, span };
        (instant <= maximum).then_some((performance, last.min(maximum)))
    }

    fn condition(&mut self, syntax: &ConditionSyntax) -> Option<Arc<Condition>> {
        let holds = syntax.holds.as_ref().map_or(Formula::TRUE, |holds| self.formula(holds, Setting::Condition));
        let believes: Vec<_> = syntax.believes.iter().filter_map(|belief| self.belief(belief)).collect();
        (!holds.is_true() || !believes.is_empty()).then(|| Arc::new(Condition { holds, believes }))
    }

    fn belief(&mut self, syntax: &BeliefSyntax) -> Option<Belief> {
        let [low, high] = [&syntax.low, &syntax.high].map(|end| end.as_ref().map(Weight::value));
        let is_empty = match (&low, &high) {
            (Bound::Included(low), Bound::Included(high)) => low > high,
            (Bound::Included(low) | Bound::Excluded(low), Bound::Included(high) | Bound::Excluded(high)) => low >= high,
            _ => false,
        };
        if is_empty {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, "no belief lies in this interval").at(syntax.interval);
            return self.fault(error.hint("put the lower end first, as in `(0.65, 1]`"));
        }
        Some(Belief { formula: self.formula(&syntax.formula, Setting::Condition), low, high })
    }

    /// Whether conditions overlap depends on the worlds, so the engines find that out.
    fn remove_repeats(&mut self, narrative: &mut Vec<Performance>) {
        let mut repeats = FxHashSet::default();
        let mut reported = FxHashSet::<Span>::default();
        let groups = narrative.chunk_by(|a, b| (a.instant, a.action) == (b.instant, b.action));
        for group in groups.filter(|group| group.len() > 1) {
            let mut first_places = FxHashMap::default();
            let unconditional = group.iter().find(|performance| performance.condition.is_none());
            for performance in group {
                let Performance { instant, span, .. } = *performance;
                let meaning = (performance.meaning(), self.domain.open.entries(span, 0));
                let first = *first_places.entry(meaning).or_insert(span);
                if first != span {
                    repeats.insert((instant, span));
                }
                if span == group[0].span || !reported.insert(span) {
                    continue;
                }
                match unconditional.filter(|other| other.span != span && performance.condition.is_none()) {
                    _ if first != span => lints::repeated(span, first, self.report),
                    Some(other) => self.report.error(self.domain.performed_twice(performance, other)),
                    None => {
                        let mut error = self.domain.performed_twice(performance, &group[0]);
                        error.hints = vec!["the paper allows one p-proposition for an action and an instant".into()];
                        self.liberty(|| error);
                    }
                }
            }
        }
        if !repeats.is_empty() {
            narrative.retain(|performance| !repeats.contains(&(performance.instant, performance.span)));
        }
    }
}
