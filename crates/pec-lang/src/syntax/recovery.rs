//! Finds the next statement after a syntax error, so that one slip gives one message.

use pec_core::Span;

use super::parser::{Parser, Queries, intended_keyword};
use super::token::{Kind, Token};
use super::tree::Statements;

/// Whether a statement has exactly one token like this, and if so whether a subject comes before it.
fn statement_keyword(token: &Token) -> Option<bool> {
    let kind = match token.kind {
        Kind::Hyphenated => intended_keyword(token.text)?.1,
        kind => kind,
    };
    match kind {
        Kind::InitiallyOneOf | Kind::InitiallyHolds | Kind::ForEach => Some(false),
        Kind::DefinedAs | Kind::IsWorth | Kind::ChosenAt => Some(true),
        Kind::TakesValues | Kind::CausesOneOf | Kind::PerformedAt | Kind::OccursAt | Kind::HoldsWithProb => Some(true),
        _ => token.is_word("senses").then_some(true),
    }
}

/// Whether a line that ends in `last` and one that starts with `first` are parts of one formula.
fn continues(last: &Token, first: &Token) -> bool {
    let joins = |token: &Token| {
        matches!(token.kind, Kind::And | Kind::Or | Kind::Implies | Kind::Comma)
            || token.is_word("and")
            || token.is_word("or")
    };
    joins(last)
        || joins(first)
        || matches!(first.kind, Kind::CloseBrace | Kind::CloseParen)
        || last.kind == Kind::OpenBrace
}

impl<'a> Parser<'a, '_> {
    /// Moves to the start of the statement after the broken one that began at `start`.
    pub(super) fn recover(&mut self, start: Span, statements: &mut Statements<'a>, queries: Queries) {
        let fault = self.token.span.start;
        self.depth = self.blocks;
        self.in_number_list = false;
        self.open.clear();
        self.restart_at(start);
        let mut last = self.token;
        let mut own_keyword = None;
        let mut candidate = None;
        let mut braces = 0;
        while self.token.kind != Kind::End {
            let token = self.token;
            braces += i32::from(token.kind == Kind::OpenBrace) - i32::from(token.kind == Kind::CloseBrace);
            if braces < 0 && self.blocks > 0 && token.span.start > start.start {
                candidate = None;
                break;
            }
            let keyword = if self.at_bound() || self.at_setting("rules") || self.at_setting("tick") || self.at_naming()
            {
                Some(false)
            } else {
                statement_keyword(&token)
            };
            if token.span.start > start.start {
                let fresh = token.starts_line || last.kind == Kind::Stop;
                let plausible = keyword.is_none()
                    && fresh
                    && (own_keyword.is_some() && candidate.is_none() || !continues(&last, &token));
                if plausible || keyword == Some(false) {
                    candidate = Some(token.span);
                }
                // The fault may lie inside the next statement, if this one's end is missing.
                let in_reach = |candidate: &Span| own_keyword.is_some() || candidate.start >= fault;
                if candidate.as_ref().is_some_and(in_reach)
                    && token.span.start >= fault
                    && (keyword.is_some() || queries == Queries::MayBeBare)
                {
                    break;
                }
            }
            if keyword.is_some() {
                own_keyword = Some(token.kind);
                candidate = None;
            }
            last = self.advance();
        }
        let resume = candidate.filter(|_| self.token.kind != Kind::End).unwrap_or(self.token.span);
        statements.doubtful_initial |= own_keyword.is_none();
        if matches!(
            own_keyword,
            None | Some(Kind::TakesValues | Kind::Hyphenated | Kind::CausesOneOf | Kind::PerformedAt)
        ) {
            self.note_doubtful_names(start, resume, statements);
        }
        self.restart_at(resume);
    }

    /// The names before the keyword are the ones that the broken statement may have introduced.
    fn note_doubtful_names(&mut self, start: Span, end: Span, statements: &mut Statements<'a>) {
        self.restart_at(start);
        while self.token.span.start < end.start && statement_keyword(&self.token).is_none() {
            statements.doubtful_names.push(self.advance().text);
        }
    }
}
