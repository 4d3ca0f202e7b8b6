//! The quick way through observations that arrive as columns: no cell is read as text twice.

use pec_core::{Domain, Frame, Notation, Report, Series, Span, Subject, ValueId};
use rustc_hash::FxHashMap;

use super::gather::Gatherer;
use super::heading::{Heading, Observed};
use super::observed::Layout;
use super::options::TableOptions;
use super::rows::Cell;
use crate::syntax::tree::Instants;

struct Column {
    position: usize,
    subject: Subject,
    /// `None` where nothing was observed.
    values: Vec<Option<ValueId>>,
}

pub(crate) struct Columns<'a> {
    pub frame: &'a Frame,
    whole: Span,
    instants: usize,
    observed: Vec<Column>,
}

fn values(series: &Series, subject: Subject, domain: &Domain) -> Option<Vec<Option<ValueId>>> {
    let mut known = FxHashMap::default();
    let mut values = Vec::with_capacity(series.rows());
    for row in 0..series.rows() {
        if let Some(&value) = known.get(&series.key(row)) {
            values.push(value);
            continue;
        }
        let read = Heading::Value(subject).read(series.text(row).trim(), domain).ok()?;
        let value = if let Some(Observed::Value(_, value)) = read { Some(value) } else { None };
        known.insert(series.key(row), *values.push_mut(value));
    }
    Some(values)
}

impl<'a> Columns<'a> {
    /// `None` if the frame needs a closer look, as a text: it has a fault, cases, soft evidence or a row for each value.
    pub fn new(
        frame: &'a Frame,
        whole: Span,
        domain: &Domain,
        options: &TableOptions,
        report: &mut Report,
    ) -> Option<Self> {
        let mut columns = Self { frame, whole, instants: 0, observed: vec![] };
        let header: Vec<_> = frame
            .headings
            .iter()
            .enumerate()
            .map(|(position, text)| Cell { text, span: columns.span(0, position) })
            .collect();
        let mut trial = report.clone();
        let layout =
            Layout::from_header(&header, b',', domain, options, &mut trial).filter(|_| options.cases.is_none())?;
        columns.instants = layout.times.column;
        (0..frame.rows()).all(|row| frame.columns[columns.instants].stamp(row).is_some()).then_some(())?;
        for (position, subject) in layout.subjects()? {
            columns.observed.push(Column {
                position,
                subject,
                values: values(&frame.columns[position], subject, domain)?,
            });
        }
        *report = trial;
        Some(columns)
    }

    #[inline]
    fn span(&self, line: usize, column: usize) -> Span {
        let (start, end) = self.frame.cell(line, column);
        self.whole.part(start, end)
    }

    /// One for each row.
    pub fn instants(&self) -> impl Iterator<Item = Instants> + Clone {
        let series = &self.frame.columns[self.instants];
        (0..self.frame.rows())
            .map(|row| Instants::at(series.stamp(row).unwrap_or_default(), self.span(row + 1, self.instants)))
    }

    pub fn gather(&self, notation: Notation, gatherer: &mut Gatherer) {
        for column in &self.observed {
            let place = gatherer.place(column.subject);
            for (row, (instants, value)) in self.instants().zip(&column.values).enumerate() {
                if let Some((placed, value)) = notation.place(instants.first).zip(*value) {
                    gatherer.add_value(place, placed.instant, value, self.span(row + 1, column.position));
                }
            }
        }
    }
}
