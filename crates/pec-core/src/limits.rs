//! The stated limits on input. `docs/limits.md` lists them for users.

/// Bytes of text in all the files of one run.
pub const TEXT_BYTES: usize = 1 << 30;
/// Brackets and negations inside one another.
pub const NESTING: usize = 200;
/// Levels of a statement in a query file of ASP. clingo's stack overflows at some thousands.
pub const ASP_NESTING: usize = 300;
/// Digits in one number.
pub const DIGITS: usize = 10_000;
/// The size of a decimal exponent in a weight.
pub const EXPONENT: u64 = 10_000;
/// The size of a decimal exponent in a claim, which may repeat a very small answer.
pub const CLAIM_EXPONENT: u64 = 1_000_000;
/// Digits in the common denominator of one list of weights.
pub const DENOMINATOR_DIGITS: u64 = 30_000;
/// The latest instant.
pub const INSTANT: u64 = i64::MAX as u64;
/// Performances, once ranges are expanded.
pub const PERFORMANCES: u64 = 10_000_000;
/// Literals in the queries of one file, once `always` and `sometime` are expanded.
pub const QUERY_LITERALS: u64 = 5_000_000;
/// Instants to step through where rules or sensors need no action.
pub const ACTIVE_INSTANTS: u64 = 10_000_000;
/// Rules times actions under `--closed-actions`.
pub const CLOSED_LITERALS: usize = 10_000_000;
/// Ground rules in a program given to clingo.
pub const GROUND_RULES: u64 = 10_000_000;
/// Instants named by `--at`.
pub const LISTED_INSTANTS: u64 = 10_000_000;
/// Actions that a stream performs and its domain lacks. Unless actions are closed, any more are passed over.
pub const STREAMED_ACTIONS: usize = 10_000;
/// Bytes in one line of a stream.
pub const LINE_BYTES: usize = 16 << 20;
/// Statements once `for-each` blocks are written out, and members of one set.
pub const INSTANCES: u64 = 5_000_000;
/// Bindings that are tried, including those that `where` turns down.
pub const BINDINGS: u64 = 30_000_000;
/// Literals once quantifiers, and then definitions, are written out.
pub const GROUND_LITERALS: u64 = 20_000_000;
/// Levels of a definition, with those that it uses written out.
pub const DEFINITION_DEPTH: usize = 600;
/// Bytes in a name with its arguments.
pub const NAME_BYTES: usize = 1000;
