//! How things start, and which values win where independent rules disagree.

use std::collections::BTreeSet;

use pec_core::{Diagnostic, DiagnosticKind, FluentId, IndexVec, Span, Start, StartId, ValueId, quoted, some_of};

use super::formulas::Resolver;
use super::lints;
use super::rules::Listing;
use crate::syntax::tree::{Head, PreferenceSyntax, Statements};

impl Resolver<'_> {
    pub(super) fn starts(&mut self, statements: &Statements, last_file: Option<Span>) -> IndexVec<StartId, Start> {
        let mut starts = IndexVec::<StartId, Start>::new();
        let Some(first) = statements.initials.first() else {
            if !statements.doubtful_initial {
                let error = Diagnostic::error(DiagnosticKind::Declaration, "the domain has no `initially-one-of`")
                    .hint("say how things start, as in `initially-one-of {({Coin=Heads}, 1)}`");
                self.fault::<()>(last_file.into_iter().fold(error, |error, file| error.at(file.part(0, 0))));
            }
            return starts;
        };
        let faults = self.faults;
        let is_whole = statements.initials.len() == 1 && statements.doubtful_names.is_empty();
        let mut owners: IndexVec<FluentId, Option<StartId>> = self.domain.fluents.iter().map(|_| None).collect();
        for head in &statements.initials {
            let Some(start) = self.start(head, is_whole) else { continue };
            let shared = start.fluents().find_map(|fluent| Some((fluent, &starts[owners[fluent]?])));
            match shared {
                None => {
                    start.fluents().for_each(|fluent| owners[fluent] = Some(starts.next_idx()));
                    starts.push(start);
                }
                Some((_, earlier))
                    if earlier.outcomes == start.outcomes
                        && self.open.entries(earlier.span, 0) == self.open.entries(start.span, 0) =>
                {
                    lints::repeated(head.span, earlier.span, self.report)
                }
                Some((fluent, earlier)) => {
                    let message =
                        format!("{} is given its initial value twice", quoted(&self.domain.fluents[fluent].name));
                    let error = Diagnostic::error(DiagnosticKind::Declaration, message)
                        .at(head.span)
                        .label(earlier.span, "first here");
                    self.fault::<()>(error.hint("list all the ways that it can start in one `initially-one-of`"));
                }
            }
        }
        let missing: Vec<_> = owners
            .iter_enumerated()
            .filter(|(_, owner)| owner.is_none())
            .map(|(id, _)| &self.domain.fluents[id])
            .collect();
        if let Some(fluent) = missing.first().filter(|_| self.faults == faults && self.report.errors() == 0) {
            let message =
                format!("nothing gives an initial value to {}", some_of(missing.iter().map(|own| own.name.as_str())));
            let example = quoted(&format!("initially-holds {}={}", fluent.name, fluent.values[0]));
            self.fault::<()>(
                Diagnostic::error(DiagnosticKind::Declaration, message)
                    .at(fluent.span)
                    .hint(format!("add, for example, {example}")),
            );
        }
        if let Some(second) = starts.raw.get(1) {
            self.addition("a second `initially-one-of`", second.span);
        }
        if self.domain.fluents.is_empty() {
            self.liberty(|| {
                Diagnostic::error(DiagnosticKind::Strict, "the domain has no fluent").at(first.span).hint("declare one")
            });
        }
        starts
    }

    /// Each state names the same fluents: all, if the statement `is_whole`.
    fn start(&mut self, head: &Head, is_whole: bool) -> Option<Start> {
        let fluents = &self.domain.fluents;
        let mut states: Vec<_> = head.outcomes.iter().map(|outcome| self.changes(outcome)).collect();
        let named: BTreeSet<_> = match is_whole {
            true => fluents.indices().collect(),
            false => states.iter().flatten().flatten().map(|&(fluent, _)| fluent).collect(),
        };
        for (state, syntax) in states.iter_mut().zip(&head.outcomes) {
            let Some(changes) = state.take_if(|changes| changes.len() < named.len()) else { continue };
            let missing = || {
                named
                    .iter()
                    .filter(|fluent| changes.binary_search_by_key(fluent, |(own, _)| own).is_err())
                    .map(|&id| &fluents[id])
            };
            let first = missing().next()?;
            let example = format!("{}={}", first.name, first.values.first()?);
            self.fault_once::<()>(&format!("initially {}", first.name), syntax.span, || {
                let names: Vec<_> = missing().map(|fluent| fluent.name.as_str()).collect();
                let scope = if is_whole { "every fluent" } else { "the same fluents as the others beside it" };
                Diagnostic::error(
                    DiagnosticKind::Declaration,
                    format!("this initial state gives no value to {}", some_of(names.into_iter())),
                )
                .at(syntax.span)
                .label(first.span, "declared here")
                .hint(format!("each initial state names {scope}: add, for example, {}", quoted(&example)))
            });
        }
        Some(Start { outcomes: self.outcomes(head, &states, Listing::States, head.span)?, span: head.span })
    }

    /// For each fluent that has them, its preferred values.
    pub(super) fn preferences(&mut self, preferences: &[PreferenceSyntax]) -> Vec<(FluentId, Vec<ValueId>)> {
        let mut stated = rustc_hash::FxHashMap::<FluentId, (Vec<ValueId>, Span)>::default();
        for PreferenceSyntax { fluent: name, values: listed, span } in preferences {
            let Some(fluent) = self.fluent(*name) else { continue };
            let mut values = Vec::new();
            for &written in listed {
                match self.value(fluent, *name, Some(written)) {
                    Some(value) if values.contains(&value) => {
                        let error = Diagnostic::error(
                            DiagnosticKind::Declaration,
                            format!("{} is listed twice", quoted(written.text)),
                        );
                        self.fault::<()>(error.at(written.span).hint("remove one"));
                    }
                    value => values.extend(value),
                }
            }
            match stated.get(&fluent) {
                None => drop(stated.insert(fluent, (values, *span))),
                Some((earlier, first)) if *earlier == values => lints::repeated(*span, *first, self.report),
                Some((_, first)) => {
                    let error = Diagnostic::error(
                        DiagnosticKind::Declaration,
                        format!("{} has two preferences", quoted(name.text)),
                    );
                    self.fault::<()>(
                        error.at(*span).label(*first, "the first").hint("list the values in one, the strongest first"),
                    );
                }
            }
        }
        stated.into_iter().map(|(fluent, (values, _))| (fluent, values)).collect()
    }
}
