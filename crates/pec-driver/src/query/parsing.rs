//! Has clingo parse a query file, without letting it open other files or overflow its stack.

use pec_core::{Diagnostic, DiagnosticKind, Report, limits};

use super::file::{File, forbidden};
use crate::syntax::{Kind, Node, parse};

/// `None` means that `report` holds errors.
pub(super) fn statements(file: &File, report: &mut Report) -> Option<Vec<Node>> {
    if file.text.strip_prefix("asp ").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        report.error(forbidden("aspif", file.start()));
        return None;
    }
    // The parser would follow an `#include` at once. Misspelt, it is an error wherever it is no comment or string.
    let disarmed = file.text.replace("#include", "#inclvde");
    if let Err(errors) = check_depth(file, &disarmed) {
        errors.into_iter().for_each(|error| report.error(error));
        return None;
    }
    parse(file.text).map_err(|messages| messages.iter().for_each(|message| file.relay(message, report))).ok()
}

/// clingo takes a tree apart by recursion, so the first parse has a stack for the deepest that the text could hold.
fn check_depth(file: &File, text: &str) -> Result<(), Vec<Diagnostic>> {
    const BYTES_A_LEVEL: usize = 512;
    let most_levels = text.bytes().filter(|byte| b"([{|+-*/\\^?&~.".contains(byte)).count();
    let check = || {
        let mut report = Report::default();
        match parse(text) {
            Ok(statements) => too_deep(file, &statements).into_iter().for_each(|error| report.error(error)),
            Err(messages) => messages.iter().for_each(|message| file.relay(message, &mut report)),
        }
        if report.errors() == 0 { Ok(()) } else { Err(report.take()) }
    };
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size((1 << 20) + BYTES_A_LEVEL * most_levels);
        let thread = builder.spawn_scoped(scope, check).map_err(|_| {
            vec![
                Diagnostic::error(DiagnosticKind::Limit, "parsing this file is past the limit of the machine's memory")
                    .at(file.start()),
            ]
        })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn too_deep(file: &File, statements: &[Node]) -> Option<Diagnostic> {
    // One constant may stand inside another, and inside any term.
    let mut in_constants = 0;
    let mut deepest = 0;
    for statement in statements {
        match statement.kind() {
            Kind::Const => in_constants += term_depth(statement),
            _ => deepest = term_depth(statement).max(deepest),
        }
        if in_constants + deepest > limits::ASP_NESTING {
            let message = format!("a term here is nested past the limit of {} levels", limits::ASP_NESTING);
            let start = file.span_of(statement).part(0, 1);
            return Some(Diagnostic::error(DiagnosticKind::Limit, message).at(start).hint("flatten it"));
        }
    }
    None
}

fn term_depth(statement: &Node) -> usize {
    let mut deepest = 0;
    let mut pending = vec![(statement.clone(), 0)];
    while let Some((node, above)) = pending.pop() {
        let is_leaf = matches!(node.kind(), Kind::Variable | Kind::Symbol | Kind::Const);
        let depth = above + usize::from(!is_leaf);
        deepest = deepest.max(depth);
        if deepest > limits::ASP_NESTING {
            break;
        }
        pending.extend(node.children().into_iter().map(|child| (child, depth)));
    }
    deepest
}
