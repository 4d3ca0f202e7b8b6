//! Refuses what would let a query file change the domain, where it is only to select traces.

use pec_core::{Diagnostic, DiagnosticKind, Remedy, Report};

use super::atoms::{atoms_of, head_literals, is_positive, is_reserved, signature};
use super::file::{File, forbidden};
use crate::syntax::{Field, Kind, Node};

/// `literals` are the program's, as the constants for each subject and value.
pub(super) fn check(
    file: &File,
    statement: &Node,
    literals: &[(String, String)],
    reserved: &[&str],
    report: &mut Report,
) {
    let refuse = |what: &str| Some(forbidden(what, file.span_of(statement)));
    let error = match statement.kind() {
        Kind::Script => refuse("#script"),
        Kind::External => refuse("#external"),
        Kind::Project => refuse("#project"),
        Kind::Program if statement.name() != "base" || statement.child(Field::Parameters).is_some() => {
            refuse("#program")
        }
        Kind::Const => redefinition(file, statement, literals),
        _ => None,
    };
    let heads = statement.child(Field::Head).map_or(vec![], |head| head_literals(&head));
    let defined = heads.iter().filter(|literal| is_positive(literal)).flat_map(atoms_of);
    let definitions =
        defined.filter(|atom| is_reserved(&signature(atom)) || reserved.contains(&&*signature(atom))).map(|atom| {
            Diagnostic::error(
                DiagnosticKind::AspQuery,
                format!("a query file cannot define `{}`, which belongs to the domain", signature(&atom)),
            )
            .at(file.span_of(&atom))
            .hint("to require it, write the constraint `:- not ATOM.`")
        });
    let parts = statement.descendants().filter_map(|node| faulty_part(file, &node));
    error.into_iter().chain(definitions).chain(parts).for_each(|error| report.error(error));
}

/// A constant is replaced throughout the program, and not only in the file that defines it.
fn redefinition(file: &File, definition: &Node, literals: &[(String, String)]) -> Option<Diagnostic> {
    let name = definition.name();
    let is_taken = ["maxinst", "true", "false"].contains(&name.as_str())
        || literals
            .iter()
            .flat_map(|(subject, value)| [subject, value])
            .flat_map(|term| term.split(['(', ',', ')']))
            .any(|word| word == name);
    is_taken.then(|| {
        Diagnostic::error(
            DiagnosticKind::AspQuery,
            format!("a query file cannot define the constant `{name}`, which belongs to the domain"),
        )
        .at(file.span_of(definition))
        .hint("choose another name")
    })
}

fn faulty_part(file: &File, node: &Node) -> Option<Diagnostic> {
    let error = match node.kind() {
        Kind::Theory => return Some(forbidden("#theory", file.span_of(node))),
        Kind::Function if node.number(Field::External) == Some(1) => {
            Diagnostic::error(DiagnosticKind::AspQuery, format!("a query file cannot call `@{}`", node.name()))
                .hint("there is no script to define it")
        }
        Kind::Symbol if wraps(file.text_of(node)) => {
            Diagnostic::error(DiagnosticKind::Limit, format!("this number is past clingo's limit of {}", i32::MAX))
                .hint(Remedy::ReadTranslation)
        }
        _ => return None,
    };
    Some(error.at(file.span_of(node)))
}

/// Whether clingo would silently read `text` as another number.
fn wraps(text: &str) -> bool {
    let prefixed = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((text, 10));
    text.starts_with(|c: char| c.is_ascii_digit()) && i32::from_str_radix(digits, radix).is_err()
}
