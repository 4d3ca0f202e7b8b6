//! Parses sorts, constants, `for-each` blocks and quantifiers.

use pec_core::{Diagnostic, DiagnosticKind};

use super::expression::{BRACES, PARENS};
use super::parser::{Commas, Parsed, Parser, Queries};
use super::token::Kind;
use super::tree::{Binder, Bindings, Block, Form, Naming, Quantified, Quantity, Statements};

impl<'a> Parser<'a, '_> {
    /// At `sort Name:` or `constant Name:`.
    pub(super) fn at_naming(&self) -> bool {
        let mut ahead = self.lexer;
        (self.token.is_word("sort") || self.token.is_word("constant"))
            && ahead.next_token().kind == Kind::Word
            && matches!(ahead.next_token().kind, Kind::Colon | Kind::Equal)
    }

    pub(super) fn naming(&mut self, into: &mut Statements<'a>) -> Parsed<()> {
        let keyword = self.advance();
        let name = self.name("a name")?;
        self.advance();
        if keyword.is_word("sort") {
            into.sorts.push(Naming { name, term: self.set()? });
        } else {
            self.named_numbers.insert(name.text);
            into.constants.push(Naming { name, term: self.term()? });
        }
        into.additions.push(("a sort or a constant", keyword.span.to(self.previous)));
        Ok(())
    }

    /// Parses a text such as `N=19`.
    pub fn setting(&mut self) -> Option<Naming<'a>> {
        let parsed = self.name("the name of a constant").and_then(|name| {
            if !self.skip(Kind::Equal) {
                return Err(self.expecting("`=` and a number"));
            }
            Ok(Naming { name, term: self.term()? })
        });
        self.finished(parsed, "the end")
    }

    fn bindings(&mut self) -> Parsed<Bindings<'a>> {
        let variable = |parser: &mut Self| match parser.token.kind {
            Kind::Word => parser.name("a variable"),
            _ => Err(parser.expecting("a variable")),
        };
        let mut binders = Vec::new();
        while binders.is_empty() || self.eat(Kind::Comma) {
            let is_tuple = self.token.kind == Kind::OpenParen;
            let variables =
                if is_tuple { self.list(PARENS, Commas::Required, variable)?.0 } else { vec![variable(self)?] };
            if !self.skip_word("in") || variables.is_empty() {
                return Err(self.expecting("a variable, then `in`"));
            }
            self.named_numbers.extend(variables.iter().map(|own| own.text));
            binders.push(Binder { variables, set: self.nested(Self::set)? });
            if binders.len() > pec_core::limits::NESTING {
                return Err(self.expecting("fewer variables"));
            }
        }
        let condition = self.skip_word("where").then(|| self.condition()).transpose()?;
        Ok(Bindings { binders, condition })
    }

    pub(super) fn block(&mut self, into: &mut Statements<'a>, queries: Queries) -> Parsed<()> {
        let start = self.token.span;
        self.expect(Kind::ForEach)?;
        into.additions.push(("`for-each`", self.previous));
        into.has_quantifiers = true;
        let bindings = self.bindings().map_err(|error| self.report.error(*error)).ok();
        if bindings.is_none() {
            self.skip_to_body();
        }
        let mut statements = Statements::default();
        self.expect(BRACES.0)?;
        let opener = self.previous;
        self.nested(|parser| {
            parser.blocks += 1;
            parser.statements_before(u32::MAX, &mut statements, queries);
            parser.blocks -= 1;
            Ok(())
        })?;
        if !self.skip(BRACES.1) {
            let error = Diagnostic::error(DiagnosticKind::Syntax, "this block is never closed").at(opener);
            self.report.error(error.hint("end it with `}`"));
        }
        if let Some(span) = statements.first_setting() {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, "this is about the whole domain, so it cannot be in a block");
            self.report.error(error.at(span).hint("move it out of the `for-each`"));
        }
        into.blocks.extend(bindings.map(|bindings| Block { bindings, statements, span: start.to(self.previous) }));
        Ok(())
    }

    /// After a fault in its bindings, a block's body starts at the last `{` of the line that is still open at its end.
    fn skip_to_body(&mut self) {
        let mut open = Vec::new();
        let from = self.token.span;
        while self.token.kind != Kind::End && (!self.token.starts_line || self.token.span == from) {
            match self.advance() {
                token if token.kind == BRACES.0 => open.push(token.span),
                token if token.kind == BRACES.1 => drop(open.pop()),
                _ => {}
            }
        }
        self.open.clear();
        self.restart_at(open.first().copied().unwrap_or(from));
    }

    /// `for-all(...)`, `for-some(...)` or `count-of(...) >= N`.
    pub(super) fn quantified(&mut self) -> Parsed<Form<'a>> {
        let keyword = self.advance();
        self.first_quantifier.get_or_insert(keyword.span);
        let inside = |parser: &mut Self| {
            let bindings = parser.bindings()?;
            parser.expect(Kind::Colon)?;
            Ok((bindings, parser.expression()?))
        };
        let ((bindings, inner), _) = self.bracketed(PARENS, inside)?;
        let quantity = match keyword.kind {
            Kind::ForAll => Quantity::All,
            Kind::ForSome => Quantity::Some,
            _ => {
                let comparison = self.comparison().ok_or_else(|| self.expecting("a comparison, such as `>= 2`"))?;
                Quantity::Count(comparison, self.term()?)
            }
        };
        Ok(Form::Quantified(Box::new(Quantified { quantity, bindings, inner })))
    }
}
