//! The numbers that stand for a domain's names and statements.

pub type FluentId = usize;
/// A position in the fluent's `takes-values` list.
pub type ValueId = usize;
/// Actions are numbered in the order in which rules first mention them.
pub type ActionId = usize;
