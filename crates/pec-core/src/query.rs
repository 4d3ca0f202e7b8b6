//! Queries and h-propositions.

use crate::{Formula, Instant, Literal, Probability, Span};

/// The paper's i-literal, `[L]@I`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ILiteral {
    pub instant: Instant,
    pub literal: Literal,
}

/// The probability of `formula` given `evidence`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Query {
    pub formula: Formula<ILiteral>,
    pub evidence: Formula<ILiteral>,
    /// The last instant named, even in a part that simplified away.
    pub last_instant: Instant,
}

impl Query {
    /// The query that every world satisfies.
    pub fn certain(last_instant: Instant) -> Self {
        Self { formula: Formula::TRUE, evidence: Formula::TRUE, last_instant }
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
    pub claim: Option<Claim>,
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
    pub fn conjoined(parts: Vec<(Formula<ILiteral>, Span)>) -> (Formula<ILiteral>, Vec<Piece>) {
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

    pub fn formula(&self, whole: &Formula<ILiteral>) -> Formula<ILiteral> {
        Formula::all(whole.conjuncts()[self.conjuncts.clone()].iter().cloned())
    }
}

impl Question {
    /// The question whether `true` holds, to which evidence can be added.
    pub fn certain(instant: Instant) -> Self {
        let query = Query::certain(instant);
        let text = "true".to_owned();
        Self {
            query,
            text,
            evidence_texts: vec![],
            claim: None,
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
        self.evidence_texts.extend(std::iter::once(&evidence.text).chain(&evidence.evidence_texts).cloned());
        self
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
