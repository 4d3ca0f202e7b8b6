//! Parses terms, and the names and values that may be terms.

use pec_core::{Diagnostic, DiagnosticKind, Object, Span, limits};

use super::expression::{BRACES, PARENS};
use super::lexer::is_dash;
use super::number;
use super::parser::{Commas, Parsed, Parser};
use super::stamp::{self, Spelling};
use super::term::{Comparison, Operator, Shape, Term};
use super::token::{Kind, Token};
use super::tree::Name;

/// A bracket after one of these starts a formula, not its arguments.
const CONNECTIVES: [&str; 8] = ["and", "or", "not", "given", "always", "sometime", "sensed", "senses"];

fn is_connective(token: &Token) -> bool {
    CONNECTIVES.iter().any(|word| token.is_word(word))
}

impl<'a> Parser<'a, '_> {
    /// Parses a term from `start` on, and leaves it to be worked out. Gives its place.
    pub(super) fn defer(&mut self, start: Span, parse: impl FnOnce(&mut Self) -> Parsed<Term<'a>>) -> Parsed<Span> {
        self.restart_at(start);
        let term = parse(self)?;
        let span = start.to(self.previous);
        self.terms.insert(span, term);
        Ok(span)
    }

    fn deferred_name(&mut self, start: Span, parse: impl FnOnce(&mut Self) -> Parsed<Term<'a>>) -> Parsed<Name<'a>> {
        self.defer(start, parse).map(|span| Name { text: self.lexer.text_of(span), span })
    }

    /// A name, perhaps with arguments.
    pub(super) fn subject(&mut self, what: &'static str) -> Parsed<Name<'a>> {
        let token = self.token;
        let name = self.name(what)?;
        let has_arguments = self.touches(Kind::OpenParen) && token.kind == Kind::Word && !is_connective(&token);
        if has_arguments { self.deferred_name(name.span, Self::atom) } else { Ok(name) }
    }

    pub(super) fn value(&mut self, what: &'static str) -> Parsed<Name<'a>> {
        let start = self.token.span;
        if !matches!(self.token.kind, Kind::Hyphenated | Kind::OpenParen | Kind::Minus) {
            let name = self.name(what)?;
            if !self.at_operator() && !self.touches(Kind::OpenParen) {
                return Ok(name);
            }
        }
        self.deferred_name(start, Self::term)
    }

    /// `{a, b, 1..3}`, or a sort.
    pub(super) fn values(&mut self, what: &'static str) -> Parsed<Vec<Name<'a>>> {
        if matches!(self.token.kind, Kind::Word | Kind::Number)
            && !self.token.starts_line
            && self.peek().kind != Kind::Comma
        {
            return Ok(vec![self.deferred_name(self.token.span, Self::set)?]);
        }
        let item = |parser: &mut Self| {
            let value = parser.value(what)?;
            if parser.token.kind != Kind::Range {
                return Ok(value);
            }
            parser.deferred_name(value.span, Self::member)
        };
        Ok(self.list(BRACES, Commas::Required, item)?.0)
    }

    /// Whether a number that is to be worked out starts here.
    pub(super) fn at_term(&self) -> bool {
        let is_name = matches!(self.token.kind, Kind::Word | Kind::Hyphenated)
            && !self.token.text.starts_with(|c: char| c.is_ascii_digit());
        (is_name || matches!(self.token.kind, Kind::OpenParen | Kind::Minus))
            && (!self.token.starts_line || !self.open.is_empty())
    }

    #[inline]
    pub(super) fn at_operator(&self) -> bool {
        self.operator().is_some()
    }

    #[inline]
    fn operator(&self) -> Option<Operator> {
        // A statement may start with an action called `mod`.
        let has_operand = |next: Token| {
            matches!(next.kind, Kind::Word | Kind::Hyphenated | Kind::Number | Kind::OpenParen)
                && !is_connective(&next)
                && !next.is_word("prefers")
        };
        match self.token.kind {
            Kind::Plus => Some(Operator::Add),
            Kind::Minus => Some(Operator::Subtract),
            Kind::Star => Some(Operator::Multiply),
            Kind::Slash => Some(Operator::Divide),
            Kind::Caret => Some(Operator::Power),
            _ if self.token.starts_line => None,
            Kind::Number | Kind::Word if self.token.text.starts_with('-') => Some(Operator::Subtract),
            Kind::Word if self.token.is_word("mod") && has_operand(self.peek()) => Some(Operator::Modulo),
            _ => None,
        }
    }

    /// Takes the first bytes of a token such as `n-1` or `-1`, in which the dash turns out to be a minus.
    fn take_part(&mut self, length: usize) -> Token<'a> {
        let whole = self.token;
        let span = whole.span.part(0, length);
        self.restart_at(span.after());
        self.previous = span;
        Token { text: &whole.text[..length], span, ..whole }
    }

    fn skip_operator(&mut self) {
        let _ = if self.token.text.starts_with('-') { self.take_part(1) } else { self.advance() };
    }

    pub(super) fn term(&mut self) -> Parsed<Term<'a>> {
        let product = |parser: &mut Self| {
            parser.operations(&[Operator::Multiply, Operator::Divide, Operator::Modulo], Self::power)
        };
        let term = self.operations(&[Operator::Add, Operator::Subtract], product)?;
        self.last_term_end = Some(self.previous.end);
        self.warn_of_dashed_range(term.span);
        Ok(term)
    }

    /// `1-3` is hardly meant as a way to write -2.
    fn warn_of_dashed_range(&mut self, span: Span) {
        if let Some((low, high)) = self.lexer.text_of(span).split_once(is_dash)
            && let (Ok(from), Ok(to)) = (low.parse::<u64>(), high.parse::<u64>())
            && from < to
        {
            let message = format!("this is a subtraction, which comes to -{}", to - from);
            let hint = format!("write `{low}..{high}` for a range, `{low}_{high}` for a name, or `{low} - {high}`");
            self.report.warn(DiagnosticKind::Syntax, || {
                Diagnostic::warning(DiagnosticKind::Syntax, message).at(span).hint(hint)
            });
        }
    }

    fn operations(&mut self, wanted: &[Operator], operand: impl Fn(&mut Self) -> Parsed<Term<'a>>) -> Parsed<Term<'a>> {
        let start = self.token.span;
        let mut operands = vec![operand(self)?];
        let mut operators = Vec::new();
        while let Some(operator) = self.operator().filter(|operator| wanted.contains(operator)) {
            self.skip_operator();
            operators.push(operator);
            operands.push(operand(self)?);
        }
        Ok(if operators.is_empty() {
            operands.remove(0)
        } else {
            self.made(Shape::Arithmetic(operands, operators), start)
        })
    }

    fn made(&self, shape: Shape<'a>, start: Span) -> Term<'a> {
        Term { shape, span: start.to(self.previous) }
    }

    /// `-a ^ b ^ c` is `0 - (a ^ (b ^ c))`.
    fn power(&mut self) -> Parsed<Term<'a>> {
        let start = self.token.span;
        let (left, operator) = if self.token.kind == Kind::Minus || self.token.text.starts_with('-') {
            (Term { shape: Shape::Number(Object::Whole(0)), span: start }, Operator::Subtract)
        } else {
            let base = self.nested(Self::atom)?;
            if self.token.kind != Kind::Caret {
                return Ok(base);
            }
            (base, Operator::Power)
        };
        self.skip_operator();
        let right = self.nested(Self::power)?;
        Ok(self.made(Shape::Arithmetic(vec![left, right], vec![operator]), start))
    }

    fn atom(&mut self) -> Parsed<Term<'a>> {
        let Token { kind, text, span, .. } = self.token;
        let shape = match kind {
            Kind::Number => {
                self.refuse_stamp()?;
                self.advance();
                let decimal = number::decimal(text, limits::EXPONENT).map_err(|error| Box::new(error.at(span)))?;
                Shape::Number(Object::from(&decimal.value))
            }
            Kind::OpenParen => match self.list(PARENS, Commas::Required, Self::condition)?.0 {
                mut only if only.len() == 1 => only.remove(0).shape,
                parts => Shape::Tuple(parts),
            },
            Kind::Hyphenated => Shape::Name(self.take_part(text.find(is_dash).unwrap_or(text.len())).text),
            _ => match self.name("a name or a number")?.text {
                name if self.touches(Kind::OpenParen) => {
                    Shape::Compound(name, self.list(PARENS, Commas::Required, Self::term)?.0)
                }
                name => Shape::Name(name),
            },
        };
        Ok(self.made(shape, span))
    }

    /// `2025-03-01` would otherwise be two subtractions.
    fn refuse_stamp(&self) -> Parsed<()> {
        let rest = self.lexer.text_from(self.token.span);
        match stamp::leading(rest.as_bytes(), Spelling::Standard) {
            Some((Ok(_), length)) if rest[..length].contains(['-', ':']) => {
                let message = "a date or a clock time cannot be in a constant, a set or arithmetic";
                let error = Diagnostic::error(DiagnosticKind::Instant, message).at(self.token.span.part(0, length));
                Err(Box::new(
                    error.hint("write it straight after `performed-at` or `@`, or list such events in a narrative"),
                ))
            }
            _ => Ok(()),
        }
    }

    /// A term, or a range.
    pub(super) fn member(&mut self) -> Parsed<Term<'a>> {
        let start = self.token.span;
        let first = self.term()?;
        if !self.skip(Kind::Range) {
            return Ok(first);
        }
        let ends = vec![first, self.term()?];
        Ok(self.made(Shape::Range(ends), start))
    }

    /// `{...}`, a range, or the name of a sort.
    pub(super) fn set(&mut self) -> Parsed<Term<'a>> {
        let start = self.token.span;
        if self.token.kind == Kind::OpenBrace {
            let members = self.list(BRACES, Commas::Required, Self::member)?.0;
            return Ok(self.made(Shape::Set(members), start));
        }
        match self.member()? {
            Term { shape: Shape::Name(name), span } => Ok(Term { shape: Shape::Sort(name), span }),
            range @ Term { shape: Shape::Range(_), .. } => Ok(range),
            _ => {
                self.restart_at(start);
                Err(self.expecting("a sort, or a set such as `{a, b}`"))
            }
        }
    }

    /// What follows `where`. A plain term is one too, so that a bracket can hold either.
    pub(super) fn condition(&mut self) -> Parsed<Term<'a>> {
        let start = self.token.span;
        let conjunction = |parser: &mut Self| parser.conditions((Kind::And, "and"), Shape::AllOf, Self::compared);
        let premise = self.conditions((Kind::Or, "or"), Shape::AnyOf, conjunction)?;
        if !self.skip(Kind::Implies) {
            return Ok(premise);
        }
        let ways = vec![self.made(Shape::NoneOf(vec![premise]), start), self.nested(Self::condition)?];
        Ok(self.made(Shape::AnyOf(ways), start))
    }

    fn conditions(
        &mut self,
        (symbol, word): (Kind, &str),
        join: fn(Vec<Term<'a>>) -> Shape<'a>,
        operand: impl Fn(&mut Self) -> Parsed<Term<'a>>,
    ) -> Parsed<Term<'a>> {
        let start = self.token.span;
        let mut parts = vec![operand(self)?];
        while self.skip(symbol) || self.skip_word(word) {
            parts.push(operand(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { self.made(join(parts), start) })
    }

    fn compared(&mut self) -> Parsed<Term<'a>> {
        let start = self.token.span;
        if self.skip(Kind::Not) || self.skip_word("not") {
            let inner = self.nested(Self::compared)?;
            return Ok(self.made(Shape::NoneOf(vec![inner]), start));
        }
        let left = self.term()?;
        let Some(comparison) = self.comparison() else { return Ok(left) };
        let sides = vec![left, self.term()?];
        Ok(self.made(Shape::Comparison(comparison, sides), start))
    }

    pub(super) fn comparison(&mut self) -> Option<Comparison> {
        let comparison = match self.token.kind {
            Kind::Equal => Comparison::Equal,
            Kind::NotEqual => Comparison::NotEqual,
            Kind::Less => Comparison::Less,
            Kind::LessOrEqual => Comparison::LessOrEqual,
            Kind::Greater => Comparison::Greater,
            Kind::GreaterOrEqual => Comparison::GreaterOrEqual,
            _ => return None,
        };
        self.advance();
        Some(comparison)
    }
}
