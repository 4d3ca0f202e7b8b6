//! Parses probabilities and instants, which may take several tokens.

use pec_core::{DAY, Diagnostic, DiagnosticKind, MINUTE, Probability, Span, Stamp, Tick, UNIT, limits, quoted};

use super::number;
use super::parser::{Parsed, Parser};
use super::stamp::{self, Spelling};
use super::token::{Kind, Token};
use super::tree::{Instants, Open, Weight};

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

    /// `?`, perhaps with where the search starts, or else a `number` or a range of two.
    pub(super) fn open_or(&mut self, number: fn(&mut Self) -> Parsed<Weight>) -> Parsed<Weight> {
        let first = self.token.span;
        if !self.skip(Kind::QuestionMark) {
            let low = number(self)?;
            let high = self.skip(Kind::Range).then(|| self.probability()).transpose()?;
            return Ok(high.into_iter().fold(low, |low, high| Weight::Open(Box::new(Open::Between([low, high])))));
        }
        let has_start = self.token.kind == Kind::Number && !self.token.starts_line
            || [Kind::Word, Kind::OpenParen].into_iter().any(|kind| self.touches(kind));
        let start = has_start.then(|| self.probability()).transpose()?;
        let span = first.to(self.previous);
        self.unknowns.push(span);
        Ok(Weight::Open(Box::new(Open::Unknown { span, start })))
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

    pub(super) fn one_instant(&mut self) -> Parsed<Instants> {
        let start = self.token.span;
        match self.plain_instant()? {
            Some(stamp) => Ok(Instants::at(stamp, start.to(self.previous))),
            None => self.defer(start, Self::term).map(Instants::computed),
        }
    }

    /// `None` if it is to be worked out.
    fn plain_instant(&mut self) -> Parsed<Option<Stamp>> {
        let Token { kind, text, span, .. } = self.token;
        if self.at_term() {
            return Ok(None);
        }
        if kind != Kind::Number && !text.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.expecting("an instant"));
        }
        if let Some((read, length)) = stamp::leading(self.lexer.text_from(span).as_bytes(), Spelling::Standard) {
            let span = span.part(0, length);
            self.restart_at(span.after());
            self.previous = span;
            return read.map(Some).map_err(|fault| Box::new(fault.about(self.lexer.text_of(span)).at(span)));
        }
        self.advance();
        if self.touches(Kind::Slash) {
            self.refuse_slashed_date(span)?;
        }
        let read = stamp::number(text).map_err(|error| Box::new(error.at(span)))?;
        if self.touches(Kind::Number) && self.token.text.starts_with('-') {
            let error = Diagnostic::error(DiagnosticKind::Instant, "a range is written with two dots")
                .at(span.to(self.token.span));
            return Err(Box::new(error.hint(format!("write `{text}..{}`", &self.token.text[1..]))));
        }
        Ok((!self.at_operator()).then_some(read))
    }

    /// `01/03/2025` would otherwise be two divisions.
    fn refuse_slashed_date(&self, start: Span) -> Parsed<()> {
        let rest = self.lexer.text_from(start);
        let length = stamp::leading(rest.as_bytes(), Spelling::Any(None)).map_or(0, |(_, length)| length);
        if rest[..length].matches('/').count() < 2 {
            return Ok(());
        }
        let error = Diagnostic::error(DiagnosticKind::Instant, "outside a table, a date has dashes and its year first");
        Err(Box::new(
            error.at(start.part(0, length)).hint("write one such as `2025-03-01`; to divide, put spaces around `/`"),
        ))
    }

    /// `I` or `I..J`.
    pub(super) fn instants(&mut self) -> Parsed<Instants> {
        let start = self.token.span;
        let first = self.plain_instant()?;
        let last = if first.is_some() && self.skip(Kind::Range) { self.plain_instant()? } else { first };
        let Some((first, last)) = first.zip(last) else {
            return self.defer(start, Self::member).map(Instants::computed);
        };
        Ok(Instants { first, last, span: start.to(self.previous) })
    }

    /// `40ms`, `1 h` or `0.04`.
    pub(super) fn tick(&mut self) -> Parsed<(Tick, Span)> {
        const UNITS: [(&str, u64); 5] =
            [("ms", UNIT / 1000), ("s", UNIT), ("min", MINUTE), ("h", 60 * MINUTE), ("d", DAY)];
        if !self.token.text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return Err(self.expecting("a length such as `40ms`"));
        }
        let first = self.advance();
        let unit = |word: &str| UNITS.iter().find(|(own, _)| *own == word).map(|&(_, length)| length);
        let (amount, mut word) = first.text.split_at(first.text.trim_end_matches(char::is_alphabetic).len());
        if word.is_empty() && !self.token.starts_line && unit(self.token.text).is_some() {
            word = self.advance().text;
        }
        let span = first.span.to(self.previous);
        let length =
            number::decimal(amount, limits::EXPONENT).ok().zip(if word.is_empty() { Some(UNIT) } else { unit(word) });
        match length.and_then(|(amount, unit)| amount.value.times(&Probability::new(unit, 1)).words()) {
            Some((length @ 1.., 1)) if !self.at_operator() => Ok((Tick { length, has_unit: !word.is_empty() }, span)),
            _ => {
                let error = Diagnostic::error(DiagnosticKind::Instant, "this is not the length of a tick").at(span);
                Err(Box::new(error.hint("write a decimal of up to nine places, with `ms`, `s`, `min`, `h` or `d` unless instants are numbers")))
            }
        }
    }

    /// Parses a text that is one tick.
    pub fn lone_tick(&mut self) -> Option<(Tick, Span)> {
        let parsed = self.tick();
        self.finished(parsed, "the end")
    }
}
