//! Works out the constants and the sorts, each after those that it uses.

use std::sync::Arc;

use pec_core::{Diagnostic, DiagnosticKind, Objects, Report, nearest, quoted};
use rustc_hash::FxHashMap;

use super::order::{circle, in_order};
use super::scope::Scope;
use crate::syntax::term::Shape;
use crate::syntax::tree::{Naming, Statements};

/// Each of `settings` replaces the constant of its name.
pub(crate) fn objects(statements: &Statements, settings: &[Naming], report: &mut Report) -> Arc<Objects> {
    let constants = statements.constants.len();
    let mut namings: Vec<_> = statements.constants.iter().chain(&statements.sorts).collect();
    let mut positions = FxHashMap::default();
    for (position, Naming { name, .. }) in namings.iter().enumerate() {
        if let Some(first) = positions.insert(name.text, position) {
            let error =
                Diagnostic::error(DiagnosticKind::Declaration, format!("{} is declared twice", quoted(name.text)));
            report.error(error.at(name.span).label(namings[first].name.span, "first declared here").hint("keep one"));
        }
    }
    for setting in settings {
        let Some(&position) = positions.get(setting.name.text).filter(|&&position| position < constants) else {
            let error = Diagnostic::error(
                DiagnosticKind::Name,
                format!("the domain has no constant {}", quoted(setting.name.text)),
            );
            let similar = nearest(setting.name.text, statements.constants.iter().map(|own| own.name.text));
            report.error(
                error
                    .at(setting.name.span)
                    .suggest(similar, format!("declare it, as in `constant {}: 1`", setting.name.text)),
            );
            continue;
        };
        namings[position] = setting;
    }
    let uses = |position: usize| {
        let mut used = Vec::new();
        namings[position].term.walk(&mut |term| match term.shape {
            Shape::Name(name) => used.extend(positions.get(name).filter(|&&own| own < constants)),
            Shape::Sort(name) => used.extend(positions.get(name)),
            _ => {}
        });
        used
    };
    let mut scope = Scope { objects: Arc::default(), variables: vec![], tried: 0 };
    let order = in_order(namings.len(), uses)
        .map_err(|members| report.error(circle(members.iter().map(|&own| namings[own].name))));
    for position in order.unwrap_or_default() {
        let Naming { name, term } = namings[position];
        let name = name.text.to_owned();
        let added = match position < constants {
            true => {
                scope.number(term).map(|number| drop(Arc::make_mut(&mut scope.objects).constants.insert(name, number)))
            }
            false => scope.set(term).map(|sort| drop(Arc::make_mut(&mut scope.objects).sorts.insert(name, sort))),
        };
        if let Err(error) = added {
            report.error(*error);
            break;
        }
    }
    scope.objects
}
