//! Parses probabilities and instants, which may take several tokens.

use pec_core::{Diagnostic, DiagnosticKind, Instant, Notation, Probability, Span, limits, quoted};

use super::number;
use super::parser::{Parsed, Parser};
use super::token::{Kind, Token};
use super::tree::{Instants, Weight};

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

    /// The rest of a fraction, if one follows its `numerator`.
    fn fraction(&mut self, numerator: Probability, start: Span) -> Parsed<Probability> {
        if !self.skip(Kind::Slash) {
            return Ok(numerator);
        }
        let denominator = self.decimal(limits::EXPONENT)?.value;
        number::quotient(&numerator, &denominator).map_err(|error| Box::new(error.at(start.to(self.previous))))
    }

    /// A weight, which its list's sum keeps in range.
    pub(super) fn weight(&mut self) -> Parsed<Weight> {
        let start = self.token.span;
        if !self.at_term() {
            let numerator = self.decimal(limits::EXPONENT)?.value;
            if let Some(value) = self.plain_fraction(numerator, start)? {
                return Ok(Weight::Fixed(value));
            }
        }
        self.defer(start, Self::term).map(Weight::Computed)
    }

    /// As `fraction`, but `None` if there is more arithmetic to it than that.
    pub(super) fn plain_fraction(&mut self, numerator: Probability, start: Span) -> Parsed<Option<Probability>> {
        let is_computed =
            |next: Token| matches!(next.kind, Kind::Word | Kind::Hyphenated | Kind::OpenParen) && !next.starts_line;
        if self.token.kind == Kind::Slash && is_computed(self.peek()) {
            return Ok(None);
        }
        let value = self.fraction(numerator, start)?;
        Ok((!self.at_operator()).then_some(value))
    }

    pub(super) fn probability(&mut self) -> Parsed<Weight> {
        let start = self.token.span;
        match self.weight()? {
            Weight::Fixed(value) => self.at_most_one(value, start).map(Weight::Fixed),
            computed => Ok(computed),
        }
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
        match self.plain_instant()? {
            Some((first, notation)) => Ok(Instants { first, last: first, notation, span: start.to(self.previous) }),
            None => self.defer(start, Self::term).map(Instants::computed),
        }
    }

    /// `None` if it is to be worked out.
    fn plain_instant(&mut self) -> Parsed<Option<(Instant, Notation)>> {
        let start = self.token.span;
        if self.at_term() {
            return Ok(None);
        }
        let (first, notation) = self.instant()?;
        if self.touches(Kind::Number) && self.token.text.starts_with('-') {
            let error = Diagnostic::error(DiagnosticKind::Instant, "a range is written with two dots")
                .at(start.to(self.token.span));
            return Err(Box::new(error.hint(format!("write `{first}..{}`", &self.token.text[1..]))));
        }
        Ok((!self.at_operator()).then_some((first, notation)))
    }

    /// `I` or `I..J`.
    pub(super) fn instants(&mut self) -> Parsed<Instants> {
        let start = self.token.span;
        let first = self.plain_instant()?;
        let last = if first.is_some() && self.skip(Kind::Range) { self.plain_instant()? } else { first };
        let Some(((first, notation), (last, last_notation))) = first.zip(last) else {
            return self.defer(start, Self::member).map(Instants::computed);
        };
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
