//! Warns of a comment that was probably meant as arithmetic, as in `N % 2`, `1//2` or `0.5 %`.

use pec_core::{Diagnostic, DiagnosticKind, Span, quoted};

use super::Lexer;
use super::number::is_digits;
use super::parser::Parser;
use super::token::Kind;

/// The marks of comments that are operators elsewhere, and what to write for those.
const MARKS: [(&str, &str); 3] = [
    ("%", "for a remainder, write `mod`"),
    ("//", "to divide, write `/`; `(N - N mod 2) / 2` rounds down"),
    ("--", "for a range, write `..`; to subtract, write `-`"),
];

impl Parser<'_, '_> {
    /// Looks at what follows the last token of a statement, or the last before its fault.
    #[inline]
    pub(super) fn warn_of_mistaken_comment(&mut self) {
        let gap = Span { start: self.previous.end, end: self.token.span.start };
        if gap.end > gap.start + 1
            && let Some(warning) = self.mistaken_comment(gap)
        {
            self.report.warn(DiagnosticKind::Syntax, || warning);
        }
    }

    fn mistaken_comment(&self, gap: Span) -> Option<Diagnostic> {
        let line = self.lexer.text_of(gap).lines().next()?.trim_end();
        let comment = line.trim_start();
        let (mark, advice) = MARKS.into_iter().find(|(mark, _)| comment.starts_with(mark))?;
        let body = &comment[mark.len()..];
        let before = self.lexer.text_of(self.previous);
        let follows_number = before.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let follows_term = self.last_term_end == Some(gap.start);
        let is_tight = comment.len() == line.len() && !body.starts_with(char::is_whitespace);
        // After a number and a space, a comment often holds another value to try.
        let could_be_operator =
            if is_tight { follows_number || follows_term } else { follows_term && !follows_number && mark != "--" };
        let hint = if follows_number && mark == "%" && (body.is_empty() || body.starts_with([')', ','])) {
            format!("for per cent, write {} with no space", quoted(&format!("{before}%")))
        } else if could_be_operator && self.is_operand(body, gap) {
            advice.to_owned()
        } else {
            return None;
        };
        let message = format!("`{mark}` starts a comment, so the rest of this line is not read");
        let place = gap.part(line.len() - comment.len(), line.len());
        let warning = Diagnostic::warning(DiagnosticKind::Syntax, message).at(place);
        Some(warning.hint(hint).hint("to keep the comment, start it with `#`"))
    }

    /// Whether `body` starts with a whole number, a constant or a variable, and goes on as a statement would.
    fn is_operand(&self, body: &str, gap: Span) -> bool {
        let mut lexer = Lexer::new(body, gap);
        let first = std::iter::repeat_with(|| lexer.next_token()).find(|token| token.kind != Kind::OpenParen);
        let is_number = first.is_some_and(|own| is_digits(own.text) || self.named_numbers.contains(own.text));
        let next = lexer.next_token().kind;
        let is_prose = matches!(next, Kind::Word | Kind::Hyphenated | Kind::Colon | Kind::Unknown);
        // A fraction is the value of what came before, and a dash may be a hyphen.
        is_number && !is_prose && !matches!(next, Kind::Slash | Kind::Minus)
    }
}
