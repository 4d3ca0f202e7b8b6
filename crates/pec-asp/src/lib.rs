//! Exact reasoning in the Probabilistic Event Calculus (PEC).
//!
//! ```
//! let domain: pec_asp::Domain = "Coin takes-values {Heads, Tails}  initially-one-of {({Coin=Heads}, 1)}
//!     Toss causes-one-of {({Coin=Heads}, 0.49), ({Coin=Tails}, 0.49)}  Toss performed-at 1".parse()?;
//! let heads = domain.probability("[Coin=Heads]@2")?;
//! assert_eq!(heads.to_f64(), 0.51);
//! assert_eq!(heads.fraction().as_deref(), Some("51/100"));
//! # Ok::<(), pec_asp::Error>(())
//! ```
//!
//! A [`Reader`] takes several files and narratives. A [`Domain`] also gives a [`Timeline`], the likeliest
//! [`Trace`]s and a [`Stream`]. Every [`Error`] has a [`DiagnosticKind`].
//!
//! Unless [`Settings`] say otherwise, the engine is chosen as `pec-asp solve` chooses it, under the same limits.
//! The default feature `cli` builds that program; a library user can turn it off.
//! All that this crate documents stays; the `pec-*` crates beneath it promise nothing.
#![warn(missing_docs)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod domain;
mod error;
mod memory;
mod probability;
mod remedies;
mod settings;
mod stream;
mod timeline;
mod trace;

pub use domain::{Domain, Reader};
pub use error::{Diagnostic, Error, Place};
pub use pec_core::{DiagnosticKind, Progress};
pub use probability::Probability;
pub use settings::{Engine, Settings};
pub use stream::{Snapshot, Stream};
pub use timeline::{Row, Timeline};
pub use trace::{Step, Trace};
