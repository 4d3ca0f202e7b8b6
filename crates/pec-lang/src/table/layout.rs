//! What each column of a table means.

use bumpalo::Bump;
use pec_core::{Diagnostic, DiagnosticKind, Domain, Probability, Report, Sources, Span, nearest, quoted};

use super::cells;
use super::rows::{Cell, span_of};
use crate::syntax::tree::{Instants, Name, PerformanceSyntax, Weight};

pub(super) const INSTANT: &str = "instant instants time times t timestamp timestep timepoint step frame tick when at clock moment \
                       period hour minute minutes second seconds day week zeit temps tiempo tempo";
const ACTION: &str =
    "action actions event events name label activity detection class type what actionname eventname eventtype";
const PROBABILITY: &str = "probability probabilities prob pr p confidence conf score likelihood weight chance withprob \
                           certainty percent percentage";
const REMARK: &str = "note notes comment comments remark remarks description";

#[derive(Clone, PartialEq)]
enum Role {
    Instant,
    Action,
    Probability,
    /// The probabilities of the action that heads the column.
    Performances,
    Remark,
    Unnamed,
}

struct Column {
    role: Role,
    /// Without any unit in brackets.
    heading: String,
    per_cent: bool,
    span: Span,
}

impl Column {
    fn headed(cell: &Cell, domain: &Domain) -> Self {
        if let Some(name) =
            cells::name(cell.text).filter(|name| name.ends_with(')') && domain.names.action_kin(name).is_some())
        {
            return Self { role: Role::Performances, heading: name.into_owned(), per_cent: false, span: cell.span };
        }
        let heading = cell.text.split(['(', '[', '%']).next().unwrap_or_default().trim_end();
        let word: String = heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
        let lists = [
            (INSTANT, Role::Instant),
            (ACTION, Role::Action),
            (PROBABILITY, Role::Probability),
            (REMARK, Role::Remark),
        ];
        let synonym = lists.into_iter().find(|(words, _)| words.split(' ').any(|known| known == word));
        let role = match synonym {
            _ if cell.text.is_empty() || cell.text == "Unnamed: 0" => Role::Unnamed,
            Some((_, role)) if domain.names.action(heading).is_none() => role,
            _ => Role::Performances,
        };
        let per_cent = cell.text.contains('%') || role == Role::Probability && word.starts_with("percent");
        Self { role, heading: heading.to_owned(), per_cent, span: cell.span }
    }

    /// The columns of a header. A heading that is both a synonym and an action is the synonym if the table needs one.
    fn all(header: &[Cell], domain: &Domain) -> Vec<Self> {
        let mut columns: Vec<_> = header.iter().map(|cell| Self::headed(cell, domain)).collect();
        let plain = || header.iter().map(|cell| Self::headed(cell, &Domain::default()));
        let has = |columns: &[Self], role: Role| columns.iter().any(|column| column.role == role);
        let is_events = has(&columns, Role::Action)
            || plain().any(|column| column.role == Role::Probability) && {
                has(&columns, Role::Probability) && plain().any(|column| column.role == Role::Action)
            };
        if is_events {
            return plain().collect();
        }
        if !has(&columns, Role::Instant)
            && let Some(position) = plain().position(|column| column.role == Role::Instant)
        {
            columns[position].role = Role::Instant;
        }
        columns
    }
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
    /// Whether a header has one event a row.
    pub fn is_of_events(header: &[Cell], domain: &Domain) -> bool {
        Column::all(header, domain).iter().any(|column| column.role == Role::Action)
    }

    pub fn of(row: &[Cell], domain: &Domain) -> Option<Self> {
        if let [instant, action, ..] = row
            && cells::instant(*instant).is_ok()
        {
            return (cells::name(action.text).is_some() && !action.text.starts_with(|c: char| c.is_ascii_digit()))
                .then_some(Match::Event);
        }
        let columns = Column::all(row, domain);
        let is_known = |column: &Column| domain.names.action(&column.heading).is_some() && column.role != Role::Instant;
        if !columns.iter().any(|column| column.role == Role::Instant) {
            None
        } else if columns.iter().any(|column| column.role == Role::Action || is_known(column)) {
            Some(Match::Header)
        } else {
            let is_named =
                |column: &Column| column.heading.starts_with(char::is_alphabetic) && column.role != Role::Instant;
            columns.iter().any(is_named).then_some(Match::UnknownHeader)
        }
    }
}

pub(crate) struct Layout {
    pub separator: u8,
    columns: Vec<Column>,
}

impl Layout {
    /// The layout of a table with no header.
    pub fn events(separator: u8) -> Self {
        let roles = [(Role::Instant, "instant"), (Role::Action, "action"), (Role::Probability, "probability")];
        let column = |(role, heading): (Role, &str)| Column {
            role,
            heading: heading.into(),
            per_cent: false,
            span: Span::default(),
        };
        Self { separator, columns: roles.map(column).into() }
    }

    pub fn from_header(header: &[Cell], separator: u8, domain: &Domain, report: &mut Report) -> Option<Self> {
        let errors = report.errors();
        let mut columns = Column::all(header, domain);
        let first = |role: Role| columns.iter().position(|column| column.role == role);
        let action = first(Role::Action);
        let probability = first(Role::Probability);
        let mut firsts = rustc_hash::FxHashMap::default();
        for (position, column) in columns.iter_mut().enumerate() {
            let heading = quoted(&column.heading);
            let span = column.span;
            let fault = |message: String| {
                Diagnostic::error(DiagnosticKind::Table, format!("column {}: {message}", position + 1)).at(span)
            };
            let meaning = match column.role {
                // A blank first heading is the row index that data frames write.
                Role::Unnamed if position == 0 => {
                    column.role = Role::Remark;
                    continue;
                }
                Role::Unnamed | Role::Remark => continue,
                Role::Performances if action.is_some() => {
                    if probability.is_none() || column.heading.to_lowercase().starts_with("if") {
                        let hint = "head it `probability` or `note`, or remove it";
                        let suggestion = nearest(&column.heading, PROBABILITY.split(' '));
                        report.error(fault(format!("it is unclear what {heading} holds")).suggest(suggestion, hint));
                    }
                    report.warn(DiagnosticKind::Table, || {
                        Diagnostic::warning(DiagnosticKind::Table, format!("the column {heading} is left out"))
                            .at(span)
                            .hint("head it `note`, or remove it")
                    });
                    column.role = Role::Remark;
                    continue;
                }
                Role::Probability if action.is_none() => {
                    report.error(
                        fault(format!("{heading} needs a column of actions beside it")).hint("head that one `action`"),
                    );
                    continue;
                }
                Role::Performances if cells::name(&column.heading).is_none() => {
                    report.error(
                        fault(not_a_name(&column.heading))
                            .suggest(nearest(&column.heading, domain.action_names()), NAME_HINT),
                    );
                    continue;
                }
                Role::Performances => format!("the action `{}`", column.heading.to_lowercase()),
                Role::Instant => "the instants".to_owned(),
                Role::Action => "the actions".to_owned(),
                Role::Probability => "the probabilities".to_owned(),
            };
            let earlier = *firsts.entry(meaning.clone()).or_insert(span);
            if earlier != span {
                let error = fault(format!("two columns could hold {meaning}")).label(earlier, "the other");
                report.error(error.hint("remove one, or head it `note`"));
            }
        }
        (report.errors() == errors).then_some(Self { separator, columns })
    }

    /// Adds the performances of one row, and returns its instant.
    pub fn read<'a>(
        &'a self,
        row: &[Cell<'a>],
        sources: &Sources,
        arena: &'a Bump,
        into: &mut Vec<PerformanceSyntax<'a>>,
        report: &mut Report,
    ) -> Option<Instants> {
        let mut refuse = |position: usize, mut error: Diagnostic| {
            report.error_with(|| {
                let span = row.get(position).map_or(span_of(row).after(), |cell| cell.span);
                let column = self.columns.get(position).filter(|column| !column.heading.is_empty());
                let heading = column.map(|column| format!(" ({})", quoted(&column.heading))).unwrap_or_default();
                error.message =
                    format!("row {}, column {}{heading}: {}", sources.place(span).line, position + 1, error.message);
                error.at(span)
            });
        };
        let text = |position: usize| row.get(position).map_or("", |cell| cell.text);
        let find = |role: Role| self.columns.iter().position(|column| column.role == role);
        let is_headless =
            |position: usize| self.columns.get(position).is_none_or(|column| column.role == Role::Unnamed);
        if let Some(position) = (0..row.len()).find(|&position| is_headless(position) && !text(position).is_empty()) {
            let hint = "give the column a heading; in a file separated by commas, write `0.5` or `\"0,5\"`";
            refuse(
                position,
                Diagnostic::error(DiagnosticKind::Table, format!("{} is under no heading", quoted(text(position))))
                    .hint(hint),
            );
            return None;
        }
        let when = find(Role::Instant)?;
        // Joined exports repeat their header, and a remark may stand alone.
        let repeats_header =
            |(cell, column): (&Cell, &Column)| cell.text.get(..column.heading.len()) == Some(&column.heading);
        let is_silent = |(cell, column): (&Cell, &Column)| cell.text.is_empty() || column.role == Role::Remark;
        if row.len() >= self.columns.len() && row.iter().zip(&self.columns).all(repeats_header)
            || row.iter().zip(&self.columns).all(is_silent)
        {
            return None;
        }
        let cell = Cell { text: text(when), span: row.get(when).unwrap_or(&row[0]).span };
        let instants = cells::instant(cell).map_err(|error| refuse(when, error)).ok()?;
        let mut perform = |action, probability, span| {
            into.push(PerformanceSyntax {
                action,
                instants,
                probability: Weight::Fixed(probability),
                condition: None,
                seen: true,
                span,
            });
        };
        let mut probability = |position: usize| {
            cells::probability(text(position), self.columns[position].per_cent)
                .map_err(|error| refuse(position, error))
                .ok()
        };
        let Some(what) = find(Role::Action) else {
            for (position, column) in
                self.columns.iter().enumerate().filter(|(_, column)| column.role == Role::Performances)
            {
                let value = if text(position).is_empty() { Some(Probability::ZERO) } else { probability(position) };
                let span = row.get(position).map_or(instants.span, |cell| cell.span);
                perform(Name { text: &column.heading, span: column.span }, value.unwrap_or(Probability::ZERO), span);
            }
            return Some(instants);
        };
        let weighed = find(Role::Probability).filter(|&position| !text(position).is_empty());
        let value = weighed.map_or(Some(Probability::ONE), probability)?;
        match text(what) {
            "" if weighed.is_none() => {}
            "" => {
                refuse(what, Diagnostic::error(DiagnosticKind::Table, "this row has no action").hint("name the action"))
            }
            text if let Some(name) = cells::name(text) => {
                let text = if name == text { text } else { arena.alloc_str(&name) };
                perform(Name { text, ..row[what] }, value, span_of(row));
            }
            name => refuse(what, Diagnostic::error(DiagnosticKind::Table, not_a_name(name)).hint(NAME_HINT)),
        }
        Some(instants)
    }
}

const NAME_HINT: &str = "spell the action as the rules do, with letters, digits and `_`";

fn not_a_name(text: &str) -> String {
    format!("{} cannot be the name of an action", quoted(text))
}
