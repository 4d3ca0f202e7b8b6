//! The commonest line of a stream, read without setting up a parser.

use pec_core::{Probability, Span, Stamp};

use super::number::{is_digits, short_decimal};
use super::tree::{Instants, Name, PerformanceSyntax, Weight};

/// Reads `Toss performed-at 3`, perhaps with `with-prob 0.5` or `with-prob 1/2`, if `is_action` vouches for its name.
/// `None` for any other line, and for one with a fault.
pub(crate) fn plain_performance(
    text: &str,
    whole: Span,
    is_action: impl Fn(&str) -> bool,
) -> Option<PerformanceSyntax<'_>> {
    let name = &text[..text.bytes().position(|byte| !byte.is_ascii_alphanumeric() && byte != b'_')?];
    let rest = text[name.len()..].strip_prefix(" performed-at ")?;
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).take(18).count());
    let probability = if after.is_empty() { Probability::ONE } else { weight(after.strip_prefix(" with-prob ")?)? };
    let start = text.len() - rest.len();
    let instants = Instants::at(Stamp::number(digits.parse().ok()?), whole.part(start, start + digits.len()));
    (probability <= Probability::ONE && is_action(name)).then(|| PerformanceSyntax {
        action: Name { text: name, span: whole.part(0, name.len()) },
        instants,
        probability: Weight::Fixed(probability),
        condition: None,
        seen: true,
        span: whole,
    })
}

fn weight(text: &str) -> Option<Probability> {
    match text.bytes().position(|byte| byte == b'/').map(|slash| (&text[..slash], &text[slash + 1..])) {
        Some((above, below)) if is_digits(above) && is_digits(below) => {
            let below = below.parse().ok().filter(|&own| own > 0)?;
            Some(Probability::new(above.parse().ok()?, below))
        }
        _ => short_decimal(text).filter(|_| !text.ends_with('.')).map(|read| read.value),
    }
}

#[cfg(test)]
mod tests {
    use pec_core::{Report, Span};

    use super::plain_performance;
    use crate::syntax::tree::Statements;
    use crate::syntax::{Parser, Queries};

    #[test]
    fn what_it_reads_it_reads_as_the_parser_does() {
        let instants = ["0", "007", "123456789012345678", "1234567890123456789", "3..5", "7:30", "1.5", ""];
        let weights = ["0.25", ".5", "1", "2/6", "0/1", "1.", "1.5", "3/2", "1/0", "+1/2", "0.5/1", "5%", "1 x", ""];
        let endings = weights.map(|own| format!(" with-prob {own}")).into_iter().chain([String::new()]);
        let mut read = 0;
        for text in endings.flat_map(|ending| instants.map(|own| format!("Toss_2 performed-at {own}{ending}"))) {
            let whole = Span { start: 9, end: 9 + text.len() as u32 };
            let Some(quick) = plain_performance(&text, whole, |_| true) else { continue };
            let mut report = Report::default();
            let mut statements = Statements::default();
            Parser::new(&text, whole, &mut report).statements(&mut statements, Queries::MayBeBare);
            assert!(report.take().is_empty(), "{text}");
            assert_eq!(format!("{:?}", [quick]), format!("{:?}", statements.performances));
            read += 1;
        }
        // The first three instants, with each of the first five weights and with none.
        assert_eq!(read, 3 * 6);
    }
}
