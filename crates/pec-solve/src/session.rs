//! A domain that has been read and checked.

use std::collections::HashSet;
use std::sync::Arc;

use pec_core::{Diagnostic, DiagnosticKind, Domain, Located, Merge, Remedy, Report, Sources};
use pec_lang::{Narrative, TableOptions, loose, read_domain};

use crate::error::Failure;
use crate::job::Job;
use crate::{Error, Input, Options, Outcome};

/// What a domain is read from, and how.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Statements, read as one text.
    pub domains: Vec<Input>,
    /// Narratives in CSV.
    pub tables: Vec<Input>,
    /// Evidence for every question: tables, or files of formulas.
    pub observations: Vec<Input>,
    /// Texts such as `N=19`, which replace constants.
    pub constants: Vec<String>,
    /// A text such as `40ms`, which replaces the domain's tick.
    pub tick: Option<String>,
    pub merge: Option<Merge>,
    pub table_options: TableOptions,
    pub closed_actions: bool,
    pub narrative: Narrative,
    /// Further warnings of one kind are only counted.
    pub warnings_of_a_kind: usize,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            domains: vec![],
            tables: vec![],
            observations: vec![],
            constants: vec![],
            tick: None,
            merge: None,
            table_options: TableOptions::default(),
            closed_actions: false,
            narrative: Narrative::Whole,
            warnings_of_a_kind: 3,
        }
    }
}

/// A clone shares the domain, and so does each result.
#[derive(Clone)]
pub struct Session {
    pub(crate) domain: Arc<Domain>,
    pub(crate) sources: Sources,
    /// The domain for each case of the tables, or none if they tell no cases apart. The first is also `domain`.
    cases: Arc<[Arc<Domain>]>,
    pub(crate) input: Arc<pec_lang::Input>,
    warnings_of_a_kind: usize,
}

pub(crate) fn located(diagnostics: Vec<Diagnostic>, sources: &Sources) -> Vec<Located> {
    diagnostics.into_iter().map(|diagnostic| Located::new(diagnostic, sources)).collect()
}

impl Session {
    pub fn open(setup: Setup) -> Result<Outcome<Self>, Error> {
        let Setup {
            domains,
            tables,
            observations,
            constants,
            tick,
            merge,
            table_options,
            closed_actions,
            narrative,
            warnings_of_a_kind,
        } = setup;
        let mut sources = Sources::default();
        let mut add = |inputs: Vec<Input>| {
            inputs.into_iter().map(|input| input.add_to(&mut sources)).collect::<Result<Vec<_>, _>>()
        };
        let input = pec_lang::Input {
            files: add(domains)?,
            tables: add(tables)?,
            observations: add(observations)?,
            settings: add(constants.iter().map(|text| Input::text("<set>", text)).collect())?,
            tick: add(tick.iter().map(|text| Input::text("<tick>", text)).collect())?.pop(),
            merge,
            options: table_options,
            asked_about: vec![],
            closed_actions,
            narrative,
        };
        Self::read(sources, input, warnings_of_a_kind)
    }

    fn read(mut sources: Sources, input: pec_lang::Input, warnings_of_a_kind: usize) -> Result<Outcome<Self>, Error> {
        let mut report = Report::showing(warnings_of_a_kind);
        let domains = read_domain(&mut sources, &input, &mut report);
        let diagnostics = located(report.take(), &sources);
        let Some(domains) = domains else { return Err(Error { diagnostics }) };
        let mut cases: Vec<_> = domains.into_iter().map(Arc::new).collect();
        let domain = cases[0].clone();
        cases.retain(|own| own.case.is_some());
        Ok(Outcome {
            value: Self { domain, sources, cases: cases.into(), input: input.into(), warnings_of_a_kind },
            warnings: diagnostics,
        })
    }

    pub fn has_cases(&self) -> bool {
        !self.cases.is_empty()
    }

    /// A session for each case, or this one if there are none.
    pub fn cases(&self) -> Vec<Session> {
        let only = |domain: &Arc<Domain>| Self { domain: domain.clone(), cases: Arc::new([]), ..self.clone() };
        if self.has_cases() { self.cases.iter().map(only).collect() } else { vec![self.clone()] }
    }

    /// Gives a command each case in turn. A warning is given once, and an error says which case it is about.
    pub fn each_case<T>(
        &self,
        mut command: impl FnMut(&Session) -> Result<Outcome<T>, Error>,
    ) -> Result<Outcome<Vec<T>>, Error> {
        let mut all = Outcome { value: vec![], warnings: Vec::<Located>::new() };
        for case in self.cases() {
            let Outcome { value, mut warnings } = command(&case).map_err(|mut error| {
                for own in
                    error.diagnostics.iter_mut().filter(|own| own.diagnostic.severity == pec_core::Severity::Error)
                {
                    own.diagnostic.notes.extend(
                        case.domain.case.as_ref().map(|name| format!("in the case {}", pec_core::quoted(name))),
                    );
                }
                error
            })?;
            warnings.retain(|new| all.warnings.iter().all(|old| old.diagnostic.message != new.diagnostic.message));
            all.value.push(value);
            all.warnings.extend(warnings);
        }
        Ok(all)
    }

    /// The session in which those columns and labels that were passed over, and that `texts` name, are actions.
    pub(crate) fn asked_about<'t>(&self, texts: impl IntoIterator<Item = &'t String>) -> Result<Session, Error> {
        let texts = texts.into_iter().filter(|_| !self.domain.passed_over.is_empty());
        let words: HashSet<_> =
            texts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).map(loose).collect();
        let named = self.domain.passed_over.iter().filter(|own| words.contains(&loose(pec_core::functor(&own.name))));
        let asked_about: Vec<_> = named.map(|own| own.name.clone()).collect();
        if asked_about.is_empty() {
            return Ok(self.clone());
        }
        let input = pec_lang::Input {
            asked_about: [asked_about, self.input.asked_about.clone()].concat(),
            ..pec_lang::Input::clone(&self.input)
        };
        let cases = Self::read(self.sources.clone(), input, self.warnings_of_a_kind)?.value;
        let own =
            cases.cases().into_iter().find(|own| own.domain.case == self.domain.case).filter(|_| !self.has_cases());
        Ok(own.unwrap_or(cases))
    }

    pub fn domain(&self) -> &Arc<Domain> {
        &self.domain
    }

    /// The warnings that a command gives about actions which matter to nothing, if it has no queries of its own.
    pub fn idle_actions(&self) -> Vec<Located> {
        let mut report = Report::showing(self.warnings_of_a_kind);
        pec_lang::warn_of_idle_actions(&self.domain, std::iter::empty(), &mut report);
        located(report.take(), &self.sources)
    }

    /// For a command that needs every weight as a number.
    pub(crate) fn run<T>(
        &self,
        options: &Options,
        work: impl FnOnce(&mut Job) -> Result<T, Failure>,
    ) -> Result<Outcome<T>, Error> {
        self.run_open(options, |job| {
            job.refuse_unknowns()?;
            job.refuse_bounds("this command")?;
            work(job)
        })
    }

    pub(crate) fn run_open<T>(
        &self,
        options: &Options,
        work: impl FnOnce(&mut Job) -> Result<T, Failure>,
    ) -> Result<Outcome<T>, Error> {
        if self.has_cases() {
            return Err(Diagnostic::error(
                DiagnosticKind::Unsupported,
                "this takes one run, but the tables hold several cases",
            )
            .hint(Remedy::AskOneCase)
            .into());
        }
        let report = Report::showing(self.warnings_of_a_kind).into();
        let mut job = Job { domain: &self.domain, sources: self.sources.clone(), options, report };
        let result = options.control.check().map_err(Failure::from).and_then(|()| work(&mut job));
        let said = job.report.get_mut().take();
        match result {
            Ok(value) => Ok(Outcome { value, warnings: located(said, &job.sources) }),
            Err(Failure(errors)) => Err(Error { diagnostics: located([said, errors].concat(), &job.sources) }),
        }
    }
}
