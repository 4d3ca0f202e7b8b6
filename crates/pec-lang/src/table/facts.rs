//! Narratives as the facts of Prob-EC and oPIEC, such as `0.5::happensAt(walking(id1), 5480).`

use bumpalo::Bump;
use pec_core::{Diagnostic, DiagnosticKind, Probability, Report, Span, arguments, counted, functor, quoted};

use super::cells;
use crate::syntax::stamp;
use crate::syntax::tree::{Instants, Name, PerformanceSyntax, Weight};

pub(super) fn are_facts(text: &str) -> bool {
    let is_fact = |line: &str| {
        line.split('%').next().is_some_and(|code| code.contains("happensAt(") || code.contains("holdsAt("))
    };
    text.lines().take(super::rows::PREAMBLE_ROWS).any(is_fact)
}

/// Each clause without its full stop, as a range of bytes. The last may have none.
fn clauses(text: &str) -> impl Iterator<Item = (usize, usize)> {
    let bytes = text.as_bytes();
    let mut position = 0;
    std::iter::from_fn(move || {
        let mut start = None;
        while let Some(&byte) = bytes.get(position) {
            let here = position;
            let comment = |end: &str| text[here..].find(end).map_or(text.len() - here, |length| length + end.len());
            position += match (byte, bytes.get(here + 1)) {
                (b'%', _) => comment("\n"),
                (b'/', Some(b'*')) => comment("*/"),
                (b'.', next) if next.is_none_or(|next| !next.is_ascii_digit() || bytes[..here].ends_with(b")")) => {
                    position += 1;
                    return Some((start.unwrap_or(here), here));
                }
                _ => {
                    start = start.or((!byte.is_ascii_whitespace()).then_some(here));
                    1
                }
            };
        }
        start.map(|start| (start, text.len()))
    })
}

/// `None` for a clause that is no event.
fn performance<'a>(text: &'a str, span: Span, arena: &'a Bump) -> Result<Option<PerformanceSyntax<'a>>, Diagnostic> {
    let (weight, fact) =
        text.split_once("::").map_or((None, text), |(weight, fact)| (Some(weight.trim()), fact.trim()));
    if functor(fact).trim() != "happensAt" {
        return Ok(None);
    }
    let malformed = || {
        Diagnostic::error(DiagnosticKind::Table, format!("{} is not a fact about one event", quoted(text)))
            .hint("write, for example, `0.5::happensAt(walking(id1), 5480).`")
    };
    let [event, time] = arguments(fact)[..] else { return Err(malformed()) };
    let action = Name { text: arena.alloc_str(&cells::name(event.trim()).ok_or_else(malformed)?), span };
    let instants = Instants::at(stamp::number(time.trim())?, span);
    let probability = weight.map_or(Ok(Probability::ONE), |weight| cells::probability(weight, false))?;
    Ok(Some(PerformanceSyntax {
        action,
        instants,
        probability: Weight::Fixed(probability),
        condition: None,
        seen: true,
        span,
    }))
}

pub(super) fn read<'a>(
    text: &'a str,
    whole: Span,
    arena: &'a Bump,
    into: &mut Vec<PerformanceSyntax<'a>>,
    report: &mut Report,
) {
    let mut skipped = Vec::new();
    for (start, end) in clauses(text).filter(|(start, end)| start < end) {
        let span = whole.part(start, end);
        match performance(text[start..end].trim_end(), span, arena) {
            Ok(Some(performance)) => into.push(performance),
            Ok(None) => skipped.push(span),
            Err(error) => report.error(error.at(span)),
        }
    }
    if let Some(&first) = skipped.first() {
        let message = format!("passing over {} other than `happensAt`", counted(skipped.len(), "fact"));
        report.warn(DiagnosticKind::Table, || {
            Diagnostic::warning(DiagnosticKind::Table, message).label(first, "the first")
        });
    }
}
