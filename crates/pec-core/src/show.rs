//! Parts of a domain, written back in the language.

use crate::{Domain, FluentId, Formula, Instant, Literal, ValueId, Words};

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
        let mut text = String::with_capacity(64);
        text.push('{');
        for (position, &(fluent, value)) in state.iter().enumerate() {
            let fluent = &self.fluents[fluent];
            text.extend([if position == 0 { "" } else { ", " }, &fluent.name, "=", &fluent.values[value]]);
        }
        text + "}"
    }

    pub fn show_literal(&self, literal: &Literal) -> String {
        match *literal {
            Literal::Fluent(fluent, value) => self.show_value(fluent, value),
            Literal::Action(action) => self.actions[action].name.clone(),
            Literal::Sensed(channel, reading) => {
                format!("sensed {}={}", self.channel_name(channel), self.readings_of(channel)[reading])
            }
        }
    }

    pub fn show_formula(&self, formula: &Formula<Literal>) -> String {
        self.spell(formula, |literal| self.show_literal(literal))
    }

    /// With `F` for `F=true`.
    pub fn show_briefly(&self, formula: &Formula<Literal>) -> String {
        self.spell(formula, |literal| match *literal {
            Literal::Fluent(fluent, value) if self.fluents[fluent].truth() == Some(value) => {
                self.fluents[fluent].name.clone()
            }
            _ => self.show_literal(literal),
        })
    }

    fn spell(&self, formula: &Formula<Literal>, mut literal: impl FnMut(&Literal) -> String) -> String {
        const WORDS: Words = Words {
            truth: "true",
            falsity: "false",
            not: "not ",
            and: " and ",
            or: " or ",
            count: |parts, allowed| format!("({} to {} of {{{}}})", allowed.start(), allowed.end(), parts.join(", ")),
        };
        formula.spell(&WORDS, &mut literal)
    }
}
