//! Parts of a domain, written back in the language.

use crate::{Domain, FluentId, Formula, Instant, Literal, ValueId};

/// Escapes whatever could end a line, move the cursor or reorder text.
pub fn one_line(text: &str) -> String {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return text.to_owned();
    }
    let unsafe_to_show = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if unsafe_to_show(c) { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}

/// Typed text for a message: in backticks, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}...`", one_line(&text[..end])),
        None => format!("`{}`", one_line(text)),
    }
}

/// The first few of `names`, separated by commas.
pub(crate) fn some_of<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 8;
    let hidden = names.len().saturating_sub(SHOWN);
    let shown = names.take(SHOWN).map(quoted).collect::<Vec<_>>().join(", ");
    if hidden == 0 { shown } else { format!("{shown} and {hidden} more") }
}

impl Domain {
    pub fn show_instant(&self, instant: Instant) -> String {
        self.notation().show(instant)
    }

    pub fn show_value(&self, fluent: FluentId, value: ValueId) -> String {
        let fluent = &self.fluents[fluent];
        format!("{}={}", fluent.name, fluent.values[value])
    }

    /// `{F=V, ...}`.
    pub fn show_state(&self, state: &[(FluentId, ValueId)]) -> String {
        let values: Vec<_> = state.iter().map(|&(fluent, value)| self.show_value(fluent, value)).collect();
        format!("{{{}}}", values.join(", "))
    }

    pub fn show_literal(&self, literal: &Literal) -> String {
        match *literal {
            Literal::Fluent(fluent, value) => self.show_value(fluent, value),
            Literal::Action(action) => self.actions[action].name.clone(),
            Literal::Sensed(fluent, value) => format!("sensed {}", self.show_value(fluent, value)),
        }
    }

    pub fn show_formula(&self, formula: &Formula<Literal>) -> String {
        formula.spell(["true", "false", "not ", " and ", " or "], &mut |literal| self.show_literal(literal))
    }
}
