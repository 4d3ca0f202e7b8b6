//! What each column of a narrative means, and the performances in one row.

use bumpalo::Bump;
use pec_core::{
    Diagnostic, DiagnosticKind, Domain, Probability, Remedy, Report, Sources, Span, folded, nearest, quoted,
};

use super::cells::{self, is_one_of};
use super::labels::{Labels, Strangers};
use super::options::{ColumnRole, is_heading};
use super::rows::{Cell, in_cell, span_of, under_no_heading};
use super::times::{Times, is_instant};
use crate::syntax::tree::{Instants, Name, PerformanceSyntax, Weight};

const ACTION: &str =
    "action actions event events name label activity detection class type what actionname eventname eventtype";
/// These hold the actions only where nothing else does.
const RARER_ACTION: &str = "behavior behaviour species commonname";
const PROBABILITY: &str = "probability probabilities prob pr p confidence conf score likelihood weight chance withprob certainty percent percentage";
const REMARK: &str = "note notes comment comments remark remarks description";

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Time,
    Action,
    Probability,
    Argument,
    /// The probabilities of the action that heads the column.
    Performances,
    /// The same, where the action is one that the domain lacks.
    Stranger,
    Remark,
    Unnamed,
}

struct Column {
    role: Role,
    /// For performances, the action's name. Otherwise the heading without any unit.
    name: String,
    per_cent: bool,
    span: Span,
}

/// How well a row would do as the first of a table, from worst to best.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Match {
    /// Not a header, but `instant, action[, probability]`.
    Event,
    /// A header that names no action that a rule mentions.
    UnknownHeader,
    Header,
}

impl Match {
    pub fn of(row: &[Cell], domain: &Domain, labels: &Labels) -> Option<Self> {
        if let [instant, action, ..] = row
            && is_instant(instant.text)
        {
            let is_label = cells::name(action.text).is_some() || labels.known(action.text, domain).is_some();
            return (is_label && !action.text.starts_with(|c: char| c.is_ascii_digit())).then_some(Match::Event);
        }
        let Layout { columns, times, .. } = Layout::guess(row, b',', domain, labels)?;
        if columns.iter().any(|column| matches!(column.role, Role::Action | Role::Performances)) {
            return Some(Match::Header);
        }
        let is_named = |column: &Column| column.name.starts_with(char::is_alphabetic) && column.role != Role::Time;
        (columns.iter().any(is_named) && !row[times.column].text.is_empty()).then_some(Match::UnknownHeader)
    }
}

pub(crate) struct Layout {
    pub separator: u8,
    pub times: Times,
    columns: Vec<Column>,
    /// The columns of arguments, in their order.
    arguments: Vec<usize>,
}

/// All that reading a row needs beside it.
pub(crate) struct Reading<'r, 'a> {
    pub domain: &'r Domain,
    pub sources: &'r Sources,
    pub labels: &'r mut Labels,
    pub times: &'r mut Times,
    pub arena: &'a Bump,
    pub report: &'r mut Report,
    /// Whether an empty cell has to make its action known.
    pub is_first: bool,
}

impl Layout {
    /// The layout of a table with no header.
    pub fn events(separator: u8, labels: &Labels) -> Self {
        let roles = [(Role::Time, "instant"), (Role::Action, "action"), (Role::Probability, "probability")];
        let column =
            |(role, name): (Role, &str)| Column { role, name: name.into(), per_cent: false, span: Span::default() };
        Self {
            separator,
            times: Times::in_column(0, &labels.options),
            columns: roles.map(column).into(),
            arguments: vec![],
        }
    }

    /// Whether a header has one event a row.
    pub fn is_of_events(header: &[Cell], domain: &Domain, labels: &Labels) -> bool {
        Self::guess(header, b',', domain, labels).is_some_and(|layout| layout.find(Role::Action).is_some())
    }

    fn find(&self, role: Role) -> Option<usize> {
        self.columns.iter().position(|column| column.role == role)
    }

    /// The role of each column, as far as the headings tell. `None` if none holds the instants.
    fn guess(header: &[Cell], separator: u8, domain: &Domain, labels: &Labels) -> Option<Self> {
        let options = &labels.options;
        let known = |text: &str| {
            labels.known(text, domain).or_else(|| labels.known(cells::without_unit(text), domain)).map(String::from)
        };
        let times = Times::find(header, options, |text| known(text).is_none())?;
        let named = |role| options.named(role, header.iter().map(|cell| cell.text));
        let arguments = named(ColumnRole::Arguments);
        let is_case =
            |position: usize| options.cases.as_ref().is_some_and(|own| is_heading(header[position].text, own));
        let open = || {
            (0..header.len())
                .filter(|&position| !times.uses(position) && !arguments.contains(&position) && !is_case(position))
        };
        let headed =
            |words: &str| open().filter(|&position| is_one_of(words, header[position].text)).collect::<Vec<_>>();
        let is_free = |position: &usize| known(header[*position].text).is_none();
        let probabilities =
            Some(named(ColumnRole::Probability)).filter(|own| !own.is_empty()).unwrap_or_else(|| headed(PROBABILITY));
        // A heading that is both a synonym and an action is the synonym if the table needs one.
        let is_wide = !open().all(|position| is_free(&position));
        let usual = headed(ACTION);
        let is_events = probabilities.iter().any(is_free)
            || usual.iter().any(is_free) && open().all(|own| is_free(&own) || probabilities.contains(&own));
        let tiers = [
            named(ColumnRole::Action),
            if is_events { usual } else { vec![] },
            if is_wide { vec![] } else { headed(RARER_ACTION) },
        ];
        let actions = tiers.into_iter().find(|tier| !tier.is_empty()).unwrap_or_default();
        let column = |(position, cell): (usize, &Cell)| {
            let has_arguments = cell.text.ends_with(')')
                && (domain.names.action_kin(cell.text).is_some() || domain.names.kin(cell.text).is_some());
            let mut name = if has_arguments { cell.text } else { cells::without_unit(cell.text) }.to_owned();
            let role = match known(cell.text) {
                _ if times.uses(position) => Role::Time,
                _ if arguments.contains(&position) => Role::Argument,
                _ if actions.contains(&position) => Role::Action,
                _ if probabilities.contains(&position) && (!actions.is_empty() || !is_wide) => Role::Probability,
                _ if is_case(position) => Role::Remark,
                Some(own) if actions.is_empty() => {
                    name = own;
                    Role::Performances
                }
                // A blank first heading is the row index that data frames write.
                _ if matches!(cell.text, "" | "Unnamed: 0") => {
                    if position == 0 {
                        Role::Remark
                    } else {
                        Role::Unnamed
                    }
                }
                _ if is_one_of(REMARK, cell.text) => Role::Remark,
                _ => Role::Stranger,
            };
            let per_cent =
                cell.text.contains('%') || role == Role::Probability && is_one_of("percent percentage", cell.text);
            Column { role, name, per_cent, span: cell.span }
        };
        let columns = header.iter().enumerate().map(column).collect();
        Some(Self { separator, times, columns, arguments })
    }

    pub fn from_header(
        header: &[Cell],
        separator: u8,
        domain: &Domain,
        labels: &mut Labels,
        report: &mut Report,
    ) -> Option<Self> {
        let errors = report.errors();
        let mut layout = Self::guess(header, separator, domain, labels)?;
        layout.times.refuse_rival(header, report);
        let has_actions = layout.find(Role::Action).is_some();
        let has_probabilities = layout.find(Role::Probability).is_some();
        let mut firsts = rustc_hash::FxHashMap::default();
        for (position, column) in layout.columns.iter_mut().enumerate() {
            let Column { name, span, .. } = &*column;
            let span = *span;
            let fault = |message: String| {
                Diagnostic::error(DiagnosticKind::Table, format!("column {}: {message}", position + 1)).at(span)
            };
            let (meaning, role) = match column.role {
                Role::Stranger if has_actions => {
                    let slip = nearest(name, PROBABILITY.split(' ')).filter(|_| !has_probabilities);
                    let lower = name.to_lowercase();
                    if slip.is_some() || lower == "if" || lower.starts_with("if") && lower.ends_with("holds") {
                        report.error(
                            fault(format!("it is unclear what {} holds", quoted(name)))
                                .suggest(slip, "head it `probability` or `note`, or remove it"),
                        );
                    }
                    labels.pass_over(name, span);
                    column.role = Role::Remark;
                    continue;
                }
                Role::Stranger => {
                    match labels.action(name, span, domain).map(|kept| kept.map(String::from)) {
                        Ok(Some(kept)) => column.name = kept,
                        Ok(None) => column.role = Role::Remark,
                        Err(error) => report.error(Diagnostic { hints: error.hints, ..fault(error.message) }),
                    }
                    continue;
                }
                Role::Probability if !has_actions => {
                    let error = fault(format!("{} needs a column of actions beside it", quoted(name)));
                    report.error(
                        error.hint("head that one `action`").hint(Remedy::NameColumn("action", "HEADING".into())),
                    );
                    continue;
                }
                Role::Performances => (format!("the action `{}`", folded(name)), None),
                Role::Action => ("the actions".to_owned(), Some("action")),
                Role::Probability => ("the probabilities".to_owned(), Some("probability")),
                _ => continue,
            };
            let earlier = *firsts.entry(meaning.clone()).or_insert(span);
            if earlier != span {
                let error = fault(format!("two columns could hold {meaning}"))
                    .label(earlier, "the other")
                    .hint("remove one, or head it `note`");
                report.error(
                    role.into_iter().fold(error, |error, role| error.hint(Remedy::NameColumn(role, name.clone()))),
                );
            }
        }
        (report.errors() == errors).then_some(layout)
    }

    pub fn take_units(&mut self, units: &[String]) {
        self.columns.iter_mut().zip(units).for_each(|(column, unit)| column.per_cent |= unit.contains('%'));
    }

    /// Makes each empty cell of probabilities one that is said to be missing. A frame cannot tell the two apart.
    pub fn mark_gaps(&self, row: &mut [Cell]) {
        let is_weighed =
            |column: &Column| matches!(column.role, Role::Probability | Role::Performances | Role::Stranger);
        let gaps =
            row.iter_mut().zip(&self.columns).filter(|(cell, column)| cell.text.is_empty() && is_weighed(column));
        gaps.for_each(|(cell, _)| cell.text = "NA");
    }

    /// Adds the performances of one row, and returns its instant.
    pub fn read<'a>(
        &'a self,
        row: &[Cell<'a>],
        reading: &mut Reading<'_, 'a>,
        into: &mut Vec<PerformanceSyntax<'a>>,
    ) -> Option<Instants> {
        let text = |position: usize| row.get(position).map_or("", |cell| cell.text);
        let is_headless =
            |position: usize| self.columns.get(position).is_none_or(|column| column.role == Role::Unnamed);
        if let Some(position) = (0..row.len()).find(|&position| is_headless(position) && !text(position).is_empty()) {
            return self.refuse(row, position, under_no_heading(text(position)), reading);
        }
        let instants = match reading.times.read(row, reading.sources, reading.domain.tick, reading.report) {
            Ok(instants) => instants,
            Err(error) => {
                // Joined exports repeat their header, and a remark may stand alone.
                let is_header = row
                    .iter()
                    .zip(&self.columns)
                    .all(|(cell, column)| column.role == Role::Performances || cell.text.starts_with(&column.name));
                let is_remark = row
                    .iter()
                    .zip(&self.columns)
                    .all(|(cell, column)| cell.text.is_empty() || column.role == Role::Remark);
                let is_header =
                    is_header && row.len() >= self.columns.len() && !self.columns[self.times.column].name.is_empty();
                return if is_header || is_remark { None } else { self.refuse(row, self.times.column, error, reading) };
            }
        };
        let mut perform = |action, probability, span| {
            into.push(PerformanceSyntax { action, instants, probability, condition: None, seen: true, span })
        };
        let Some(what) = self.find(Role::Action) else {
            for (position, column) in self.columns.iter().enumerate() {
                let is_tolerated =
                    || column.role == Role::Stranger && matches!(reading.labels.strangers, Strangers::Tolerated);
                let weight = match column.role {
                    Role::Remark
                        if reading.is_first
                            && self.find(Role::Performances).is_none()
                            && reading.labels.known(text(position), reading.domain).is_some() =>
                    {
                        let error = Diagnostic::error(DiagnosticKind::Table, "this column seems to hold the actions");
                        return self.refuse(
                            row,
                            position,
                            error.hint(Remedy::NameColumn("action", column.name.clone())),
                            reading,
                        );
                    }
                    Role::Performances | Role::Stranger if text(position).is_empty() => {
                        reading.is_first.then_some(Weight::Blank)
                    }
                    _ if is_tolerated() => cells::probability(text(position), column.per_cent).ok().map(Weight::Fixed),
                    Role::Performances | Role::Stranger => self.probability(row, position, reading).map(Weight::Fixed),
                    _ => None,
                };
                let span = row.get(position).map_or(instants.span, |cell| cell.span);
                weight
                    .into_iter()
                    .for_each(|weight| perform(Name { text: &column.name, span: column.span }, weight, span));
            }
            return Some(instants);
        };
        let weighed = self.find(Role::Probability).filter(|&position| !text(position).is_empty());
        if text(what).is_empty() {
            let error = || Diagnostic::error(DiagnosticKind::Table, "this row has no action").hint("name the action");
            return if weighed.is_none() { Some(instants) } else { self.refuse(row, what, error(), reading) };
        }
        let mut label = text(what);
        if self.arguments.iter().any(|&position| !text(position).is_empty()) {
            // A data frame writes whole numbers with a point once a column has a gap.
            let given = self
                .arguments
                .iter()
                .map(|&position| text(position).trim_end_matches(".0"))
                .filter(|own| !own.is_empty());
            label = reading.arena.alloc_str(&format!("{label}({})", given.collect::<Vec<_>>().join(",")));
        }
        match reading.labels.action(label, row[what].span, reading.domain) {
            Ok(Some(name)) => {
                let value =
                    weighed.map_or(Some(Probability::ONE), |position| self.probability(row, position, reading))?;
                let text = if name == label { label } else { reading.arena.alloc_str(&name) };
                perform(Name { text, ..row[what] }, Weight::Fixed(value), span_of(row));
            }
            Ok(None) => {}
            Err(error) => return self.refuse(row, what, error, reading),
        }
        Some(instants)
    }

    #[inline]
    fn probability(&self, row: &[Cell], position: usize, reading: &mut Reading) -> Option<Probability> {
        let Cell { text, span } = row[position];
        let per_cent = self.columns[position].per_cent;
        let error = match cells::probability(text, per_cent) {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        if let Some(end) = cells::clamped(text, per_cent) {
            reading.report.warn(DiagnosticKind::Weight, || {
                Diagnostic::warning(
                    DiagnosticKind::Weight,
                    format!("{} is taken as {end}, which it is only a rounding error from", quoted(text)),
                )
                .at(span)
            });
            return Some(end);
        }
        if !cells::is_missing(text) {
            return self.refuse(row, position, error, reading);
        }
        let error = Diagnostic::error(DiagnosticKind::Weight, format!("{} might or might not mean 0", quoted(text)))
            .hint(Remedy::FillMissing);
        reading.labels.options.missing_as.clone().or_else(|| self.refuse(row, position, error, reading))
    }

    fn refuse<T>(&self, row: &[Cell], position: usize, error: Diagnostic, reading: &mut Reading) -> Option<T> {
        let heading = self.columns.get(position).map_or("", |column| &column.name);
        reading.report.error_with(|| in_cell(error, row, position, heading, reading.sources));
        None
    }
}
