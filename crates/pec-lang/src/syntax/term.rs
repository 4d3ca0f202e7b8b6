//! What grounding works out: arguments, arithmetic, sets and the conditions of `where`.

use std::cmp::Ordering;

use pec_core::{Object, Span};
use rustc_hash::FxHashMap;

/// By the place where each stands. The tree of statements holds only a stand-in there, so that plain files pay nothing.
pub(crate) type Terms<'a> = FxHashMap<Span, Term<'a>>;

#[derive(Debug)]
pub(crate) struct Term<'a> {
    pub shape: Shape<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Shape<'a> {
    Number(Object),
    /// A variable, a constant, or else itself.
    Name(&'a str),
    Compound(&'a str, Vec<Term<'a>>),
    Tuple(Vec<Term<'a>>),
    /// The operands, and the operators between them. It is worked out from left to right.
    Arithmetic(Vec<Term<'a>>, Vec<Operator>),
    /// Two operands.
    Comparison(Comparison, Vec<Term<'a>>),
    /// That none of these conditions holds, that all do, or that any does.
    NoneOf(Vec<Term<'a>>),
    AllOf(Vec<Term<'a>>),
    AnyOf(Vec<Term<'a>>),
    /// Its two ends.
    Range(Vec<Term<'a>>),
    Set(Vec<Term<'a>>),
    Sort(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn admits(self, order: Ordering) -> bool {
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::GreaterOrEqual => order.is_ge(),
        }
    }
}

impl<'a> Term<'a> {
    /// Calls `visit` on this term and on all within it.
    pub fn walk(&self, visit: &mut impl FnMut(&Term<'a>)) {
        use Shape::{AllOf, AnyOf, Arithmetic, Comparison, Compound, NoneOf, Range, Set, Tuple};
        visit(self);
        if let Compound(_, parts)
        | Tuple(parts)
        | Arithmetic(parts, _)
        | Comparison(_, parts)
        | NoneOf(parts)
        | AllOf(parts)
        | AnyOf(parts)
        | Range(parts)
        | Set(parts) = &self.shape
        {
            parts.iter().for_each(|part| part.walk(visit));
        }
    }
}
