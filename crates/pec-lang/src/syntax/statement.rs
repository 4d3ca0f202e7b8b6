//! Parses statements.

use std::ops::Bound;

use pec_core::{Claim, Diagnostic, DiagnosticKind, Probability, Span, limits, quoted};

use super::expression::{BRACES, PARENS};
use super::parser::{Commas, Parsed, Parser, Queries, intended_keyword};
use super::token::Kind;
use super::tree::{
    BeliefSyntax, ChoiceSyntax, ClaimSyntax, ConditionSyntax, Declaration, DefinitionSyntax, Expression, Form, Head,
    LiteralSyntax, Name, OutcomeSyntax, PerformanceSyntax, PreferenceSyntax, QuestionSyntax, RuleSyntax, SensorSyntax,
    Statements, Weight, WorthSyntax,
};

/// A claim with this many significant digits is read as rounded.
const ROUNDED_DIGITS: usize = 6;

impl<'a> Parser<'a, '_> {
    /// Parses to the end of the text, going on after errors.
    pub fn statements(&mut self, into: &mut Statements<'a>, queries: Queries) {
        self.statements_before(u32::MAX, into, queries);
    }

    /// Parses the statements that start before an offset.
    pub(super) fn statements_before(&mut self, end: u32, into: &mut Statements<'a>, queries: Queries) {
        loop {
            while self.skip(Kind::Stop) {}
            if self.blocks > 0 && matches!(self.token.kind, Kind::End | Kind::CloseBrace) {
                return;
            }
            if self.token.kind == Kind::End || self.token.span.start >= end {
                return self.hand_over(into);
            }
            let start = self.token.span;
            let parsed = self.statement(into, queries);
            self.warn_of_mistaken_comment();
            if let Err(error) = parsed {
                self.report.error(*error);
                self.recover(start, into, queries);
            }
        }
    }

    /// Adds what has been met along the way that only grounding can work out.
    fn hand_over(&mut self, into: &mut Statements<'a>) {
        into.additions.extend(self.terms.keys().min().map(|&span| ("an argument or a computed number", span)));
        into.additions.extend(self.first_quantifier.map(|span| ("a quantifier", span)));
        into.has_quantifiers |= self.first_quantifier.take().is_some();
        into.unknowns.append(&mut self.unknowns);
        into.terms.extend(self.terms.drain());
    }

    /// Parses a text that is one query.
    pub fn lone_question(&mut self) -> Option<Statements<'a>> {
        let parsed = self.expression().and_then(|formula| self.question(formula, Queries::MayBeBare));
        let questions = vec![self.finished(parsed, "`and`, `or`, `given` or the end of the query")?];
        let mut statements = Statements { questions, ..Statements::default() };
        self.hand_over(&mut statements);
        Some(statements)
    }

    /// Parses a text such as `1,5..9`. Its instants are given as if they were minimums.
    pub fn instant_list(&mut self) -> Option<Statements<'a>> {
        let parsed = (|| {
            let mut list = vec![self.instants()?];
            while self.eat(Kind::Comma) {
                list.push(self.instants()?);
            }
            Ok(list)
        })();
        let mut statements = Statements { minimums: self.finished(parsed, "the end")?, ..Statements::default() };
        self.hand_over(&mut statements);
        Some(statements)
    }

    pub(super) fn finished<T>(&mut self, parsed: Parsed<T>, expected: &'static str) -> Option<T> {
        self.warn_of_mistaken_comment();
        let whole = parsed.and_then(|value| {
            self.skip(Kind::Stop);
            if self.token.kind == Kind::End { Ok(value) } else { Err(self.expecting(expected)) }
        });
        whole.map_err(|error| self.report.error(*error)).ok()
    }

    fn statement(&mut self, into: &mut Statements<'a>, queries: Queries) -> Parsed<()> {
        let start = self.token.span;
        if let Some(action) = self.skip_performed_action() {
            into.performances.push(self.performance(action, Kind::PerformedAt)?);
            return Ok(());
        }
        if self.token.kind == Kind::InitiallyHolds || self.at_misspelt(Kind::InitiallyHolds) {
            into.doubtful_initial = true;
            self.expect(Kind::InitiallyHolds)?;
            let changes = vec![self.expression()?];
            let span = start.to(self.previous);
            into.initials.push(Head {
                outcomes: vec![OutcomeSyntax { changes, weight: Weight::Fixed(Probability::ONE), span }],
                span,
            });
            into.additions.push(("`initially-holds`", span));
            return Ok(());
        }
        if self.token.kind == Kind::ForEach || self.at_misspelt(Kind::ForEach) {
            return self.block(into, queries);
        }
        if self.at_naming() {
            return self.naming(into);
        }
        if self.at_setting("tick") {
            self.advance();
            self.advance();
            into.ticks.push(self.tick()?);
            into.additions.push(("`tick`", start.to(self.previous)));
            return Ok(());
        }
        if self.at_setting("discount") {
            self.advance();
            self.advance();
            into.discounts.push((self.probability()?, start.to(self.previous)));
            into.additions.push(("`discount`", start.to(self.previous)));
            return Ok(());
        }
        if self.at_setting("rules") {
            self.advance();
            self.advance();
            if !self.skip_word("independent") {
                return Err(Box::new(self.expecting("`independent`").suggest(Some("rules: independent"), "")));
            }
            into.independence.push(start.to(self.previous));
            into.additions.push(("`rules: independent`", start.to(self.previous)));
            return Ok(());
        }
        if self.at_initial() {
            into.doubtful_initial = true;
            self.expect(Kind::InitiallyOneOf)?;
            let head = self.head()?;
            into.initials.push(Head { span: start.to(head.span), ..head });
            return Ok(());
        }
        if self.at_bound() {
            let bounds = if self.advance().is_word("minimum") { &mut into.minimums } else { &mut into.maximums };
            self.advance();
            let _ = self.skip(Kind::Colon) || self.skip(Kind::Equal);
            bounds.push(self.one_instant()?);
            return Ok(());
        }
        if !self.at_formula() {
            return Err(self.stray());
        }
        let is_list = self.token.kind == Kind::OpenBrace;
        let subject = self.expression()?;
        [Kind::IsWorth, Kind::ChosenAt].into_iter().for_each(|keyword| self.correct(keyword));
        let name = match subject.form {
            Form::Literal(LiteralSyntax { subject, value: None, sensed: false, .. }) => Some(subject),
            _ => None,
        };
        if let Some(name) = name {
            if let Some(keyword) = [Kind::PerformedAt, Kind::OccursAt].into_iter().find(|&keyword| self.eat(keyword)) {
                into.performances.push(self.performance(name, keyword)?);
                return Ok(());
            }
            if self.skip_word("prefers") {
                let values = if self.token.kind == Kind::OpenBrace {
                    self.values("a value")?
                } else {
                    vec![self.value("a value")?]
                };
                into.preferences.push(PreferenceSyntax { fluent: name, values, span: start.to(self.previous) });
                into.additions.push(("`prefers`", start.to(self.previous)));
                return Ok(());
            }
            if self.eat(Kind::TakesValues) {
                let values = self.values("a value")?;
                into.declarations.push(Declaration { name, values, span: start.to(self.previous) });
                return Ok(());
            }
            self.correct(Kind::DefinedAs);
            if self.skip(Kind::DefinedAs) {
                into.definitions.push(DefinitionSyntax { name, formula: self.expression()? });
                into.additions.push(("`defined-as`", start.to(self.previous)));
                return Ok(());
            }
        } else if matches!(self.token.kind, Kind::PerformedAt | Kind::OccursAt | Kind::TakesValues | Kind::DefinedAs) {
            let error = Diagnostic::error(
                DiagnosticKind::Syntax,
                format!("{} needs a single name before it", quoted(self.token.text)),
            );
            return Err(Box::new(error.at(subject.span).hint("write one statement for each name")));
        }
        if self.eat(Kind::CausesOneOf) {
            into.rules.push(RuleSyntax { body: subject, head: self.head()? });
        } else if self.skip(Kind::IsWorth) {
            if self.token.kind != Kind::Number && !self.at_term() {
                return Err(self.expecting("a number"));
            }
            let term = self.defer(self.token.span, Self::term)?;
            into.worths.push(WorthSyntax { formula: subject, term, amount: None, span: start.to(term) });
            into.additions.push(("`is-worth`", start.to(term)));
        } else if self.skip(Kind::ChosenAt) {
            let instants = self.instants()?;
            into.choices.push(ChoiceSyntax {
                actions: subject,
                is_optional: !is_list,
                instants,
                span: start.to(self.previous),
            });
            into.additions.push(("`chosen-at`", start.to(self.previous)));
        } else if self.skip_word("senses") {
            let sensor = self.sensor(subject)?;
            into.additions.extend(sensor.channel.as_ref().map(|channel| ("a named reading", channel.span)));
            into.sensors.push(sensor);
        } else {
            into.questions.push(self.question(subject, queries)?);
        }
        Ok(())
    }

    /// Takes `Name performed-at`, which starts nearly every statement of a long file, without trying it as a formula.
    fn skip_performed_action(&mut self) -> Option<Name<'a>> {
        let token = self.token;
        let mut ahead = self.lexer;
        let is_name = token.kind == Kind::Word && !["not", "true", "false"].iter().any(|word| token.is_word(word));
        let keyword = is_name.then(|| ahead.next_token()).filter(|next| next.kind == Kind::PerformedAt)?;
        self.lexer = ahead;
        self.token = keyword;
        self.advance();
        Some(Name { text: token.text, span: token.span })
    }

    /// At `word:`.
    pub(super) fn at_setting(&self, word: &str) -> bool {
        self.token.is_word(word) && self.peek().kind == Kind::Colon
    }

    pub(super) fn at_misspelt(&self, keyword: Kind) -> bool {
        self.token.kind == Kind::Hyphenated
            && intended_keyword(self.token.text).is_some_and(|(_, kind)| kind == keyword)
    }

    fn at_initial(&self) -> bool {
        let misspelt = || {
            let may_be = self.token.kind == Kind::Hyphenated
                || self.token.text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("init"))
                    && (self.peek().kind == Kind::OpenBrace || self.peek().is_word("one"));
            may_be && intended_keyword(self.token.text).is_some_and(|(_, kind)| kind == Kind::InitiallyOneOf)
        };
        self.token.kind == Kind::InitiallyOneOf || misspelt()
    }

    pub(super) fn at_bound(&self) -> bool {
        (self.token.is_word("minimum") || self.token.is_word("maximum")) && self.peek().is_word("instant")
    }

    fn at_formula(&self) -> bool {
        use Kind::{Bottom, Not, Number, OpenBrace, OpenBracket, OpenParen, Top, Word};
        let is_quantifier = |kind: Kind| self.token.kind == kind || self.at_misspelt(kind);
        matches!(self.token.kind, Word | Number | OpenBrace | OpenParen | OpenBracket | Not | Top | Bottom)
            || [Kind::ForAll, Kind::ForSome, Kind::CountOf].into_iter().any(is_quantifier)
    }

    fn stray(&mut self) -> Box<Diagnostic> {
        let hint = match self.token.kind {
            Kind::Comma => "statements need no comma between them; an action needs one for each instant or range",
            Kind::CausesOneOf => "put the rule's body before it, as in `Toss causes-one-of {...}`",
            Kind::PerformedAt | Kind::OccursAt | Kind::TakesValues => "put a name before it",
            Kind::CloseBrace | Kind::CloseParen | Kind::CloseBracket => "remove it: every bracket before it is closed",
            _ => return self.expecting("a statement"),
        };
        Box::new(self.expecting("a statement").hint(hint))
    }

    fn head(&mut self) -> Parsed<Head<'a>> {
        let (outcomes, span) =
            self.list(BRACES, Commas::OptionalBeforeParen, Self::outcome).map_err(Self::with_outcome_example)?;
        Ok(Head { outcomes, span })
    }

    fn with_outcome_example(mut error: Box<Diagnostic>) -> Box<Diagnostic> {
        if error.hints.is_empty() {
            error.hints.push("outcomes are listed like `{({F=V}, 0.3), ({}, 0.7)}`".into());
        }
        error
    }

    fn outcome(&mut self) -> Parsed<OutcomeSyntax<'a>> {
        let ((changes, weight), span) = self.bracketed(PARENS, |parser| {
            let empty = parser.skip(Kind::EmptySet) || parser.skip_word("Ø");
            let changes = if empty { vec![] } else { parser.list(BRACES, Commas::Required, Self::expression)?.0 };
            parser.expect(Kind::Comma)?;
            let weight = parser.open_or(Self::weight)?;
            parser.skip(Kind::Comma);
            Ok((changes, weight))
        })?;
        Ok(OutcomeSyntax { changes, weight, span })
    }

    fn performance(&mut self, action: Name<'a>, keyword: Kind) -> Parsed<PerformanceSyntax<'a>> {
        let seen = keyword == Kind::PerformedAt;
        let instants = self.instants()?;
        let mut probability = None;
        let mut condition: Option<Box<ConditionSyntax>> = None;
        loop {
            let keyword = self.token;
            let repeated = if self.eat(Kind::WithProb) {
                probability.replace(self.open_or(Self::probability)?).is_some()
            } else if self.eat(Kind::IfHolds) {
                condition.get_or_insert_default().holds.replace(self.expression()?).is_some()
            } else if self.eat(Kind::IfBelieves) {
                if !seen {
                    let error = Diagnostic::error(
                        DiagnosticKind::Syntax,
                        "an event that the agent does not see cannot depend on its belief",
                    );
                    return Err(Box::new(error.at(keyword.span).hint("write `performed-at`, or use `if-holds`")));
                }
                !std::mem::replace(&mut condition.get_or_insert_default().believes, self.beliefs()?).is_empty()
            } else {
                break;
            };
            if repeated {
                let error =
                    Diagnostic::error(DiagnosticKind::Syntax, format!("{} is given twice", quoted(keyword.text)));
                return Err(Box::new(error.at(keyword.span).hint("keep one")));
            }
        }
        self.refuse_trailing_text()?;
        let probability = probability.unwrap_or(Weight::Fixed(Probability::ONE));
        let span = action.span.to(self.previous);
        Ok(PerformanceSyntax { action, instants, probability, condition, seen, span })
    }

    /// Explains `with prob 0.5` and a bare `0.5` here, rather than as the start of another statement.
    fn refuse_trailing_text(&mut self) -> Parsed<()> {
        if self.token.starts_line || !matches!(self.token.kind, Kind::Word | Kind::Number | Kind::Hyphenated) {
            return Ok(());
        }
        let next = self.peek();
        let stray = next.starts_line || matches!(next.kind, Kind::Number | Kind::End | Kind::Slash);
        let clause = intended_keyword(self.token.text)
            .is_some_and(|(_, kind)| matches!(kind, Kind::WithProb | Kind::IfHolds | Kind::IfBelieves));
        if stray || clause && next.kind != Kind::PerformedAt {
            Err(self.expecting("the next statement"))
        } else {
            Ok(())
        }
    }

    fn beliefs(&mut self) -> Parsed<Vec<BeliefSyntax<'a>>> {
        let mut beliefs = vec![self.belief()?];
        while self.skip(Kind::And) || self.peek().kind == Kind::OpenParen && self.skip_word("and") {
            beliefs.push(self.belief()?);
        }
        Ok(beliefs)
    }

    fn belief(&mut self) -> Parsed<BeliefSyntax<'a>> {
        let parsed = self.bracketed(PARENS, |parser| {
            let formula = parser.expression()?;
            parser.expect(Kind::Comma)?;
            let start = parser.token.span;
            let (low, high) = parser.among_numbers(Self::interval)?;
            Ok(BeliefSyntax { formula, low, high, interval: start.to(parser.previous) })
        });
        Ok(parsed?.0)
    }

    fn among_numbers<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.in_number_list = true;
        let parsed = parse(self);
        self.in_number_list = false;
        parsed
    }

    fn interval(&mut self) -> Parsed<(Bound<Weight>, Bound<Weight>)> {
        let includes_low = self.end_of_interval(Kind::OpenBracket, Kind::OpenParen)?;
        let low = self.probability()?;
        self.expect(Kind::Comma)?;
        let high = self.probability()?;
        let includes_high = self.end_of_interval(Kind::CloseBracket, Kind::CloseParen)?;
        let bound = |value, included| if included { Bound::Included(value) } else { Bound::Excluded(value) };
        Ok((bound(low, includes_low), bound(high, includes_high)))
    }

    fn end_of_interval(&mut self, closed: Kind, open: Kind) -> Parsed<bool> {
        if self.eat(closed) { Ok(true) } else { self.expect(open).map(|()| false) }
    }

    fn sensor(&mut self, body: Expression<'a>) -> Parsed<SensorSyntax<'a>> {
        let fluent = self.subject("a fluent")?;
        let mut channel = None;
        // `as` may also be the name that starts the next statement.
        if self.token.is_word("as")
            && self.peek().kind == Kind::Word
            && !["and", "or", "senses", "prefers"].iter().any(|word| self.peek().is_word(word))
        {
            self.advance();
            let name = self.subject("a name for the readings")?;
            let values = self.values("a reading")?;
            channel = Some(Declaration { name, values, span: name.span.to(self.previous) });
        }
        let row = |parser: &mut Self| parser.list(PARENS, Commas::Required, |parser| parser.open_or(Self::weight));
        let accuracies = match self.eat(Kind::WithAccuracies) {
            true => Some(self.among_numbers(|parser| parser.list(PARENS, Commas::OptionalBeforeParen, row))?.0),
            false => None,
        };
        Ok(SensorSyntax { span: body.span.to(self.previous), body, fluent, channel, accuracies })
    }

    fn question(&mut self, formula: Expression<'a>, queries: Queries) -> Parsed<QuestionSyntax<'a>> {
        let bare = queries == Queries::MayBeBare;
        let mut evidence = Vec::new();
        self.evidence(&mut evidence)?;
        let mut claims = Vec::new();
        if if bare { self.skip(Kind::HoldsWithProb) } else { self.eat(Kind::HoldsWithProb) } {
            if !self.skip(Kind::QuestionMark) {
                claims.push(self.claim()?);
                claims.extend(self.skip(Kind::Range).then(|| self.claim()).transpose()?);
            }
            self.evidence(&mut evidence)?;
        } else if !bare || !self.token.starts_line && self.token.kind == Kind::Hyphenated {
            return Err(self.unexpected());
        }
        Ok(QuestionSyntax { span: formula.span.to(self.previous), formula, evidence, claims })
    }

    fn evidence(&mut self, into: &mut Vec<Expression<'a>>) -> Parsed<()> {
        let names_something = |next: Kind| matches!(next, Kind::TakesValues | Kind::PerformedAt | Kind::CausesOneOf);
        while self.skip(Kind::ConditionedOn) || !names_something(self.peek().kind) && self.skip_word("given") {
            into.push(self.expression()?);
        }
        Ok(())
    }

    fn claim(&mut self) -> Parsed<ClaimSyntax<'a>> {
        let start = self.token.span;
        let is_name = self.token.kind == Kind::Word && !self.token.text.starts_with(|c: char| c.is_ascii_digit());
        if !is_name
            && !self.at_term()
            && let Some(claim) = self.plain_claim()?
        {
            return Ok(ClaimSyntax::Number(claim));
        }
        self.restart_at(start);
        self.term().map(ClaimSyntax::Term)
    }

    /// `None` if it is to be worked out.
    fn plain_claim(&mut self) -> Parsed<Option<Claim>> {
        let start: Span = self.token.span;
        let decimal = self.decimal(limits::CLAIM_EXPONENT)?;
        let rounded = self.token.kind != Kind::Slash && decimal.significant_digits >= ROUNDED_DIGITS;
        let Some(value) = self.plain_fraction(decimal.value, start)? else { return Ok(None) };
        Ok(Some(Claim {
            value: self.at_most_one(value, start)?,
            rounded_to: rounded.then_some(decimal.exponent.unsigned_abs()),
            text: self.lexer.text_of(start.to(self.previous)).split_whitespace().collect::<Vec<_>>().join(" "),
        }))
    }
}
