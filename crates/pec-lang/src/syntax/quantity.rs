//! Parses probabilities and instants, which may take several tokens.

use pec_core::{Diagnostic, DiagnosticKind, Instant, Notation, Probability, Span, limits, quoted};

use super::number;
use super::parser::{Parsed, Parser};
use super::token::{Kind, Token};
use super::tree::Instants;

impl Parser<'_, '_> {
    pub(super) fn decimal(&mut self, exponent_limit: u64) -> Parsed<number::Decimal> {
        if self.token.kind != Kind::Number {
            return Err(self.expecting("a probability"));
        }
        let token = self.advance();
        if self.touches(Kind::Comma) && number::is_digits(token.text) && self.is_decimal_comma(token.text) {
            self.advance();
            let decimals = self.advance();
            let hint = format!("write {}", quoted(&format!("{}.{}", token.text, decimals.text)));
            let error = Diagnostic::error(DiagnosticKind::Syntax, "a decimal is written with a point, not a comma");
            return Err(Box::new(error.at(token.span.to(decimals.span)).hint(hint)));
        }
        number::decimal(token.text, exponent_limit).map_err(|error| Box::new(error.at(token.span)))
    }

    fn is_decimal_comma(&self, whole: &str) -> bool {
        let mut ahead = self.lexer;
        let next = ahead.next_token();
        let touching = next.kind == Kind::Number && next.span.start == self.token.span.end;
        let could_be_next_item = whole != "0"
            || matches!(next.text, "0" | "1")
            || !number::is_digits(next.text)
            || ahead.next_token().kind == Kind::Slash;
        touching && !(self.in_number_list && could_be_next_item)
    }

    fn touches(&self, kind: Kind) -> bool {
        self.token.kind == kind && self.token.span.start == self.previous.end
    }

    /// The rest of a fraction, if one follows its `numerator`.
    pub(super) fn fraction(&mut self, numerator: Probability, start: Span) -> Parsed<Probability> {
        if !self.skip(Kind::Slash) {
            return Ok(numerator);
        }
        let denominator = self.decimal(limits::EXPONENT)?.value;
        number::quotient(&numerator, &denominator).map_err(|error| Box::new(error.at(start.to(self.previous))))
    }

    /// A weight, which its list's sum keeps in range.
    pub(super) fn weight(&mut self) -> Parsed<Probability> {
        let start = self.token.span;
        let numerator = self.decimal(limits::EXPONENT)?.value;
        self.fraction(numerator, start)
    }

    pub(super) fn probability(&mut self) -> Parsed<Probability> {
        let start = self.token.span;
        let value = self.weight()?;
        self.at_most_one(value, start)
    }

    pub(super) fn at_most_one(&self, value: Probability, start: Span) -> Parsed<Probability> {
        let span = start.to(self.previous);
        number::at_most_one(value, self.lexer.text_of(span)).map_err(|error| Box::new(error.at(span)))
    }

    fn instant(&mut self) -> Parsed<(Instant, Notation)> {
        let is_numeric = |token: &Token| token.text.starts_with(|c: char| c.is_ascii_digit());
        if self.token.kind != Kind::Number && !is_numeric(&self.token) {
            return Err(self.expecting("an instant"));
        }
        let first = self.advance();
        let mut clock = first.kind == Kind::Word && first.text.ends_with(['m', 'M']);
        while self.touches(Kind::Colon) && is_numeric(&self.peek()) {
            self.advance();
            self.advance();
            clock = true;
        }
        if first.kind == Kind::Number && !self.token.starts_line && (self.skip_word("am") || self.skip_word("pm")) {
            clock = true;
        }
        let span = first.span.to(self.previous);
        let (read, notation) = match clock {
            true => (number::clock_time(self.lexer.text_of(span)), Notation::Clock),
            false => (number::whole_instant(first.text), Notation::Numbers),
        };
        Ok((read.map_err(|error| Box::new(error.at(span)))?, notation))
    }

    pub(super) fn one_instant(&mut self) -> Parsed<Instants> {
        let start = self.token.span;
        let (first, notation) = self.instant()?;
        Ok(Instants { first, last: first, notation, span: start.to(self.previous) })
    }

    /// `I` or `I..J`.
    pub(super) fn instants(&mut self) -> Parsed<Instants> {
        let start = self.token.span;
        let (first, notation) = self.instant()?;
        let dash = self.touches(Kind::Number) && self.token.text.starts_with('-');
        if dash {
            let error = Diagnostic::error(DiagnosticKind::Instant, "a range is written with two dots")
                .at(start.to(self.token.span));
            return Err(Box::new(error.hint(format!("write `{first}..{}`", &self.token.text[1..]))));
        }
        let (last, last_notation) = if self.skip(Kind::Range) { self.instant()? } else { (first, notation) };
        let span = start.to(self.previous);
        if last_notation != notation {
            let error =
                Diagnostic::error(DiagnosticKind::Instant, "this range mixes a whole number and a clock time").at(span);
            return Err(Box::new(error.hint("write both ends in the same way")));
        }
        if last < first {
            let hint = format!("write `{}..{}`", notation.show(last), notation.show(first));
            return Err(Box::new(
                Diagnostic::error(DiagnosticKind::Instant, "this range ends before it starts").at(span).hint(hint),
            ));
        }
        Ok(Instants { first, last, notation, span })
    }
}
