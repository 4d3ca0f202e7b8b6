//! Queries and claims.

use pec_core::{
    Diagnostic, DiagnosticKind, Formula, Instant, Object, Piece, Quantifier, Query, Question, Span, Timed, folded,
    functor, quoted,
};

use super::formulas::Resolver;
use super::formulas::Setting;
use super::repeats::{repeats, without};
use super::time::{Ticks, Timing};
use crate::syntax::tree::{ClaimSyntax, Expression, Form, Instants, QuestionSyntax};
use crate::syntax::{Kind, Lexer};

impl Resolver<'_> {
    pub(super) fn distinct_questions(&mut self, questions: &[QuestionSyntax]) -> Vec<Question> {
        let questions: Vec<_> = questions.iter().map(|syntax| self.question(syntax)).collect();
        let meanings = questions.iter().map(|question| ((question.full_text(), &question.claims), question.span));
        without(repeats(meanings, self.report), questions)
    }

    pub(crate) fn question(&mut self, syntax: &QuestionSyntax) -> Question {
        let mut last_instant = self.domain.minimum;
        let mut resolve = |expression: &Expression| {
            self.spellings.clear();
            let is_timed = |part: &Expression| {
                let mut is_timed = false;
                part.walk(&mut |inner| is_timed |= matches!(inner.form, Form::At { .. }));
                is_timed
            };
            let parts = match &expression.form {
                Form::And(parts) if parts.iter().any(is_timed) => parts,
                _ => std::slice::from_ref(expression),
            };
            let parts: Vec<_> = parts.iter().map(|part| (self.i_formula(part, &mut last_instant), part.span)).collect();
            self.spellings.sort_by_key(|(place, _)| place.start);
            (parts, self.respelled(expression.span))
        };
        let (parts, text) = resolve(&syntax.formula);
        let (formula, pieces) = Piece::conjoined(parts);
        let (parts, evidence_texts): (Vec<_>, _) = syntax.evidence.iter().map(resolve).unzip();
        let (evidence, evidence_pieces) = Piece::conjoined(parts.into_iter().flatten().collect());
        let number =
            |claim: &ClaimSyntax| if let ClaimSyntax::Number(claim) = claim { Some(claim.clone()) } else { None };
        Question {
            query: Query { formula, evidence, observed_until: None, last_instant },
            text,
            evidence_texts,
            claims: syntax.claims.iter().filter_map(number).collect(),
            span: syntax.span,
            evidence_pieces,
            pieces,
        }
    }

    fn i_formula(&mut self, expression: &Expression, last_instant: &mut Instant) -> Formula<Timed> {
        let mut is_timed = false;
        let mut has_literal = false;
        let mut each =
            |parts: &[Expression]| parts.iter().map(|part| self.i_formula(part, last_instant)).collect::<Vec<_>>();
        if !matches!(expression.form, Form::At { .. }) {
            expression.walk(&mut |part| {
                is_timed |= matches!(part.form, Form::At { .. });
                has_literal |= matches!(part.form, Form::Literal(_));
            });
        }
        let resolved = match &expression.form {
            Form::Const(value) => Some(Formula::Const(*value)),
            Form::And(parts) if is_timed || !has_literal => Some(Formula::all(each(parts))),
            Form::Or(parts) if is_timed || !has_literal => Some(Formula::any(each(parts))),
            Form::Count(parts, allowed) if is_timed || !has_literal => {
                Some(Formula::count(each(parts), (**allowed).clone()))
            }
            Form::Not(inner) if is_timed || !has_literal => Some(self.i_formula(inner, last_instant).negated()),
            Form::At { inner, instants, always } => self.at_instants(inner, instants, *always, last_instant),
            _ => {
                self.formula(expression, Setting::Query);
                let instant = self.domain.show_instant(self.domain.minimum + 1);
                let example = quoted(&format!("[{}]@{instant}", self.respelled(expression.span)));
                let error = Diagnostic::error(DiagnosticKind::Instant, "this needs an instant").at(expression.span);
                self.fault(error.hint(format!("say when with `@`, as in {example}")))
            }
        };
        resolved.unwrap_or(Formula::FALSE)
    }

    fn at_instants(
        &mut self,
        inner: &Expression,
        instants: &Instants,
        always: bool,
        last_instant: &mut Instant,
    ) -> Option<Formula<Timed>> {
        let formula = self.formula(inner, Setting::Query);
        let is_state = !self.may_start_time && formula.atoms().all(|literal| literal.fluent().is_some());
        let Ticks { first, last } =
            self.ticks_within(instants, if is_state { Timing::State } else { Timing::Event })?;
        *last_instant = last.max(*last_instant);
        if let Some(value) = formula.constant() {
            return Some(Formula::Const(value));
        }
        let quantifier = if always || first == last { Quantifier::Always } else { Quantifier::Sometime };
        Some(Formula::Atom(Timed { formula: formula.into(), first, last, quantifier }))
    }

    /// The text of a formula on one line, without comments, with names as declared and the variables of its blocks replaced.
    fn respelled(&self, span: Span) -> String {
        let mut lexer = Lexer::new(self.sources.text(span), span);
        let binding = self.sources.instances.binding(span);
        let value = |word: &str| {
            binding.iter().find(|(variable, _)| **variable == *word).map(|(_, value)| match value {
                Object::Whole(..0) | Object::Rational(_) => format!("({value})"),
                _ => value.to_string(),
            })
        };
        let mut text = String::new();
        let mut end = span.start;
        loop {
            let token = lexer.next_token();
            if token.kind == Kind::End {
                return text;
            }
            if token.span.start > end {
                text.push(' ');
            }
            let declared =
                self.spellings.get(self.spellings.partition_point(|(place, _)| place.start < token.span.start));
            let declared = declared.filter(|(place, _)| place.start == token.span.start).map(|(_, name)| functor(name));
            let is_same =
                |name: &&str| folded(name) == folded(token.text) || matches!(token.kind, Kind::Top | Kind::Bottom);
            let words = token.text.split('-').map(|word| value(word).unwrap_or_else(|| word.to_owned()));
            text += &declared.filter(is_same).map_or_else(|| words.collect::<Vec<_>>().join("-"), str::to_owned);
            end = token.span.end;
        }
    }
}
