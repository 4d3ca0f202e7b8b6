//! `defined-as`: names for formulas.

use std::sync::Arc;

use pec_core::{
    Definition, DefinitionId, Diagnostic, DiagnosticKind, Domain, Formula, Literal, Lookup, Report, Sources, Span,
    grouped, limits, quoted,
};

use super::formulas::{Resolver, Setting};
use super::lints;
use crate::ground::{circle, in_order};
use crate::syntax::tree::{DefinitionSyntax, Form, LiteralSyntax};

/// Gives each its number and a stand-in for its formula. Returns each statement with that number.
pub(super) fn declare<'s, 'a>(
    domain: &mut Domain,
    definitions: &'s [DefinitionSyntax<'a>],
    report: &mut Report,
) -> Vec<(DefinitionId, &'s DefinitionSyntax<'a>)> {
    let mut declared = Vec::new();
    for syntax @ DefinitionSyntax { name, formula } in definitions {
        if let Lookup::Found(fluent) | Lookup::Ambiguous(fluent, _) = domain.names.fluent(name.text) {
            let error = Diagnostic::error(
                DiagnosticKind::Declaration,
                format!("{} is a fluent, so it cannot be defined", quoted(name.text)),
            );
            report.error(
                error.at(name.span).label(domain.fluents[fluent].span, "declared here").hint("keep one of the two"),
            );
            continue;
        }
        let id = domain.names.definitions.declare(name.text).unwrap_or_else(|earlier| earlier);
        if id == domain.definitions.len() {
            domain.names.add_family(name.text);
            let span = name.span.to(formula.span);
            domain.definitions.push(Definition {
                name: name.text.to_owned(),
                formula: Arc::new(Formula::FALSE),
                size: 1,
                depth: 1,
                span,
            });
        }
        declared.push((id, syntax));
    }
    declared
}

/// Resolves each formula after those of the definitions that it uses.
pub(super) fn resolve(
    domain: &mut Domain,
    declared: &[(DefinitionId, &DefinitionSyntax)],
    sources: &Sources,
    report: &mut Report,
) {
    let is_first =
        |(id, own): &&(DefinitionId, &DefinitionSyntax)| domain.definitions[*id].span.start == own.name.span.start;
    let (firsts, repeats): (Vec<&(DefinitionId, &DefinitionSyntax)>, Vec<_>) = declared.iter().partition(is_first);
    let uses = |position: usize| {
        let mut used = Vec::new();
        firsts[position].1.formula.walk(&mut |part| {
            if let Form::Literal(literal) = &part.form {
                used.extend(domain.names.definitions.find(literal.subject.text).found().map(usize::from));
            }
        });
        used
    };
    let order = in_order(firsts.len(), uses)
        .map_err(|members| report.error(circle(members.iter().map(|&own| firsts[own].1.name))));
    for &(id, syntax) in order.unwrap_or_default().into_iter().map(|position| firsts[position]) {
        let mut resolver = Resolver::new(domain, sources, report);
        let formula = resolver.formula(&syntax.formula, Setting::Body);
        let (size, depth) = extent(&formula, domain);
        if depth > limits::DEFINITION_DEPTH {
            let message = format!(
                "with the definitions that it uses, this is past the limit of {} levels",
                limits::DEFINITION_DEPTH
            );
            return report.error(
                Diagnostic::error(DiagnosticKind::Limit, message)
                    .at(syntax.name.span)
                    .hint("a quantifier can replace a long chain"),
            );
        }
        let definition = &mut domain.definitions[id];
        definition.formula = Arc::new(formula);
        definition.size = size;
        definition.depth = depth;
    }
    for (id, syntax) in repeats {
        let first = &domain.definitions[*id];
        if Resolver::new(domain, sources, report).formula(&syntax.formula, Setting::Body) == *first.formula {
            lints::repeated(syntax.name.span, first.span, report);
        } else {
            let error = Diagnostic::error(
                DiagnosticKind::Declaration,
                format!("{} is defined twice", quoted(syntax.name.text)),
            );
            report.error(
                error.at(syntax.name.span).label(first.span, "first defined here").hint("join the formulas with `or`"),
            );
        }
    }
}

/// The literals and the levels of a formula, with its definitions written out.
fn extent(formula: &Formula<Literal>, domain: &Domain) -> (u64, usize) {
    let parts = match formula {
        Formula::Const(_) | Formula::Atom(_) => return (1, 1),
        Formula::Defined(id, _) => return (domain.definitions[*id].size, domain.definitions[*id].depth + 1),
        Formula::Not(inner) => std::slice::from_ref(&**inner),
        Formula::And(parts) | Formula::Or(parts) => parts,
        Formula::Count(count) => &count.parts,
    };
    parts
        .iter()
        .map(|part| extent(part, domain))
        .fold((0, 0), |(size, depth), (own_size, own_depth)| (size + own_size, depth.max(own_depth + 1)))
}

impl Resolver<'_> {
    pub(super) fn defined_literal(
        &mut self,
        id: DefinitionId,
        literal: &LiteralSyntax,
        span: Span,
        setting: Setting,
    ) -> Option<Formula<Literal>> {
        let definition = &self.domain.definitions[id];
        let fault = |what: &str| {
            Diagnostic::error(DiagnosticKind::Name, format!("{} {what}", quoted(&definition.name))).at(span)
        };
        self.written_out += definition.size;
        if self.written_out > limits::GROUND_LITERALS {
            let message = format!(
                "with definitions written out, this is past the limit of {} literals",
                grouped(limits::GROUND_LITERALS)
            );
            return self
                .fault_once(" definitions", span, || Diagnostic::error(DiagnosticKind::Limit, message).at(span));
        }
        if literal.sensed || literal.value.is_some_and(|value| !matches!(value.text, "true" | "false")) {
            return self
                .fault(fault("is a definition, so it is only true or false").label(definition.span, "defined here"));
        }
        if setting == Setting::Condition && definition.formula.atoms().any(|atom| atom.action().is_some()) {
            return self.fault(
                fault("mentions an action, but a condition is about fluents").label(definition.span, "defined here"),
            );
        }
        self.spell(setting, literal.subject.span, &definition.name);
        let formula = definition
            .formula
            .constant()
            .map_or_else(|| Formula::Defined(id, definition.formula.clone()), Formula::Const);
        Some(if literal.value.is_none_or(|value| value.text == "true") == literal.equal {
            formula
        } else {
            formula.negated()
        })
    }
}
