//! What the user says about tables that could be read in several ways.

use pec_core::{Diagnostic, DiagnosticKind, Probability, Report, folded, nearest, quoted};

use super::cells;
use crate::syntax::stamp::DateOrder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnRole {
    Instant,
    Date,
    /// In a table of observations, what is observed.
    Action,
    Probability,
    Arguments,
    Value,
}

impl ColumnRole {
    pub const NAMES: [(&str, Self); 7] = [
        ("instant", Self::Instant),
        ("date", Self::Date),
        ("action", Self::Action),
        ("probability", Self::Probability),
        ("arguments", Self::Arguments),
        ("name", Self::Action),
        ("value", Self::Value),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|&(_, role)| role)
    }
}

#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub dates: Option<DateOrder>,
    /// The probability in a narrative's cells that say `NA`.
    pub missing_as: Option<Probability>,
    /// Headings, each with its role in any table that has it.
    pub columns: Vec<(ColumnRole, String)>,
    /// The heading that tells independent runs apart.
    pub cases: Option<String>,
}

/// Reads a probability as a table's cell is read.
pub fn probability(text: &str) -> Option<Probability> {
    cells::probability(text, false).ok()
}

pub(super) fn is_heading(text: &str, wanted: &str) -> bool {
    folded(text) == folded(wanted.trim()) || folded(cells::without_unit(text)) == folded(wanted.trim())
}

impl TableOptions {
    /// The positions in a header of the columns that have been given a role, in the order of their naming.
    pub(super) fn named<'h>(&self, role: ColumnRole, header: impl Iterator<Item = &'h str> + Clone) -> Vec<usize> {
        let find = |wanted: &str| header.clone().position(|own| is_heading(own, wanted));
        let headings = self.columns.iter().filter(|(own, _)| *own == role).map(|(_, wanted)| wanted);
        headings
            .flat_map(|wanted| {
                find(wanted).map_or_else(|| wanted.split(',').filter_map(find).collect(), |only| vec![only])
            })
            .collect()
    }

    /// Refuses a heading that no table has.
    pub(crate) fn check_headings<'h>(&self, headings: impl Iterator<Item = &'h str>, report: &mut Report) {
        let known: Vec<_> = headings.collect();
        let is_known = |wanted: &str| known.iter().any(|own| is_heading(own, wanted));
        for wanted in self
            .columns
            .iter()
            .map(|(_, own)| own)
            .chain(&self.cases)
            .filter(|own| !is_known(own) && !own.split(',').all(is_known))
        {
            let error = Diagnostic::error(DiagnosticKind::Table, format!("no table has a column {}", quoted(wanted)));
            report.error(error.suggest(
                nearest(wanted, known.iter().copied()),
                format!("the headings are {}", pec_core::some_of(known.iter().copied())),
            ));
        }
    }
}
