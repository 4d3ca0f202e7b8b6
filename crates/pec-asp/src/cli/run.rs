//! What the commands share: opening the session and the output, and showing diagnostics.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use anyhow::{Result, ensure};
use pec_core::{Diagnostic, DiagnosticKind, Located, one_line};
use pec_solve::{Error, Input, Outcome, Session, Setup};

use super::arguments::{DomainArguments, Observations};
use super::output::Output;
use super::terminal::{self, Messages};

/// The results are whole, but some claims among them are not entailed.
#[derive(Debug)]
pub struct NotEntailed(pub Vec<Located>);

impl fmt::Display for NotEntailed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a claim is not entailed")
    }
}

impl std::error::Error for NotEntailed {}

pub fn misuse(message: impl Into<String>) -> Error {
    Diagnostic::error(DiagnosticKind::Usage, message).into()
}

pub struct Run {
    messages: Messages,
    has_read_stdin: bool,
    files_read: Vec<PathBuf>,
    session: Option<Session>,
}

impl Run {
    pub fn new(messages: Messages) -> Self {
        Self { messages, has_read_stdin: false, files_read: vec![], session: None }
    }

    pub fn show(&self, diagnostics: &[Located]) {
        diagnostics.iter().for_each(|diagnostic| self.messages.say(diagnostic));
    }

    /// Shows the warnings of a call that has ended, and gives its result.
    pub fn heard<T>(&self, result: Result<Outcome<T>, Error>) -> Result<T> {
        terminal::clear_progress();
        let Outcome { value, warnings } = result?;
        self.show(&warnings);
        Ok(value)
    }

    pub fn inputs(&mut self, paths: &[PathBuf]) -> Result<Vec<Input>> {
        let input = |path: &PathBuf| {
            if path != Path::new("-") {
                self.files_read.push(path.clone());
                return Ok(Input::File(path.clone()));
            }
            self.claim_stdin()?;
            Ok(Input::read("<stdin>", io::stdin().lock()).map_err(Error::from)?)
        };
        paths.iter().map(input).collect()
    }

    pub fn claim_stdin(&mut self) -> Result<()> {
        let is_taken = std::mem::replace(&mut self.has_read_stdin, true);
        ensure!(!is_taken, misuse("standard input can serve as only one input: name a file for the other"));
        Ok(())
    }

    /// Opens the place for results, which must not be one of the files read.
    pub fn output(&self, path: Option<&Path>) -> Result<Output> {
        let real = path.and_then(|path| path.canonicalize().ok()).filter(|real| real.is_file());
        let is_input = real.is_some() && self.files_read.iter().any(|input| input.canonicalize().ok() == real);
        ensure!(!is_input, misuse("the results would replace one of the input files: choose another name"));
        Ok(Output::open(path)?)
    }

    pub fn open_observed(&mut self, arguments: &DomainArguments, observed: &Observations) -> Result<Session> {
        let observations = self.inputs(&observed.observations)?;
        self.open(arguments, Setup { observations, ..Setup::default() })
    }

    /// `setup` gives what the arguments do not.
    pub fn open(&mut self, arguments: &DomainArguments, setup: Setup) -> Result<Session> {
        if let Some(table) =
            arguments.files.iter().find(|path| has_extension(path, "csv") || has_extension(path, "tsv"))
        {
            let name = one_line(&table.to_string_lossy());
            return Err(misuse(format!("{name} is a table, not a domain: write `--narrative` before it")).into());
        }
        let domains = self.inputs(&arguments.files)?;
        let tables = self.inputs(&arguments.narrative)?;
        let session = self.heard(Session::open(Setup {
            domains,
            tables,
            constants: arguments.set.clone(),
            tick: arguments.tables.tick.clone(),
            merge: arguments.tables.merge(),
            table_options: arguments.tables.options(),
            closed_actions: arguments.closed_actions,
            ..setup
        }))?;
        Ok(self.session.insert(session).clone())
    }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
