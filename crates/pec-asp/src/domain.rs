//! A domain, and the ways of reading one.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use pec_aggregate::Granularity;
use pec_solve::{Input, Listing, Outcome, Questions, Scope, Selection, Session, Setup};

use crate::{Diagnostic, Error, Probability, Settings, Stream, Timeline, Trace};

/// Gathers the texts of a domain, which are read as one.
///
/// ```
/// let domain = pec_asp::Reader::new()
///     .text("lamp", "Lamp takes-values {On, Off}  initially-one-of {({Lamp=Off}, 1)}")
///     .text("rules", "Press causes-one-of {({Lamp=On}, 3/4)}")
///     .narrative_text("presses", "instant,Press\n0,0.5")
///     .read()?;
/// assert_eq!(domain.timeline(&[])?.probability(1, "Lamp", "On").unwrap().to_f64(), 0.375);
/// # Ok::<(), pec_asp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader(Setup);

impl Reader {
    /// With no text yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a `.pec` file, in any encoding that the command line takes.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.domains.push(Input::File(path.as_ref().to_owned()));
        self
    }

    /// Adds statements, which diagnostics will call `name`.
    pub fn text(mut self, name: &str, text: &str) -> Self {
        self.0.domains.push(Input::text(name, text));
        self
    }

    /// Adds the performances in a CSV file.
    pub fn narrative_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.tables.push(Input::File(path.as_ref().to_owned()));
        self
    }

    /// Adds the performances in a CSV text, which diagnostics will call `name`.
    pub fn narrative_text(mut self, name: &str, text: &str) -> Self {
        self.0.tables.push(Input::text(name, text));
        self
    }

    /// Adds evidence for every question: a table of what was observed, or a file with one formula a line.
    pub fn observations_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.observations.push(Input::File(path.as_ref().to_owned()));
        self
    }

    /// The same, from a text that diagnostics will call `name`.
    pub fn observations_text(mut self, name: &str, text: &str) -> Self {
        self.0.observations.push(Input::text(name, text));
        self
    }

    /// Gives a constant of the domain another value, such as `19` or `1/3`.
    pub fn set(mut self, constant: &str, number: impl fmt::Display) -> Self {
        self.0.constants.push(format!("{constant}={number}"));
        self
    }

    /// The length of a step, such as `40ms`, in place of the domain's own.
    pub fn tick(mut self, length: &str) -> Self {
        self.0.tick = Some(length.to_owned());
        self
    }

    /// Reads each rule as also requiring that the actions it does not mention are false.
    pub fn closed_actions(mut self) -> Self {
        self.0.closed_actions = true;
        self
    }

    /// Reads and checks the texts.
    pub fn read(self) -> Result<Domain, Error> {
        let Outcome { value: session, warnings } = Session::open(self.0).map_err(Error::new)?;
        let diagnostics: Vec<_> = warnings.into_iter().chain(session.idle_actions()).map(Diagnostic).collect();
        let warnings = diagnostics.iter().map(Diagnostic::to_string).collect();
        Ok(Domain { session, settings: Settings::default(), diagnostics, warnings })
    }
}

/// A checked domain description. Read one with [`Domain::load`], from text with [`str::parse`], or with a [`Reader`].
///
/// A question fails if it has a fault, if its evidence is impossible, if rules clash, or if it is past a limit.
#[derive(Clone)]
pub struct Domain {
    session: Session,
    settings: Settings,
    diagnostics: Vec<Diagnostic>,
    warnings: Vec<String>,
}

fn owned(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}

fn value_of<T>(result: Result<Outcome<T>, pec_solve::Error>) -> Result<T, Error> {
    result.map(|outcome| outcome.value).map_err(Error::new)
}

impl Domain {
    /// Reads a `.pec` file, in any encoding that the command line takes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Reader::new().file(path).read()
    }

    /// The same domain, with its questions answered in this way.
    #[must_use]
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// The probability of a query, such as `[Rash=Absent]@4 given [Bacteria=Weak]@0`.
    pub fn probability(&self, query: &str) -> Result<Probability, Error> {
        let questions = Questions { queries: owned(&[query]), ..Questions::default() };
        let answer = value_of(self.session.solve(questions, &self.settings.options()))?.each.remove(0);
        if answer.upper.is_some() {
            let error = pec_core::Diagnostic::error(
                pec_core::DiagnosticKind::Unsupported,
                "with weights known only within bounds, a query has no one probability",
            );
            return Err(Error::new(error.hint(pec_core::Remedy::SolveBounds).into()));
        }
        Ok(Probability(answer.value))
    }

    /// Every fluent's distribution at every instant, in the light of all the evidence `given`.
    pub fn timeline(&self, given: &[&str]) -> Result<Timeline, Error> {
        let selection = Selection { given: owned(given), ..Selection::default() };
        value_of(self.session.timeline(&selection, &self.settings.options())).map(Timeline)
    }

    /// The `top` likeliest traces that fit the evidence `given`, the likeliest first.
    pub fn traces(&self, top: usize, given: &[&str]) -> Result<Vec<Trace>, Error> {
        let listing = Listing { given: owned(given), granularity: Granularity::Traces, top: Some(top.max(1)) };
        let traces = value_of(self.session.traces(&listing, &self.settings.options()))?;
        Ok(traces.ranked.iter().take(top).map(|ranked| Trace::new(&traces, ranked)).collect())
    }

    /// Starts to follow performances and observations as they arrive.
    pub fn stream(&self) -> Result<Stream, Error> {
        let (reader, follower) = value_of(self.session.stream(&self.settings.options()))?;
        Ok(Stream::new(self.session.domain().clone(), reader, follower))
    }

    /// The answer set program that `pec-asp translate` prints, with one stable model for each trace.
    pub fn to_asp(&self) -> Result<String, Error> {
        value_of(self.session.translate(&Scope::default(), &self.settings.options()))
    }

    /// What is legal in the domain but probably unmeant, worded for people.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same warnings, as data.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl FromStr for Domain {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Reader::new().text("<domain>", text).read()
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fluents: Vec<_> = self.session.domain().fluents.iter().map(|fluent| &fluent.name).collect();
        formatter.debug_struct("Domain").field("fluents", &fluents).finish_non_exhaustive()
    }
}
