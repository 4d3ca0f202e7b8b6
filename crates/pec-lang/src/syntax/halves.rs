//! Parses the two halves of a long text at once.
//!
//! The second half is a guess, since it may start inside a statement or a comment. It is kept only if
//! it has no fault and the first half ends where it starts, so the result is that of one pass.

use pec_core::{Report, Span};

use super::parser::{Parser, Queries};
use super::tree::Statements;

/// Below this, a thread costs more than it saves.
const LONG_TEXT: usize = 1 << 17;

pub(crate) fn parse_file<'a>(text: &'a str, whole: Span, into: &mut Statements<'a>, report: &mut Report) {
    let mut parser = Parser::new(text, whole, report);
    if let Some(middle) = halfway(text).filter(|_| text.len() >= LONG_TEXT) {
        let second_half = move || {
            let mut statements = Statements::default();
            let mut report = Report::default();
            let mut parser = Parser::new(&text[middle..], whole.part(middle, text.len()), &mut report);
            let first_token = parser.token.span;
            parser.statements(&mut statements, Queries::Marked);
            (report.errors() + report.warnings() == 0).then_some((first_token, statements))
        };
        let guess = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, second_half).ok()?;
            parser.statements_before(whole.start + middle as u32, into, Queries::Marked);
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        if let Some((_, rest)) = guess.filter(|(first_token, _)| *first_token == parser.token.span) {
            return into.append(rest);
        }
    }
    parser.statements(into, Queries::Marked);
}

/// The start of a line near the middle that is not indented, and so probably starts a statement.
fn halfway(text: &str) -> Option<usize> {
    let is_start = |pair: &[u8]| pair[0] == b'\n' && !matches!(pair[1], b' ' | b'\t' | b'}');
    Some(text.len() / 2 + text.as_bytes()[text.len() / 2..].windows(2).position(is_start)? + 1)
}
