//! Tokens.

use pec_core::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name, or a keyword that is only one in its place, such as `and`.
    Word,
    Number,
    TakesValues,
    InitiallyOneOf,
    InitiallyHolds,
    CausesOneOf,
    PerformedAt,
    OccursAt,
    HoldsWithProb,
    WithProb,
    IfHolds,
    IfBelieves,
    WithAccuracies,
    ConditionedOn,
    DefinedAs,
    ForEach,
    ForAll,
    ForSome,
    CountOf,
    IsWorth,
    ChosenAt,
    OpenBrace,
    CloseBrace,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    Comma,
    Colon,
    /// `.` or `;`.
    Stop,
    Range,
    Slash,
    Plus,
    Minus,
    Star,
    Caret,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    At,
    Equal,
    NotEqual,
    Not,
    And,
    Or,
    Implies,
    Top,
    Bottom,
    EmptySet,
    QuestionMark,
    Bar,
    /// Words joined by dashes that make no keyword.
    Hyphenated,
    UnclosedComment,
    Unknown,
    End,
}

pub(super) const KEYWORDS: [(&str, Kind); 19] = [
    ("performed-at", Kind::PerformedAt),
    ("with-prob", Kind::WithProb),
    ("takes-values", Kind::TakesValues),
    ("initially-one-of", Kind::InitiallyOneOf),
    ("initially-holds", Kind::InitiallyHolds),
    ("causes-one-of", Kind::CausesOneOf),
    ("occurs-at", Kind::OccursAt),
    ("holds-with-prob", Kind::HoldsWithProb),
    ("if-holds", Kind::IfHolds),
    ("if-believes", Kind::IfBelieves),
    ("with-accuracies", Kind::WithAccuracies),
    ("conditioned-on", Kind::ConditionedOn),
    ("defined-as", Kind::DefinedAs),
    ("for-each", Kind::ForEach),
    ("for-all", Kind::ForAll),
    ("for-some", Kind::ForSome),
    ("count-of", Kind::CountOf),
    ("is-worth", Kind::IsWorth),
    ("chosen-at", Kind::ChosenAt),
];

impl Kind {
    /// How to type a token of this kind, where there is one usual way.
    pub(super) fn spelling(self) -> Option<&'static str> {
        Some(match self {
            Kind::OpenBrace => "{",
            Kind::CloseBrace => "}",
            Kind::OpenParen => "(",
            Kind::CloseParen => ")",
            Kind::OpenBracket => "[",
            Kind::CloseBracket => "]",
            Kind::Comma => ",",
            Kind::Colon => ":",
            Kind::At => "@",
            Kind::Range => "..",
            _ => return KEYWORDS.iter().find(|(_, kind)| *kind == self).map(|(spelling, _)| *spelling),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

impl Token<'_> {
    pub(super) fn is_word(&self, word: &str) -> bool {
        self.kind == Kind::Word && self.text.eq_ignore_ascii_case(word)
    }
}
