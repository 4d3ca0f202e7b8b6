//! Text to syntax tree. Nothing here knows what a name refers to.

mod arithmetic;
mod blocks;
mod comments;
mod expression;
mod halves;
mod lexer;
pub(crate) mod number;
mod parser;
mod plain;
mod quantity;
mod recovery;
pub(crate) mod stamp;
mod statement;
pub(crate) mod term;
mod token;
pub(crate) mod tree;

pub(crate) use halves::parse_file;
pub(crate) use lexer::{Lexer, is_dash, is_name};
pub(crate) use parser::{Parser, Queries};
pub(crate) use plain::plain_performance;
pub(crate) use token::Kind;
