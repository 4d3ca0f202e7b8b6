//! From a [`Domain`](pec_core::Domain) to the paper's answer set program, and to other tools' languages.

mod asp;
mod beliefs;
mod bodies;
pub mod export;
mod narrative;
mod numbering;
mod probes;
mod program;
mod vocabulary;

pub use asp::Term;
pub use numbering::{Spacing, keeps_numbers};
pub use probes::{Alternative, ClashProbes, Contest, Probes};
pub use program::{Part, Translation, axioms};
