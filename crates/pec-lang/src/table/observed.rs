//! What each column of a table of observations means, and the observations in one row.

use super::gather::Gatherer;
use super::skim::{Skimmed, Skimmer};
use pec_core::{
    Diagnostic, DiagnosticKind, Domain, FluentId, Probability, Report, Sources, Span, Subject, ValueId, nearest, quoted,
};

use super::cells;
use super::layout::INSTANT;
use super::rows::{Cell, span_of};
use crate::syntax::tree::Instants;

const NAME: &str = "name variable fluent sensor subject key entity entityid feature channel";
const VALUE: &str = "value values reading observation observed state result";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Heading {
    Value(Subject),
    Likelihood(FluentId, ValueId),
}

pub(crate) enum Observed {
    Value(Subject, ValueId),
    Likelihood(FluentId, ValueId, Probability),
}

fn is_one_of(words: &str, heading: &str) -> bool {
    let plain: String = heading
        .split(['(', '['])
        .next()
        .unwrap_or_default()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect();
    words.split_whitespace().any(|word| word == plain)
}

impl Heading {
    /// `None` if the domain knows nothing of it.
    pub fn of(text: &str, domain: &Domain) -> Result<Option<Self>, Diagnostic> {
        let after = |word: &str| {
            text.split_once([' ', '_'])
                .filter(|(first, _)| first.eq_ignore_ascii_case(word))
                .map(|(_, rest)| rest.trim())
        };
        let spelt = cells::name(text);
        let text = spelt.as_deref().unwrap_or(text);
        if domain.names.definitions.find(text).found().is_some() {
            let error = Diagnostic::error(
                DiagnosticKind::Unsupported,
                format!("{} is a definition, which a table cannot observe", quoted(text)),
            );
            return Err(error.hint(format!("a file with one formula a line can, as in `[{text}]@3`")));
        }
        let fluent = |name: &str| domain.names.fluent(&cells::name(name)?).found();
        let is_sensed = |fluent: FluentId| domain.sensors.iter().any(|sensor| sensor.channel.index() == fluent.index());
        let subject = match (fluent(text), after("sensed"), after("actual")) {
            (Some(own), ..) if is_sensed(own) => {
                let name = &domain.fluents[own].name;
                let error = Diagnostic::error(
                    DiagnosticKind::Table,
                    format!("{} could be the fluent, or what its sensor reads", quoted(text)),
                );
                return Err(
                    error.hint(format!("write `sensed {name}` for the reading, or `actual {name}` for the true value"))
                );
            }
            (Some(own), ..) => Some(Subject::Fluent(own)),
            _ if let Some(channel) = domain.channel_named(text) => Some(Subject::Reading(channel)),
            _ if let Some(action) = domain.names.action(text) => Some(Subject::Action(action)),
            (_, Some(name), _) => match (domain.channel_named(name), fluent(name)) {
                (Some(channel), _) => Some(Subject::Reading(channel)),
                (_, Some(own)) if is_sensed(own) => Some(Subject::Reading(own.index().into())),
                (_, Some(_)) => {
                    let error = Diagnostic::error(
                        DiagnosticKind::Table,
                        format!("{} has no sensor without a name", quoted(name)),
                    );
                    return Err(error.hint("head the column with the name of the readings, or with the fluent alone"));
                }
                _ => None,
            },
            (_, _, Some(name)) => fluent(name).map(Subject::Fluent),
            _ => None,
        };
        let soft = text.rsplit_once('=').and_then(|(name, value)| Some((fluent(name.trim())?, value.trim())));
        match (subject, soft) {
            (None, Some((own, value))) => {
                Ok(Some(Heading::Likelihood(own, domain.value_of(Subject::Fluent(own), value)?)))
            }
            _ => Ok(subject.map(Heading::Value)),
        }
    }

    /// `None` if the cell was not observed.
    #[inline]
    pub fn read(self, text: &str, domain: &Domain) -> Result<Option<Observed>, Diagnostic> {
        let observed = match self {
            _ if text.is_empty() => return Ok(None),
            Heading::Value(subject) => domain.value_of(subject, text).map(|value| Observed::Value(subject, value)),
            Heading::Likelihood(fluent, value) => {
                cells::weight(text, false).map(|weight| Observed::Likelihood(fluent, value, weight))
            }
        };
        // A value that is spelt like a missing one is that value.
        observed.map(Some).or_else(|error| if cells::is_missing(text) { Ok(None) } else { Err(error) })
    }
}

enum Form {
    /// A column for each thing, by its position.
    Wide(Vec<(usize, Heading)>),
    /// A row for each observation.
    Long { name: usize, value: usize },
}

pub(crate) struct Layout {
    pub separator: u8,
    headings: Vec<String>,
    instant: usize,
    form: Form,
}

impl Layout {
    /// `instant,name,value`, for rows with no header.
    pub fn long(separator: u8) -> Self {
        Self {
            separator,
            headings: ["instant", "name", "value"].map(str::to_owned).into(),
            instant: 0,
            form: Form::Long { name: 1, value: 2 },
        }
    }

    fn instant_column(header: &[Cell], domain: &Domain) -> Option<usize> {
        let mut named = (0..header.len()).filter(|&position| is_one_of(INSTANT, header[position].text));
        named.clone().find(|&position| matches!(Heading::of(header[position].text, domain), Ok(None))).or(named.next())
    }

    fn long_columns(header: &[Cell], domain: &Domain) -> Option<Form> {
        let find = |words| {
            header
                .iter()
                .position(|cell| is_one_of(words, cell.text) && matches!(Heading::of(cell.text, domain), Ok(None)))
        };
        let value = find(VALUE).or_else(|| header.iter().position(|cell| is_one_of(VALUE, cell.text)));
        Some(Form::Long { name: find(NAME)?, value: value? })
    }

    /// Whether a row could be the header.
    pub fn fits(header: &[Cell], domain: &Domain) -> bool {
        header.len() > 1 && Self::instant_column(header, domain).is_some()
    }

    pub fn is_long(header: &[Cell], domain: &Domain) -> bool {
        Self::fits(header, domain) && Self::long_columns(header, domain).is_some()
    }

    /// The header must fit.
    pub fn from_header(header: &[Cell], separator: u8, domain: &Domain, report: &mut Report) -> Option<Self> {
        let errors = report.errors();
        let instant = Self::instant_column(header, domain)?;
        let headings = header.iter().map(|cell| cell.text.to_owned()).collect();
        if let Some(form) = Self::long_columns(header, domain) {
            return Some(Self { separator, headings, instant, form });
        }
        let mut columns = Vec::<(usize, Heading)>::new();
        let mut unknown = Vec::new();
        for (position, cell) in
            header.iter().enumerate().filter(|&(position, cell)| position != instant && !cell.text.is_empty())
        {
            match Heading::of(cell.text, domain) {
                Ok(Some(heading)) if let Some(&(earlier, _)) = columns.iter().find(|(_, own)| *own == heading) => {
                    let error =
                        Diagnostic::error(DiagnosticKind::Table, format!("two columns hold {}", quoted(cell.text)));
                    report.error(error.at(cell.span).label(header[earlier].span, "the other").hint("remove one"));
                }
                Ok(Some(heading)) => columns.push((position, heading)),
                Ok(None) => unknown.push(*cell),
                Err(error) => report.error(error.at(cell.span)),
            }
        }
        if columns.is_empty() && report.errors() == errors {
            let error =
                Diagnostic::error(DiagnosticKind::Table, "no column is headed by a fluent, an action or a reading")
                    .at(span_of(header));
            report.error(error.suggest(
                unknown.iter().find_map(|cell| similar(cell.text, domain)),
                "head each column with what was observed in it",
            ));
        } else {
            warn_of_unknown(&unknown, domain, report);
        }
        (report.errors() == errors).then_some(Self { separator, headings, instant, form: Form::Wide(columns) })
    }

    /// `None` unless each column holds values.
    pub fn skimmer(&self, gatherer: &mut Gatherer) -> Option<Skimmer> {
        let Form::Wide(columns) = &self.form else { return None };
        let mut roles: Vec<_> = self.headings.iter().map(|_| Skimmed::Ignored).collect();
        roles[self.instant] = Skimmed::Instant;
        for &(position, heading) in columns {
            let Heading::Value(subject) = heading else { return None };
            roles[position] = Skimmed::Values(subject);
        }
        Some(Skimmer::new(roles.into_iter(), gatherer))
    }

    /// Gives `take` each observation of a row, and `pass` each name that the domain lacks. Returns the row's instant.
    #[inline]
    pub fn read<'a>(
        &self,
        row: &[Cell<'a>],
        domain: &Domain,
        sources: &Sources,
        report: &mut Report,
        mut take: impl FnMut(Instants, Observed, Span),
        mut pass: impl FnMut(Cell<'a>),
    ) -> Option<Instants> {
        let cell = |position: usize| {
            row.get(position).copied().unwrap_or_else(|| Cell { text: "", span: span_of(row).after() })
        };
        let mut refuse = |position: usize, mut error: Diagnostic| {
            report.error_with(|| {
                let heading =
                    self.headings.get(position).map(|heading| format!(" ({})", quoted(heading))).unwrap_or_default();
                error.message = format!(
                    "row {}, column {}{heading}: {}",
                    sources.place(cell(position).span).line,
                    position + 1,
                    error.message
                );
                error.at(cell(position).span)
            });
        };
        if let Some(position) = (self.headings.len()..row.len()).find(|&position| !row[position].text.is_empty()) {
            let error =
                Diagnostic::error(DiagnosticKind::Table, format!("{} is under no heading", quoted(row[position].text)));
            refuse(
                position,
                error.hint("give the column a heading; in a file separated by commas, write `0.5` or `\"0,5\"`"),
            );
            return None;
        }
        let instants = match cells::instant(cell(self.instant)) {
            Ok(instants) => instants,
            // Joined exports repeat their header.
            Err(_) if row.iter().map(|own| own.text).eq(&self.headings) => return None,
            Err(error) => {
                refuse(self.instant, error);
                return None;
            }
        };
        let mut read = |heading: Result<Heading, (usize, Diagnostic)>, position: usize| match heading
            .and_then(|heading| heading.read(cell(position).text, domain).map_err(|error| (position, error)))
        {
            Ok(observed) => observed.into_iter().for_each(|observed| take(instants, observed, cell(position).span)),
            Err((position, error)) => refuse(position, error),
        };
        match self.form {
            Form::Wide(ref columns) => columns.iter().for_each(|&(position, heading)| read(Ok(heading), position)),
            Form::Long { name, value } => match Heading::of(cell(name).text, domain).transpose() {
                Some(heading) => read(heading.map_err(|error| (name, error)), value),
                None => pass(cell(name)),
            },
        }
        Some(instants)
    }
}

fn similar<'d>(name: &str, domain: &'d Domain) -> Option<&'d str> {
    let name = name.rsplit(' ').next().unwrap_or(name).split('=').next().unwrap_or(name);
    nearest(
        name,
        domain
            .fluent_names()
            .chain(domain.action_names())
            .chain(domain.channels.iter().map(|channel| channel.name.as_str())),
    )
}

/// One warning for all the names that the domain lacks.
pub(crate) fn warn_of_unknown(names: &[Cell], domain: &Domain, report: &mut Report) {
    let Some(first) = names.first() else { return };
    report.warn(DiagnosticKind::Table, || {
        let listed = pec_core::some_of(names.iter().map(|name| name.text));
        let slip = names.iter().find_map(|name| Some((name, similar(name.text, domain)?)));
        let warning = Diagnostic::warning(
            DiagnosticKind::Table,
            format!("passing over {listed}, which the domain does not mention"),
        );
        match slip {
            Some((name, similar)) => warning.at(name.span).suggest(Some(similar), ""),
            None => warning.at(first.span),
        }
    });
}
