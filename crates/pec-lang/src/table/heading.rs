//! What a heading of a table of observations means, and what a cell under it says.

use pec_core::{Diagnostic, DiagnosticKind, Domain, FluentId, Probability, Subject, ValueId, quoted};

use super::cells;
use super::labels::loose;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Heading {
    Value(Subject),
    Likelihood(FluentId, ValueId),
}

pub(crate) enum Observed {
    Value(Subject, ValueId),
    Likelihood(FluentId, ValueId, Probability),
}

impl Heading {
    /// As `exactly`, but whatever its spaces, hyphens, underscores, width of letters or unit.
    pub fn of(text: &str, domain: &Domain) -> Result<Option<Self>, Diagnostic> {
        if let Some(heading) = Self::exactly(text, domain)? {
            return Ok(Some(heading));
        }
        let wanted = [text, cells::without_unit(text)].map(loose);
        let names = domain
            .fluent_names()
            .chain(domain.action_names())
            .chain(domain.channels.iter().map(|own| own.name.as_str()));
        match names.filter(|name| wanted.contains(&loose(name))).collect::<Vec<_>>()[..] {
            [only] => Self::exactly(only, domain),
            _ => Ok(None),
        }
    }

    /// `None` if the domain knows nothing of it.
    pub fn exactly(text: &str, domain: &Domain) -> Result<Option<Self>, Diagnostic> {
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
            Heading::Value(subject) => domain
                .value_of(subject, text)
                .or_else(|error| loosely(subject, text, domain).ok_or(error))
                .map(|value| Observed::Value(subject, value)),
            Heading::Likelihood(fluent, value) => {
                cells::weight(text, false).map(|weight| Observed::Likelihood(fluent, value, weight))
            }
        };
        // A value that is spelt like a missing one is that value.
        observed.map(Some).or_else(|error| if cells::is_missing(text) { Ok(None) } else { Err(error) })
    }
}

/// The one value that is spelt like `text`, but for spaces, hyphens, underscores and width of letters.
fn loosely(subject: Subject, text: &str, domain: &Domain) -> Option<ValueId> {
    let values = match subject {
        Subject::Fluent(fluent) => &domain.fluents[fluent].values,
        Subject::Reading(channel) => domain.readings_of(channel),
        Subject::Action(_) => return None,
    };
    // A minus is no hyphen.
    let is_worded = text.starts_with(|c: char| c.is_alphabetic() || !c.is_ascii()) && !cells::is_missing(text);
    let mut alike = values.indices().filter(|&value| is_worded && loose(&values[value]) == loose(text));
    alike.next().filter(|_| alike.next().is_none())
}
