//! Results and domains as text, JSON, CSV, plots, graphs, PRISM and ProbLog. It writes where it is told to,
//! in the styles that it is given.

pub mod answers;
mod bars;
pub mod diagnostics;
pub mod episodes;
pub mod export;
mod formats;
pub mod graph;
pub mod learnt;
mod long_csv;
mod numbers;
pub mod plan;
#[cfg(feature = "plot")]
pub mod plot;
pub mod stream;
pub mod summary;
pub mod timeline;
pub mod traces;
pub mod worth;

pub use bars::Look;
pub use formats::Format;
