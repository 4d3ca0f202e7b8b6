//! What each column of a table of observations means, and the observations in one row.

use pec_core::{Action, Diagnostic, DiagnosticKind, Domain, Report, SourceId, Sources, Span, quoted};
use rustc_hash::FxHashMap;

use super::body::Header;
use super::cells::is_one_of;
use super::gather::Gatherer;
use super::heading::{Heading, Observed};
use super::labels::{similar, warn_of_unknown};
use super::options::{ColumnRole, TableOptions, is_heading};
use super::rows::{Cell, each_opening_row, in_cell, span_of, under_no_heading};
use super::skim::Skimmer;
use super::times::{Times, is_instant};
use crate::syntax::tree::Instants;

const NAME: &str = "name variable fluent sensor subject key entity entityid feature channel";
const VALUE: &str = "value values reading observation observed state result";

enum Form {
    /// A column for each thing, by its position.
    Wide(Vec<(usize, Heading)>),
    /// A row for each observation.
    Long { name: usize, value: usize, arguments: Vec<usize> },
}

pub(crate) struct Layout {
    pub separator: u8,
    pub times: Times,
    headings: Vec<String>,
    form: Form,
}

/// What the last row said, and what the names in all rows so far have meant.
#[derive(Default)]
pub(crate) struct Row {
    pub observed: Vec<(Observed, Span)>,
    /// The names that the domain lacks.
    pub unknown: Vec<Action>,
    names: FxHashMap<String, Option<Heading>>,
}

fn is_free(text: &str, domain: &Domain) -> bool {
    matches!(Heading::exactly(text, domain), Ok(None))
}

impl Layout {
    /// `None` if the text is no table.
    pub fn find_header<'a>(
        sources: &'a Sources,
        file: SourceId,
        domain: &Domain,
        options: &TableOptions,
    ) -> Option<Header<'a>> {
        if let Some(header) = Header::of_frame(sources, file) {
            return Self::fits(&header.cells, domain, options).then_some(header);
        }
        let whole = sources.span(file);
        let mut best: Option<(usize, Header)> = None;
        each_opening_row(sources.text(whole), whole, |row, position, separator| {
            let is_headless = matches!(row, [instant, name, _] if position == 0 && is_instant(instant.text) && !is_free(name.text, domain));
            let known = row.iter().filter(|cell| !is_free(cell.text, domain)).count()
                + usize::from(Self::is_long(row, domain, options));
            let merit = if is_headless { usize::MAX } else { known };
            let fits = is_headless || Self::fits(row, domain, options) && (known > 0 || !row[0].text.is_empty());
            if fits && best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((
                    merit,
                    Header { cells: if is_headless { vec![] } else { row.to_vec() }, separator, whole, columns: None },
                ));
            }
        });
        best.map(|(_, header)| header)
    }

    fn long_columns(header: &[Cell], domain: &Domain, options: &TableOptions) -> Option<Form> {
        let named = |role| options.named(role, header.iter().map(|cell| cell.text));
        let is_case = |text: &str| options.cases.as_ref().is_some_and(|own| is_heading(text, own));
        let find = |words| {
            header
                .iter()
                .position(|cell| is_one_of(words, cell.text) && is_free(cell.text, domain) && !is_case(cell.text))
        };
        let value = named(ColumnRole::Value)
            .pop()
            .or(find(VALUE))
            .or_else(|| header.iter().position(|cell| is_one_of(VALUE, cell.text)));
        Some(Form::Long {
            name: named(ColumnRole::Action).pop().or(find(NAME))?,
            value: value?,
            arguments: named(ColumnRole::Arguments),
        })
    }

    /// Whether a row could be the header.
    pub fn fits(header: &[Cell], domain: &Domain, options: &TableOptions) -> bool {
        header.len() > 1 && Times::find(header, options, |text| is_free(text, domain)).is_some()
    }

    pub fn is_long(header: &[Cell], domain: &Domain, options: &TableOptions) -> bool {
        Self::fits(header, domain, options) && Self::long_columns(header, domain, options).is_some()
    }

    /// The header must fit. With none, the rows are `instant,name,value`.
    pub fn from_header(
        header: &[Cell],
        separator: u8,
        domain: &Domain,
        options: &TableOptions,
        report: &mut Report,
    ) -> Option<Self> {
        if header.is_empty() {
            let headings = ["instant", "name", "value"].map(str::to_owned).into();
            return Some(Self {
                separator,
                times: Times::in_column(0, options),
                headings,
                form: Form::Long { name: 1, value: 2, arguments: vec![] },
            });
        }
        let errors = report.errors();
        let times = Times::find(header, options, |text| is_free(text, domain))?;
        times.refuse_rival(header, report);
        let headings = header.iter().map(|cell| cell.text.to_owned()).collect();
        let form = Self::long_columns(header, domain, options)
            .unwrap_or_else(|| Self::wide_columns(header, &times, domain, options, report));
        (report.errors() == errors).then_some(Self { separator, times, headings, form })
    }

    fn wide_columns(
        header: &[Cell],
        times: &Times,
        domain: &Domain,
        options: &TableOptions,
        report: &mut Report,
    ) -> Form {
        let errors = report.errors();
        let mut columns = Vec::<(usize, Heading)>::new();
        let mut unknown = Vec::new();
        let is_case = |text: &str| options.cases.as_ref().is_some_and(|own| is_heading(text, own));
        for (position, cell) in header
            .iter()
            .enumerate()
            .filter(|&(position, cell)| !times.uses(position) && !cell.text.is_empty() && !is_case(cell.text))
        {
            match Heading::of(cell.text, domain) {
                Ok(Some(heading)) if let Some(&(earlier, _)) = columns.iter().find(|(_, own)| *own == heading) => {
                    let error =
                        Diagnostic::error(DiagnosticKind::Table, format!("two columns hold {}", quoted(cell.text)));
                    report.error(error.at(cell.span).label(header[earlier].span, "the other").hint("remove one"));
                }
                Ok(Some(heading)) => columns.push((position, heading)),
                Ok(None) => unknown.push(Action { name: cell.text.to_owned(), span: cell.span }),
                Err(error) => report.error(error.at(cell.span)),
            }
        }
        if columns.is_empty() && report.errors() == errors {
            let error =
                Diagnostic::error(DiagnosticKind::Table, "no column is headed by a fluent, an action or a reading")
                    .at(span_of(header));
            report.error(error.suggest(
                unknown.iter().find_map(|own| similar(&own.name, domain)),
                "head each column with what was observed in it",
            ));
        } else {
            warn_of_unknown(&unknown, domain, report);
        }
        Form::Wide(columns)
    }

    /// `None` unless each column holds values, and one the instants.
    pub fn skimmer(&self, gatherer: &mut Gatherer) -> Option<Skimmer> {
        let (Form::Wide(columns), None) = (&self.form, self.times.date) else { return None };
        let subject = |&(position, heading): &(usize, Heading)| match heading {
            Heading::Value(subject) => Some((position, subject)),
            Heading::Likelihood(..) => None,
        };
        let subjects = columns.iter().map(subject).collect::<Option<Vec<_>>>()?;
        Some(Skimmer::new(self.headings.len(), self.times.column, &subjects, gatherer))
    }

    /// Puts the observations of a row `into` their place, and returns its instant.
    #[inline]
    pub fn read(
        &self,
        row: &[Cell],
        times: &mut Times,
        domain: &Domain,
        sources: &Sources,
        into: &mut Row,
        report: &mut Report,
    ) -> Option<Instants> {
        into.observed.clear();
        let cell = |position: usize| {
            row.get(position).copied().unwrap_or_else(|| Cell { text: "", span: span_of(row).after() })
        };
        let instants = times.read(row, sources, domain.tick, report);
        let mut refuse = |position: usize, error: Diagnostic| {
            report.error_with(|| {
                in_cell(error, row, position, self.headings.get(position).map_or("", String::as_str), sources)
            });
        };
        if let Some(position) = (self.headings.len()..row.len()).find(|&position| !row[position].text.is_empty()) {
            refuse(position, under_no_heading(row[position].text));
            return None;
        }
        // Joined exports repeat their header.
        let is_header = || row.iter().map(|own| own.text).eq(&self.headings);
        let instants = instants.map_err(|error| (!is_header()).then(|| refuse(times.column, error))).ok()?;
        let mut read = |heading: Heading, position: usize| {
            let observed = heading.read(cell(position).text, domain).map_err(|error| (position, error))?;
            into.observed.extend(observed.map(|observed| (observed, cell(position).span)));
            Ok(())
        };
        match &self.form {
            Form::Wide(columns) => columns
                .iter()
                .filter_map(|&(position, heading)| read(heading, position).err())
                .for_each(|(position, error)| refuse(position, error)),
            Form::Long { name, value, arguments } => {
                let given: Vec<_> =
                    arguments.iter().map(|&position| cell(position).text).filter(|own| !own.is_empty()).collect();
                let Cell { text, span } = cell(*name);
                let text = &*if given.is_empty() {
                    text.into()
                } else {
                    std::borrow::Cow::from(format!("{text}({})", given.join(",")))
                };
                let heading = into
                    .names
                    .get(text)
                    .copied()
                    .map_or_else(|| Heading::of(text, domain).map_err(|error| (*name, error)), Ok);
                if let Ok(heading) = heading
                    && !into.names.contains_key(text)
                {
                    into.names.insert(text.to_owned(), heading);
                    into.unknown.extend(heading.is_none().then(|| Action { name: text.to_owned(), span }));
                }
                heading
                    .and_then(|heading| heading.map_or(Ok(()), |own| read(own, *value)))
                    .unwrap_or_else(|(position, error)| refuse(position, error));
            }
        }
        Some(instants)
    }
}
