//! What a domain is read from, and how.

use pec_core::{Merge, SourceId};

use crate::table::TableOptions;

#[derive(Clone, Debug, Default)]
pub struct Input {
    /// Files of statements, read as one.
    pub files: Vec<SourceId>,
    /// Narratives in CSV.
    pub tables: Vec<SourceId>,
    /// Tables, or files of formulas.
    pub observations: Vec<SourceId>,
    /// Texts such as `N=19`, which replace constants.
    pub settings: Vec<SourceId>,
    /// A text such as `40ms`, which replaces the domain's tick.
    pub tick: Option<SourceId>,
    pub merge: Option<Merge>,
    pub options: TableOptions,
    /// The columns and labels that are actions though the domain does not mention them, since a query does.
    pub asked_about: Vec<String>,
    pub closed_actions: bool,
    pub narrative: Narrative,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Narrative {
    #[default]
    Whole,
    /// Performances are missing by design, so an action that nothing performs is no cause for a warning.
    Partial,
}
