//! Gathers observations, which come in any order, into columns.

use pec_core::{
    Cells, Column, Diagnostic, DiagnosticKind, Domain, FluentId, Instant, Probability, Span, Subject, ValueId, quoted,
};

use super::heading::Observed;

struct Likelihood {
    instant: Instant,
    value: ValueId,
    weight: Probability,
    span: Span,
}

/// The values seen of one subject, in the order of their rows.
struct Certain {
    subject: Subject,
    instants: Vec<Instant>,
    values: Vec<ValueId>,
    spans: Vec<Span>,
}

#[derive(Default)]
pub(crate) struct Gatherer {
    certain: Vec<Certain>,
    /// Where each subject is among those.
    positions: rustc_hash::FxHashMap<Subject, usize>,
    soft: std::collections::BTreeMap<FluentId, Vec<Likelihood>>,
}

impl Gatherer {
    /// Where the values of a subject are kept.
    pub fn place(&mut self, subject: Subject) -> usize {
        *self.positions.entry(subject).or_insert_with(|| {
            self.certain.push(Certain { subject, instants: vec![], values: vec![], spans: vec![] });
            self.certain.len() - 1
        })
    }

    /// Adds a value for each of `instants` that has one, with the place that `span` gives its row.
    #[inline]
    pub fn add_values(
        &mut self,
        place: usize,
        instants: &[Instant],
        values: &[Option<ValueId>],
        span: impl Fn(usize) -> Span,
    ) {
        let values = &values[..instants.len()];
        if values.iter().all(Option::is_some) {
            let column = &mut self.certain[place];
            column.instants.extend_from_slice(instants);
            column.values.extend(values.iter().map(|value| value.unwrap_or_default()));
            return column.spans.extend((0..values.len()).map(span));
        }
        for (row, (&instant, value)) in instants.iter().zip(values).enumerate() {
            value.iter().for_each(|&value| self.add_value(place, instant, value, span(row)));
        }
    }

    #[inline]
    fn add_value(&mut self, place: usize, instant: Instant, value: ValueId, span: Span) {
        let column = &mut self.certain[place];
        column.instants.push(instant);
        column.values.push(value);
        column.spans.push(span);
    }

    pub fn add(&mut self, instant: Instant, observed: Observed, span: Span) {
        match observed {
            Observed::Value(subject, value) => {
                let place = self.place(subject);
                self.add_value(place, instant, value, span);
            }
            Observed::Likelihood(fluent, value, weight) => {
                self.soft.entry(fluent).or_default().push(Likelihood { instant, value, weight, span })
            }
        }
    }

    /// How many observations there are so far.
    pub fn count(&self) -> usize {
        let certain = self.certain.iter().map(|own| own.instants.len());
        certain.chain(self.soft.values().map(Vec::len)).sum()
    }

    pub fn finish(self, domain: &Domain) -> Result<Vec<Column>, Diagnostic> {
        let certain =
            self.certain.into_iter().filter(|own| !own.instants.is_empty()).map(|own| certain_column(own, domain));
        certain.chain(self.soft.into_iter().map(|(fluent, cells)| soft_column(fluent, cells, domain))).collect()
    }
}

/// An observation that is repeated counts once.
fn certain_column(
    Certain { subject, mut instants, mut values, mut spans }: Certain,
    domain: &Domain,
) -> Result<Column, Diagnostic> {
    if !instants.is_sorted_by(|earlier, later| earlier < later) {
        let mut rows: Vec<_> = (0..instants.len()).collect();
        rows.sort_by_key(|&row| instants[row]);
        rows.dedup_by_key(|row| (instants[*row], values[*row]));
        if let Some(&[first, second]) =
            rows.array_windows().find(|&&[first, second]| instants[first] == instants[second])
        {
            let message = format!(
                "{} is observed with two values at instant {}",
                quoted(domain.subject_name(subject)),
                domain.show_instant(instants[first])
            );
            return Err(Diagnostic::error(DiagnosticKind::ImpossibleEvidence, message)
                .at(spans[second])
                .label(spans[first], "the other")
                .hint("keep one"));
        }
        instants = rows.iter().map(|&row| instants[row]).collect();
        values = rows.iter().map(|&row| values[row]).collect();
        spans = rows.iter().map(|&row| spans[row]).collect();
    }
    Ok(Column { subject, instants, cells: Cells::Values(values), spans })
}

fn soft_column(fluent: FluentId, mut cells: Vec<Likelihood>, domain: &Domain) -> Result<Column, Diagnostic> {
    let declared = &domain.fluents[fluent];
    cells.sort_by_key(|cell| (cell.instant, cell.value));
    cells.dedup_by(|a, b| (a.instant, a.value, &a.weight) == (b.instant, b.value, &b.weight));
    let mut instants = Vec::new();
    let mut spans = Vec::new();
    let mut weights = Vec::new();
    for row in cells.chunk_by(|a, b| a.instant == b.instant) {
        let fault = |cell: &Likelihood, what: String| {
            let message = format!("at instant {}, {what}", domain.show_instant(cell.instant));
            Diagnostic::error(DiagnosticKind::Table, message).at(cell.span)
        };
        if let Some([first, second]) = row.array_windows().find(|[first, second]| first.value == second.value) {
            let error = fault(second, format!("`{}` has two likelihoods", domain.show_value(fluent, first.value)));
            return Err(error.label(first.span, "the other").hint("keep one, or multiply them"));
        }
        match row {
            _ if row.len() == declared.values.len() => weights.extend(row.iter().map(|cell| cell.weight.clone())),
            [only] if declared.values.len() == 2 && only.weight <= Probability::ONE => {
                let mut both = [only.weight.clone(), only.weight.complement()];
                both.rotate_left(only.value.index());
                weights.extend(both);
            }
            _ => {
                let missing = declared
                    .values
                    .indices()
                    .find(|&value| row.iter().all(|cell| cell.value != value))
                    .unwrap_or_default();
                let error = fault(&row[0], format!("`{}` has no likelihood", domain.show_value(fluent, missing)));
                return Err(
                    error.hint("give one for each value; of two values, one likelihood up to 1 stands for both")
                );
            }
        }
        instants.push(row[0].instant);
        spans.push(row[0].span);
    }
    Ok(Column { subject: Subject::Fluent(fluent), instants, cells: Cells::Likelihoods(weights), spans })
}
