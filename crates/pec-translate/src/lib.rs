//! From a [`Domain`](pec_core::Domain) to the paper's answer set program.

mod asp;
mod beliefs;
mod bodies;
mod narrative;
mod numbering;
mod probes;
mod program;
mod vocabulary;

pub use asp::{Listing, Term};
pub use numbering::{Spacing, keeps_numbers};
pub use probes::{Alternative, ClashProbes, Contest, Probes};
pub use program::{Part, Translation, axioms};
pub use vocabulary::lower_case_forms;
