//! Queries and h-propositions.

use std::sync::Arc;

use crate::{Diagnostic, DiagnosticKind, Formula, Instant, Literal, Probability, Span, limits};

/// The paper's i-literal, `[L]@I`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ILiteral {
    pub instant: Instant,
    pub literal: Literal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Always,
    Sometime,
}

/// A formula at every instant of a range, or at some. `[F]@I` is a range of one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Timed {
    pub formula: Arc<Formula<Literal>>,
    pub first: Instant,
    pub last: Instant,
    pub quantifier: Quantifier,
}

impl Timed {
    pub fn at(formula: Arc<Formula<Literal>>, instant: Instant) -> Formula<Self> {
        let timed =
            |formula| Formula::Atom(Self { formula, first: instant, last: instant, quantifier: Quantifier::Always });
        formula.constant().map_or_else(|| timed(formula), Formula::Const)
    }
}

impl Formula<Timed> {
    /// The paper's i-formula, with each range written out.
    pub fn unrolled(&self) -> Formula<ILiteral> {
        self.substitute(&mut |timed| {
            let at = |instant| timed.formula.substitute(&mut |&literal| Formula::Atom(ILiteral { instant, literal }));
            Formula::joined(timed.quantifier == Quantifier::Always, (timed.first..=timed.last).map(at))
        })
    }

    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.atoms().flat_map(|timed| timed.formula.atoms())
    }
}

/// The probability of `formula` given `evidence`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Query {
    pub formula: Formula<Timed>,
    pub evidence: Formula<Timed>,
    /// The domain's columns of observations are evidence too, up to this instant.
    pub observed_until: Option<Instant>,
    /// The last instant named, even in a part that simplified away.
    pub last_instant: Instant,
}

impl Query {
    pub fn has_evidence(&self) -> bool {
        !self.evidence.is_true() || self.observed_until.is_some()
    }

    /// How many literals it has once its ranges are written out.
    pub fn unrolled_size(&self) -> u64 {
        let size = |timed: &Timed| (timed.last - timed.first + 1).saturating_mul(timed.formula.atoms().count() as u64);
        self.formula.atoms().chain(self.evidence.atoms()).map(size).fold(0, u64::saturating_add)
    }

    /// The same query, with each literal replaced.
    pub fn renamed(&self, rename: impl Fn(Literal) -> Literal) -> Self {
        let mut timed = |own: &Timed| {
            let formula = own.formula.substitute(&mut |&literal| Formula::Atom(rename(literal)));
            Formula::Atom(Timed { formula: formula.into(), ..*own })
        };
        Self { formula: self.formula.substitute(&mut timed), evidence: self.evidence.substitute(&mut timed), ..*self }
    }

    /// The query that every world satisfies.
    pub fn certain(last_instant: Instant) -> Self {
        Self { formula: Formula::TRUE, evidence: Formula::TRUE, observed_until: None, last_instant }
    }
}

/// The number in an h-proposition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub value: Probability,
    /// The decimal places, where there are enough digits for the claim to be read as rounded.
    pub rounded_to: Option<u64>,
    pub text: String,
}

/// A query as someone asked it.
#[derive(Clone, Debug)]
pub struct Question {
    pub query: Query,
    /// The formula as typed, on one line, with names as declared.
    pub text: String,
    /// Likewise, each piece of evidence.
    pub evidence_texts: Vec<String>,
    /// None, one, or the two ends of `0.19..0.51`.
    pub claims: Vec<Claim>,
    pub span: Span,
    /// The evidence again, split at each outermost `and`, to tell which parts of it conflict.
    pub evidence_pieces: Vec<Piece>,
    /// Likewise the formula, in case it is used as evidence.
    pub pieces: Vec<Piece>,
}

/// A part of a conjunction, as it was written.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Its conjuncts, by their positions among those of the whole.
    pub conjuncts: std::ops::Range<usize>,
    pub span: Span,
}

impl Piece {
    /// The conjunction of formulas, and the piece for each. If one is false, it is the only piece.
    pub fn conjoined(parts: Vec<(Formula<Timed>, Span)>) -> (Formula<Timed>, Vec<Piece>) {
        if let Some((_, span)) = parts.iter().find(|(formula, _)| formula.is_false()) {
            return (Formula::FALSE, vec![Piece { conjuncts: 0..1, span: *span }]);
        }
        let mut pieces = Vec::<Piece>::new();
        for (formula, span) in parts.iter().filter(|(formula, _)| !formula.is_true()) {
            let start = pieces.last().map_or(0, |last| last.conjuncts.end);
            pieces.push(Piece { conjuncts: start..start + formula.conjuncts().len(), span: *span });
        }
        (Formula::all(parts.into_iter().map(|(formula, _)| formula)), pieces)
    }

    pub fn formula(&self, whole: &Formula<Timed>) -> Formula<Timed> {
        Formula::all(whole.conjuncts()[self.conjuncts.clone()].iter().cloned())
    }
}

impl Question {
    /// Refuses questions that are too long to be written out instant by instant, as ASP and the exports need.
    pub fn check_unrolling(questions: &[Question]) -> Result<(), Diagnostic> {
        let mut size = 0u64;
        for question in questions {
            size = size.saturating_add(question.query.unrolled_size());
            if size > limits::QUERY_LITERALS {
                let message = format!("the queries expand past the limit of {} literals", limits::QUERY_LITERALS);
                return Err(Diagnostic::error(DiagnosticKind::Limit, message)
                    .at(question.span)
                    .hint("ask about a shorter range"));
            }
        }
        Ok(())
    }

    /// The question whether `true` holds, to which evidence can be added.
    pub fn certain(instant: Instant) -> Self {
        let query = Query::certain(instant);
        let text = "true".to_owned();
        Self {
            query,
            text,
            evidence_texts: vec![],
            claims: vec![],
            span: Span::default(),
            evidence_pieces: vec![],
            pieces: vec![],
        }
    }

    /// Adds all that `evidence` says to this question's evidence.
    pub fn given(mut self, evidence: &Question) -> Self {
        let wholes = [
            (&self.query.evidence, &self.evidence_pieces),
            (&evidence.query.formula, &evidence.pieces),
            (&evidence.query.evidence, &evidence.evidence_pieces),
        ];
        let parts =
            wholes.iter().flat_map(|(whole, pieces)| pieces.iter().map(|piece| (piece.formula(whole), piece.span)));
        (self.query.evidence, self.evidence_pieces) = Piece::conjoined(parts.collect());
        self.query.last_instant = self.query.last_instant.max(evidence.query.last_instant);
        self.query.observed_until = self.query.observed_until.max(evidence.query.observed_until);
        self.evidence_texts.extend(
            std::iter::once(&evidence.text).chain(&evidence.evidence_texts).filter(|text| !text.is_empty()).cloned(),
        );
        self
    }

    /// Whether it was given any, even such as always holds.
    pub fn has_evidence(&self) -> bool {
        self.query.has_evidence() || !self.evidence_texts.is_empty()
    }

    /// The evidence as one formula.
    pub fn evidence_text(&self) -> Option<String> {
        match self.evidence_texts.as_slice() {
            [] => None,
            [only] => Some(only.clone()),
            several => Some(format!("({})", several.join(") and ("))),
        }
    }

    /// The whole query, in a form that can be read back.
    pub fn full_text(&self) -> String {
        self.evidence_text().map_or_else(|| self.text.clone(), |evidence| format!("{} given {evidence}", self.text))
    }
}
