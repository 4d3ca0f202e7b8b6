//! Exact reasoning in the Probabilistic Event Calculus (PEC).
//!
//! ```
//! let domain: pec_asp::Domain = "Coin takes-values {Heads, Tails}  initially-one-of {({Coin=Heads}, 1)}
//!     Toss causes-one-of {({Coin=Heads}, 0.49), ({Coin=Tails}, 0.49)}  Toss performed-at 1".parse()?;
//! let heads = domain.probability("[Coin=Heads]@2")?;
//! assert_eq!(heads.to_f64(), 0.51);
//! assert_eq!(heads.fraction().as_deref(), Some("51/100"));
//! # Ok::<(), pec_asp::Error>(())
//! ```
//!
//! The engine is chosen as `pec-asp solve` chooses it, under the same default limits.
//! All that this crate makes public stays; the `pec-*` crates beneath it promise nothing.
#![warn(missing_docs)]

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use pec_aggregate::{Value, significant};
use pec_core::{Diagnostic, Report, SourceId, Sources};
use pec_lang::{Input, plain_text, read_domain, read_query};
use pec_solve::{Options, Solver, add_file, render};
use pec_translate::Part;

/// A checked domain description. Read one with [`Domain::load`], or from text with [`str::parse`].
#[derive(Clone)]
pub struct Domain {
    checked: pec_core::Domain,
    sources: Sources,
    warnings: Vec<String>,
}

impl Domain {
    /// Reads a `.pec` file, in any encoding that the command line takes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(|sources| add_file(sources, path.as_ref()))
    }

    fn read(add: impl FnOnce(&mut Sources) -> Result<SourceId, Diagnostic>) -> Result<Self, Error> {
        let (mut sources, mut report) = (Sources::default(), Report::default());
        let file = add(&mut sources).map_err(|error| Error::new(&[error], &sources))?;
        let checked = read_domain(&sources, &Input { files: vec![file], ..Input::default() }, &mut report);
        let checked = checked.ok_or_else(|| Error::new(&report.take(), &sources))?;
        pec_lang::warn_of_idle_actions(&checked, std::iter::empty(), &mut report);
        let warnings = report.take().iter().map(|warning| render(warning, &sources, false)).collect();
        Ok(Self { checked, sources, warnings })
    }

    /// The probability of a query, such as `[Rash=Absent]@4 given [Bacteria=Weak]@0`.
    ///
    /// Fails if the query has a fault, if its evidence is impossible, if two rules can be active
    /// at once, or if the answer is past the memory limit.
    pub fn probability(&self, query: &str) -> Result<Probability, Error> {
        let (mut sources, mut report) = (self.sources.clone(), Report::default());
        let text =
            sources.add("<query>", plain_text(query.to_owned())).map_err(|error| Error::new(&[error], &sources))?;
        let question = read_query(&self.checked, &sources, text, &mut report);
        let question = question.ok_or_else(|| Error::new(&report.take(), &sources))?;
        let answers = Solver::new(&self.checked, &sources, Options::DEFAULT).solve(&[question]);
        Ok(Probability(answers.map_err(|failure| Error::new(&failure.0, &sources))?.each.remove(0).value))
    }

    /// The answer set program that `pec-asp translate` prints, with one stable model for each trace.
    pub fn to_asp(&self) -> Result<String, Error> {
        Solver::new(&self.checked, &self.sources, Options::DEFAULT)
            .with_translation(self.checked.listing_end(), |translation| translation.program(Part::All, &[]))
            .map_err(|failure| Error::new(&failure.0, &self.sources))
    }

    /// What is legal in the domain but probably unmeant, worded for people.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl FromStr for Domain {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(|sources| sources.add("<domain>", plain_text(text.to_owned())))
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fluents: Vec<_> = self.checked.fluents.iter().map(|fluent| &fluent.name).collect();
        formatter.debug_struct("Domain").field("fluents", &fluents).finish_non_exhaustive()
    }
}

/// The answer to a query. It displays with six significant digits, or as many as the format's precision.
#[derive(Clone, Debug)]
pub struct Probability(Value);

impl Probability {
    /// The nearest double. It is 1 only for certainty, but 0 also below about `5e-324`: see [`Self::log10`].
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }

    /// The logarithm to base 10, which stays right below the range of a double. `None` for 0.
    pub fn log10(&self) -> Option<f64> {
        self.0.log10()
    }

    /// The exact value in lowest terms, such as `477/650`. `None` where the domain is so large that floats were used.
    pub fn fraction(&self) -> Option<String> {
        self.0.exact().map(ToString::to_string)
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&significant(&self.0, formatter.precision().unwrap_or(6).max(1)))
    }
}

/// Why a domain or a query was refused. It displays as the command line would print it.
#[derive(Clone)]
pub struct Error(String);

impl Error {
    fn new(diagnostics: &[Diagnostic], sources: &Sources) -> Self {
        Self(diagnostics.iter().map(|diagnostic| render(diagnostic, sources, false)).collect::<Vec<_>>().join("\n\n"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// The same as its display, so that `?` in `main` shows the source lines.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}
