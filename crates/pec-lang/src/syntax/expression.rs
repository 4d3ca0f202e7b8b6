//! Parses formulas and queries. Whether `@` belongs in one is for the checker to say.

use pec_core::{Diagnostic, DiagnosticKind, Span};

use super::parser::{Commas, Parsed, Parser};
use super::term::Shape;
use super::token::Kind;
use super::tree::{Expression, Form, LiteralSyntax};

pub(super) const BRACES: (Kind, Kind) = (Kind::OpenBrace, Kind::CloseBrace);
pub(super) const PARENS: (Kind, Kind) = (Kind::OpenParen, Kind::CloseParen);
const BRACKETS: (Kind, Kind) = (Kind::OpenBracket, Kind::CloseBracket);

fn negation(inner: Expression<'_>, start: Span) -> Expression<'_> {
    Expression { span: start.to(inner.span), form: Form::Not(Box::new(inner)) }
}

impl<'a> Parser<'a, '_> {
    /// `a -> b -> c` is `not a or not b or c`, which keeps a long chain flat.
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        let start = self.token.span;
        let mut last = self.disjunction()?;
        let mut parts = Vec::new();
        while self.skip(Kind::Implies) {
            let span = last.span;
            parts.push(negation(last, span));
            last = self.disjunction()?;
        }
        if parts.is_empty() {
            return Ok(last);
        }
        parts.push(last);
        Ok(Expression { form: Form::Or(parts), span: start.to(self.previous) })
    }

    fn disjunction(&mut self) -> Parsed<Expression<'a>> {
        self.chain((Kind::Or, "or"), Form::Or, |parser| parser.chain((Kind::And, "and"), Form::And, Self::operand))
    }

    fn chain(
        &mut self,
        (symbol, word): (Kind, &str),
        join: fn(Vec<Expression<'a>>) -> Form<'a>,
        operand: impl Fn(&mut Self) -> Parsed<Expression<'a>>,
    ) -> Parsed<Expression<'a>> {
        let first = operand(self)?;
        if self.token.kind != symbol && !self.token.is_word(word) {
            return Ok(first);
        }
        let start = first.span;
        let mut parts = vec![first];
        while self.skip(symbol) || self.skip_word(word) {
            parts.push(operand(self)?);
        }
        Ok(Expression { form: join(parts), span: start.to(self.previous) })
    }

    pub(super) fn operand(&mut self) -> Parsed<Expression<'a>> {
        let start = self.token.span;
        self.nested(|parser| {
            if parser.skip(Kind::Not) || parser.skip_word("not") {
                parser.operand().map(|inner| negation(inner, start))
            } else {
                parser.timed()
            }
        })
    }

    /// Takes `word` where it is a keyword, and leaves it where it is a name.
    fn skip_prefix(&mut self, word: &str) -> bool {
        if !self.token.is_word(word) {
            return false;
        }
        let next = self.peek();
        let is_infix = ["and", "or", "given", "senses"].iter().any(|infix| next.is_word(infix));
        let opens = matches!(
            next.kind,
            Kind::OpenBracket | Kind::OpenBrace | Kind::OpenParen | Kind::ForAll | Kind::ForSome | Kind::CountOf
        );
        (opens || next.kind == Kind::Word && !is_infix && !next.starts_line) && self.skip(Kind::Word)
    }

    fn timed(&mut self) -> Parsed<Expression<'a>> {
        let start = self.token.span;
        let always = self.skip_prefix("always");
        let quantified = always || self.skip_prefix("sometime");
        let needs_instant = quantified || self.token.kind == Kind::OpenBracket;
        let inner = self.primary()?;
        if needs_instant {
            self.expect(Kind::At)?;
        } else if !self.skip(Kind::At) {
            return Ok(inner);
        }
        let instants = self.instants()?;
        let is_range = self.terms.get(&instants.span).is_some_and(|term| matches!(term.shape, Shape::Range(_)));
        if !quantified && (is_range || instants.first != instants.last) {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, "a range needs `always` or `sometime`").at(instants.span);
            return Err(Box::new(error.hint("write `always [...]@I..J` or `sometime [...]@I..J`")));
        }
        Ok(Expression { form: Form::At { inner: Box::new(inner), instants, always }, span: start.to(self.previous) })
    }

    fn primary(&mut self) -> Parsed<Expression<'a>> {
        let start = self.token.span;
        let form = match self.token.kind {
            Kind::OpenParen => self.bracketed(PARENS, Self::expression)?.0.form,
            Kind::OpenBracket => Form::And(self.list(BRACKETS, Commas::Required, Self::expression)?.0),
            Kind::OpenBrace => Form::And(self.list(BRACES, Commas::Required, Self::expression)?.0),
            Kind::Hyphenated
                if let Some(kind) =
                    [Kind::ForAll, Kind::ForSome, Kind::CountOf].into_iter().find(|&kind| self.at_misspelt(kind)) =>
            {
                self.correct(kind);
                self.quantified()?
            }
            Kind::ForAll | Kind::ForSome | Kind::CountOf => self.quantified()?,
            _ => self.literal()?,
        };
        let span = start.to(self.previous);
        if matches!(&form, Form::And(parts) if parts.is_empty()) && self.lexer.text_of(start) == "[" {
            return Err(Box::new(
                Diagnostic::error(DiagnosticKind::Syntax, "these brackets are empty")
                    .at(span)
                    .hint("put a formula in them"),
            ));
        }
        Ok(Expression { form, span })
    }

    fn literal(&mut self) -> Parsed<Form<'a>> {
        let sensed = self.skip_prefix("sensed");
        let subject = self.subject(if sensed { "a fluent" } else { "a formula" })?;
        let equal = self.token.kind != Kind::NotEqual;
        let compared = self.skip(Kind::Equal) || self.skip(Kind::NotEqual);
        let value = if compared { Some(self.value("a value")?) } else { None };
        Ok(match subject.text {
            "true" | "false" if !compared && !sensed => Form::Const(subject.text == "true"),
            _ => Form::Literal(LiteralSyntax { subject, value, equal, sensed }),
        })
    }
}
