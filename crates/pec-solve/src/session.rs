//! A domain that has been read and checked.

use std::sync::Arc;

use pec_core::{Diagnostic, Domain, Located, Report, Sources};
use pec_lang::{Narrative, read_domain};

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
    warnings_of_a_kind: usize,
}

pub(crate) fn located(diagnostics: Vec<Diagnostic>, sources: &Sources) -> Vec<Located> {
    diagnostics.into_iter().map(|diagnostic| Located::new(diagnostic, sources)).collect()
}

impl Session {
    pub fn open(setup: Setup) -> Result<Outcome<Self>, Error> {
        let Setup { domains, tables, observations, constants, closed_actions, narrative, warnings_of_a_kind } = setup;
        let mut sources = Sources::default();
        let mut add =
            |inputs: Vec<Input>| inputs.into_iter().map(|input| input.add_to(&mut sources)).collect::<Result<_, _>>();
        let input = pec_lang::Input {
            files: add(domains)?,
            tables: add(tables)?,
            observations: add(observations)?,
            settings: add(constants.iter().map(|text| Input::text("<set>", text)).collect())?,
            closed_actions,
            narrative,
        };
        let mut report = Report::showing(warnings_of_a_kind);
        let domain = read_domain(&mut sources, &input, &mut report);
        let diagnostics = located(report.take(), &sources);
        match domain {
            Some(domain) => Ok(Outcome {
                value: Self { domain: Arc::new(domain), sources, warnings_of_a_kind },
                warnings: diagnostics,
            }),
            None => Err(Error { diagnostics }),
        }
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

    pub(crate) fn run<T>(
        &self,
        options: &Options,
        work: impl FnOnce(&mut Job) -> Result<T, Failure>,
    ) -> Result<Outcome<T>, Error> {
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
