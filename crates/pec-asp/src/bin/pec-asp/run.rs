//! The texts of one run: reads the domain and the queries from them, and shows what is wrong with them.

use std::io;
use std::path::{Path, PathBuf};

use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Question, Report, SourceId, Sources};
use pec_lang::{Input, plain_text, read_domain, read_instants, read_query};
use pec_solve::{Failure, Options, Solver, add_file, add_reader, render};

use crate::arguments::DomainArguments;
use crate::output::Output;
use crate::terminal;

/// Why a command ends other than by finishing its work.
pub enum Stop {
    Failed(Vec<Diagnostic>),
    Usage(String),
    NotEntailed(Vec<Diagnostic>),
    ClosedPipe,
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Stop::Failed(failure.0)
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Stop::Failed(vec![error])
    }
}

/// Reading has its own messages, so this is a failure to write.
impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Stop::ClosedPipe,
            _ => Diagnostic::error(DiagnosticKind::File, format!("cannot write the results: {error}")).into(),
        }
    }
}

#[derive(Default)]
pub struct Run {
    pub sources: Sources,
    pub report: Report,
    /// Whether an action that nothing performs is to be expected.
    pub partial_narrative: bool,
    has_read_stdin: bool,
    inputs: Vec<PathBuf>,
}

impl Run {
    pub fn show(&self, diagnostics: &[Diagnostic]) {
        diagnostics.iter().for_each(|diagnostic| terminal::say(&render(diagnostic, &self.sources, true)));
    }

    pub fn file(&mut self, path: &Path) -> Result<SourceId, Stop> {
        if path != Path::new("-") {
            self.inputs.push(path.to_owned());
            return Ok(add_file(&mut self.sources, path)?);
        }
        self.claim_stdin()?;
        Ok(add_reader(&mut self.sources, "<stdin>", io::stdin().lock())?)
    }

    pub fn claim_stdin(&mut self) -> Result<(), Stop> {
        match std::mem::replace(&mut self.has_read_stdin, true) {
            true => Err(Stop::Usage("standard input can serve as only one input: name a file for the other".into())),
            false => Ok(()),
        }
    }

    /// Opens the place for results, which must not be one of the files read.
    pub fn output(&self, path: Option<&Path>) -> Result<Output, Stop> {
        let real = path.and_then(|path| path.canonicalize().ok()).filter(|real| real.is_file());
        if real.is_some() && self.inputs.iter().any(|input| input.canonicalize().ok() == real) {
            return Err(Stop::Usage("the results would replace one of the input files: choose another name".into()));
        }
        Ok(Output::open(path)?)
    }

    /// Shows the warnings so far, or stops with the errors.
    pub fn checked<T>(&mut self, value: Option<T>) -> Result<T, Stop> {
        let value = value.filter(|_| self.report.errors() == 0).ok_or_else(|| Stop::Failed(self.report.take()))?;
        let warnings = self.report.take();
        self.show(&warnings);
        Ok(value)
    }

    /// The domain lives until the process ends, since taking a long narrative apart takes time.
    pub fn domain(&mut self, arguments: &DomainArguments) -> Result<&'static Domain, Stop> {
        if let Some(table) =
            arguments.files.iter().find(|path| has_extension(path, "csv") || has_extension(path, "tsv"))
        {
            let name = pec_core::one_line(&table.to_string_lossy());
            return Err(Stop::Usage(format!("{name} is a table, not a domain: write `--narrative` before it")));
        }
        let mut all = |paths: &[PathBuf]| paths.iter().map(|path| self.file(path)).collect::<Result<_, _>>();
        let (files, tables) = (all(&arguments.files)?, all(&arguments.narrative)?);
        let (closed_actions, partial_narrative) = (arguments.closed_actions, self.partial_narrative);
        let domain =
            read_domain(&self.sources, &Input { files, tables, closed_actions, partial_narrative }, &mut self.report);
        Ok(Box::leak(Box::new(self.checked(domain)?)))
    }

    /// Reads each use of an option. Errors wait in the report, so that all are shown at once.
    fn read_each<T>(
        &mut self,
        option: &str,
        texts: &[String],
        read: impl Fn(&Sources, SourceId, &mut Report) -> Option<T>,
    ) -> Result<Vec<T>, Stop> {
        let mut values = Vec::new();
        for (text, number) in texts.iter().zip(1..) {
            let name = if texts.len() == 1 { format!("<{option}>") } else { format!("<{option} {number}>") };
            let id = self.sources.add(&name, plain_text(text.clone()))?;
            values.extend(read(&self.sources, id, &mut self.report));
        }
        Ok(values)
    }

    pub fn questions(&mut self, domain: &Domain, option: &str, texts: &[String]) -> Result<Vec<Question>, Stop> {
        self.read_each(option, texts, |sources, id, report| read_query(domain, sources, id, report))
    }

    /// Each `--given`.
    pub fn evidence(&mut self, domain: &Domain, texts: &[String]) -> Result<Vec<Question>, Stop> {
        let evidence = self.questions(domain, "given", texts)?;
        for piece in evidence.iter().filter(|piece| piece.claim.is_some()) {
            let error = Diagnostic::error(DiagnosticKind::Request, "evidence is certain, so it takes no probability")
                .at(piece.span);
            self.report.error(error.hint("for a doubtful observation, declare a sensor and give `[sensed F=V]@I`"));
        }
        Ok(evidence)
    }

    /// The question whether `true` holds, given all of `texts`.
    pub fn given(&mut self, domain: &Domain, texts: &[String]) -> Result<Question, Stop> {
        let given = self.evidence(domain, texts)?.iter().fold(Question::certain(domain.minimum), Question::given);
        self.asking(domain, std::slice::from_ref(&given))?;
        Ok(given)
    }

    pub fn instants(
        &mut self,
        domain: &Domain,
        option: &str,
        texts: &[String],
    ) -> Result<Vec<(Instant, Instant)>, Stop> {
        Ok(self.read_each(option, texts, |sources, id, report| read_instants(domain, sources, id, report))?.concat())
    }

    /// Warns of the actions that matter neither to the rules nor to `questions`.
    pub fn asking(&mut self, domain: &Domain, questions: &[Question]) -> Result<(), Stop> {
        pec_lang::warn_of_idle_actions(domain, questions.iter().map(|question| &question.query), &mut self.report);
        self.checked(Some(()))
    }

    /// Runs `job` with a progress bar, and shows the warnings that it gives.
    pub fn solving<T, E: Into<Stop>>(
        &self,
        domain: &Domain,
        options: Options,
        job: impl FnOnce(&Solver) -> Result<T, E>,
    ) -> Result<T, Stop> {
        let progress = terminal::progress_bar();
        let solver = Solver::new(domain, &self.sources, options).with_progress(&progress);
        let result = job(&solver);
        terminal::clear_progress();
        self.show(&solver.take_warnings());
        result.map_err(Into::into)
    }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
