//! Fluents, actions and named readings: what every other statement refers to.

use std::sync::Arc;

use pec_core::{Channel, Diagnostic, DiagnosticKind, Domain, Fluent, IndexVec, Lookup, Report, Scope, ValueId, quoted};

use super::lints;
use crate::syntax::tree::{Declaration, Form, Name, SensorSyntax, Statements};

pub(super) fn declare_fluents(domain: &mut Domain, declarations: &[Declaration], report: &mut Report) {
    for Declaration { name: fluent, values: listed, span } in declarations {
        let name = quoted(fluent.text);
        if matches!(fluent.text, "true" | "false") {
            let error =
                Diagnostic::error(DiagnosticKind::Declaration, format!("{name} cannot be the name of a fluent"));
            report.error(error.at(fluent.span).hint("choose another name"));
        }
        if listed.is_empty() {
            let error = Diagnostic::error(DiagnosticKind::Declaration, format!("{name} has no values"));
            report.error(error.at(*span).hint("list at least one, as in `{true, false}`"));
        }
        // Fluents declared in a row often have the same values, and then share their scope.
        let previous = domain.fluents.last().zip(domain.names.values.last());
        let (scope, values) =
            match previous.filter(|(last, _)| last.values.iter().eq(listed.iter().map(|value| value.text))) {
                Some((last, scope)) => (scope.clone(), last.values.clone()),
                None => declare_values(listed, report),
            };
        match domain.names.fluents.declare(fluent.text) {
            Ok(_) => {
                if fluent.text.ends_with(')') {
                    domain.names.add_family(fluent.text);
                }
                domain.names.values.push(scope);
                domain.fluents.push(Fluent { name: fluent.text.to_owned(), values, prefers: vec![], span: *span });
            }
            Err(earlier) if domain.fluents[earlier].values == values => {
                lints::repeated(*span, domain.fluents[earlier].span, report);
            }
            Err(earlier) => {
                let error = Diagnostic::error(
                    DiagnosticKind::Declaration,
                    format!("{name} is declared twice, with different values"),
                )
                .at(*span);
                let error = error.label(domain.fluents[earlier].span, "first declared here");
                report.error(error.hint("list all its values in one `takes-values`"));
                // Uses of either list are then no further fault.
                let scope = Arc::make_mut(&mut domain.names.values[earlier]);
                domain.fluents[earlier].values.extend(values.into_iter().filter(|value| scope.declare(value).is_ok()));
            }
        }
    }
}

fn declare_values(listed: &[Name], report: &mut Report) -> (Arc<Scope<ValueId>>, IndexVec<ValueId, String>) {
    let mut scope = Scope::<ValueId>::default();
    let mut values = IndexVec::<ValueId, Name>::new();
    for value in listed {
        match scope.declare(value.text) {
            Ok(_) => values.extend([*value]),
            Err(earlier) => report.error(
                Diagnostic::error(DiagnosticKind::Declaration, format!("{} is listed twice", quoted(value.text)))
                    .at(value.span)
                    .label(values[earlier].span, "first listed here")
                    .hint("remove one"),
            ),
        }
    }
    (Arc::new(scope), values.iter().map(|value| value.text.to_owned()).collect())
}

/// Sensors of one name must agree on its fluent and its readings.
pub(super) fn declare_channels(domain: &mut Domain, sensors: &[SensorSyntax], report: &mut Report) {
    for (sensor, Declaration { name, values, span }) in
        sensors.iter().filter_map(|sensor| Some((sensor, sensor.channel.as_ref()?)))
    {
        let Some(fluent) = domain.names.fluent(sensor.fluent.text).found() else { continue };
        let (scope, readings) = declare_values(values, report);
        let fault = |what: &str| {
            Diagnostic::error(DiagnosticKind::Declaration, format!("{} {what}", quoted(name.text))).at(*span)
        };
        if readings.is_empty() {
            report.error(fault("has no readings").hint("list at least one, as in `{Yes, No}`"));
        } else if domain.names.fluent(name.text) != Lookup::Missing
            || domain.names.action(name.text).is_some()
            || domain.names.kin(name.text).is_some()
        {
            report.error(fault("is already a fluent or an action").hint("give the readings a name of their own"));
        }
        match domain.names.channel(name.text).map(|earlier| &domain.channels[earlier]) {
            Some(earlier) if earlier.fluent == fluent && earlier.readings == readings => {}
            Some(earlier) => {
                report.error(fault("already names other readings").label(earlier.span, "here").hint("use another name"))
            }
            None => {
                let _ = domain.names.channels.declare(name.text);
                domain.names.readings.push(scope);
                domain.channels.push(Channel { name: name.text.to_owned(), fluent, readings, span: *span });
            }
        }
    }
}

/// Declares the actions in the bodies of rules, sensors and definitions.
pub(super) fn declare_mentioned_actions(domain: &mut Domain, statements: &Statements) {
    for body in statements.bodies() {
        body.walk(&mut |expression| {
            if let Form::Literal(literal) = &expression.form
                && literal.value.is_none_or(|value| matches!(value.text, "true" | "false"))
            {
                domain.declare_action(literal.subject.text, literal.subject.span);
            }
        });
    }
}
