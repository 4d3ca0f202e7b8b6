//! The values in cells.

use pec_core::{Diagnostic, DiagnosticKind, Notation, Probability, limits, quoted};

use super::rows::Cell;
use crate::syntax::number::{at_most_one, clock_time, decimal, is_digits, quotient, whole_instant};
use crate::syntax::tree::Instants;

pub(super) fn instant(Cell { text, span }: Cell) -> Result<Instants, Diagnostic> {
    if text.is_empty() {
        return Err(
            Diagnostic::error(DiagnosticKind::Table, "this row has no instant").hint("give every row its instant")
        );
    }
    let (first, notation) = match text.split_once(['.', ',']) {
        _ if text.contains(':') || text.ends_with(['m', 'M']) => (clock_time(text)?, Notation::Clock),
        Some((whole, after))
            if is_digits(whole) && is_digits(after) && after.len() == 3 && whole != "0" && whole.len() <= 3 =>
        {
            return Err(Diagnostic::error(
                DiagnosticKind::Table,
                format!("{} could hold a decimal mark or a thousands mark", quoted(text)),
            )
            .hint("format the column as plain whole numbers"));
        }
        Some((whole, zeros)) if is_digits(whole) && zeros.bytes().all(|digit| digit == b'0') => {
            (whole_instant(whole)?, Notation::Numbers)
        }
        _ => (whole_instant(text)?, Notation::Numbers),
    };
    Ok(Instants { first, last: first, notation, span })
}

/// In a column headed `per_cent`, plain numbers are per cent too.
pub(super) fn probability(text: &str, per_cent: bool) -> Result<Probability, Diagnostic> {
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if text.starts_with(char::is_alphabetic) {
        if is_one_of(&["true", "yes", "y"]) {
            return Ok(Probability::ONE);
        } else if is_one_of(&["false", "no", "n"]) {
            return Ok(Probability::ZERO);
        }
    }
    let number = |text: &str| {
        decimal(text, limits::EXPONENT).map(|read| read.value).or_else(|error| {
            let unspaced = text.strip_suffix('%').map_or_else(|| text.trim().to_owned(), |n| format!("{}%", n.trim()));
            let plain = unspaced.strip_prefix('+').unwrap_or(&unspaced).replace(',', ".");
            decimal(&plain, limits::EXPONENT).map(|read| read.value).map_err(|_| error)
        })
    };
    let value = match text.split_once('/') {
        Some((above, below)) if text.starts_with(|c: char| c.is_ascii_digit()) => {
            quotient(&number(above)?, &number(below)?)?
        }
        _ if per_cent && !text.ends_with('%') => quotient(&number(text)?, &Probability::new(100, 1))?,
        _ => number(text)?,
    };
    at_most_one(value, text)
}
