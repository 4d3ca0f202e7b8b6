//! What variables range over: the domain's constants and sorts.

use std::fmt;
use std::sync::{Arc, OnceLock};

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use crate::{Probability, Rational, folded};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Whole(i64),
    /// Any other number.
    Rational(Arc<BigRational>),
    /// Perhaps with arguments.
    Name(Arc<str>),
    Tuple(Arc<[Object]>),
}

impl Object {
    pub fn number(&self) -> Option<BigRational> {
        match self {
            Object::Whole(whole) => Some(BigRational::from_integer((*whole).into())),
            Object::Rational(number) => Some(BigRational::clone(number)),
            _ => None,
        }
    }

    /// `None` unless it is a number, and not negative.
    pub fn weight(&self) -> Option<Probability> {
        self.number().filter(|number| !number.is_negative()).map(|number| magnitude(&number))
    }
}

pub fn magnitude(number: &BigRational) -> Probability {
    Rational::new_raw(number.numer().magnitude().clone(), number.denom().magnitude().clone()).into()
}

impl From<BigRational> for Object {
    fn from(number: BigRational) -> Self {
        number
            .numer()
            .to_i64()
            .filter(|_| number.is_integer())
            .map_or_else(|| Object::Rational(number.into()), Object::Whole)
    }
}

impl From<&Probability> for Object {
    fn from(weight: &Probability) -> Self {
        let (numerator, denominator) = weight.parts();
        BigRational::new_raw(numerator.into(), denominator.into()).into()
    }
}

impl fmt::Display for Object {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Object::Whole(whole) => write!(out, "{whole}"),
            Object::Rational(number) => {
                write!(out, "{}{}", if number.is_negative() { "-" } else { "" }, magnitude(number).readable())
            }
            Object::Name(name) => out.write_str(name),
            Object::Tuple(parts) => {
                write!(out, "({})", parts.iter().map(Object::to_string).collect::<Vec<_>>().join(","))
            }
        }
    }
}

/// Distinct objects, in the order in which they are listed.
#[derive(Debug, Default)]
pub struct Sort {
    pub members: Vec<Object>,
    /// The position of each name, by its folded spelling.
    positions: OnceLock<FxHashMap<String, usize>>,
}

impl Sort {
    pub fn new(members: Vec<Object>) -> Self {
        Self { members, positions: OnceLock::new() }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        let entry = |(position, member): (usize, &Object)| match member {
            Object::Name(name) => Some((folded(name).into_owned(), position)),
            _ => None,
        };
        let positions = self.positions.get_or_init(|| self.members.iter().enumerate().filter_map(entry).collect());
        positions.get(&*folded(name)).copied()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Objects {
    pub constants: FxHashMap<String, Object>,
    pub sorts: FxHashMap<String, Arc<Sort>>,
}

/// A name without its arguments.
pub fn functor(name: &str) -> &str {
    name.split_once('(').map_or(name, |(functor, _)| functor)
}

pub fn arguments(name: &str) -> Vec<&str> {
    name.split_once('(').and_then(|(_, rest)| rest.strip_suffix(')')).map_or(vec![], |list| outer_items(list).collect())
}

/// Splits a list at the commas that are in no brackets.
pub fn outer_items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth <= 0
    })
}
