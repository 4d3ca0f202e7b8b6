//! The command line: it parses arguments, calls the session, and has the result rendered.

mod arguments;
mod commands;
mod destination;
mod output;
mod run;
mod signals;
mod terminal;

use std::io;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use pec_core::{Diagnostic, DiagnosticKind};
use pec_solve::Error;

pub use crate::memory::available as available_memory;
pub use crate::remedies::worded;
use commands::{
    check, completions, export, graph, learn, licences, plan, solve, stream, timeline, traces, translate, worth,
};
use run::{NotEntailed, Run};
use terminal::Messages;

/// Exact reasoning in the Probabilistic Event Calculus, with clingo
#[derive(Parser)]
#[command(name = "pec-asp", max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How to write errors and warnings
    #[arg(long, global = true, value_enum, default_value = "text", help_heading = "Input and output")]
    diagnostics: Messages,
}

const AFTER_HELP: &str = "\
Example:
  pec-asp solve coin.pec --query '[Coin=Heads]@2'

Exit codes: 0 done, 1 bad input or past a limit, 2 wrong usage, 3 a claim is not entailed, 130 interrupted";

#[derive(Subcommand)]
enum Command {
    Solve(solve::Solve),
    Translate(translate::Translate),
    Traces(traces::Traces),
    Timeline(timeline::Timeline),
    Learn(learn::Learn),
    Worth(worth::Worth),
    Plan(plan::Plan),
    Graph(graph::Graph),
    Stream(stream::Stream),
    Check(check::Check),
    Export(export::Export),
    Completions(completions::Completions),
    Licences(licences::Licences),
}

fn cli() -> clap::Command {
    Cli::command().version(format!("{} (clingo {})", env!("CARGO_PKG_VERSION"), pec_solve::clingo_version()))
}

/// Runs the command in the process's arguments, and ends the process.
pub fn main() -> ! {
    main_with(std::env::args_os())
}

/// The first of `arguments` is the program's name.
pub fn main_with(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> ! {
    let Cli { command, diagnostics } =
        Cli::from_arg_matches(&cli().get_matches_from(arguments)).unwrap_or_else(|error| error.exit());
    signals::clean_up_on_signals();
    let run = &mut Run::new(diagnostics);
    let done = match command {
        Command::Solve(command) => command.run(run),
        Command::Translate(command) => command.run(run),
        Command::Traces(command) => command.run(run),
        Command::Timeline(command) => command.run(run),
        Command::Learn(command) => command.run(run),
        Command::Worth(command) => command.run(run),
        Command::Plan(command) => command.run(run),
        Command::Graph(command) => command.run(run),
        Command::Stream(command) => command.run(run),
        Command::Check(command) => command.run(run),
        Command::Export(command) => command.run(run),
        Command::Completions(command) => command.run(cli()),
        Command::Licences(command) => command.run(),
    };
    // The run still holds its session, which would take time to take apart.
    std::process::exit(done.map_or_else(|failure| report(failure, run), |()| 0))
}

/// Says why a command failed, and gives the exit code.
fn report(failure: anyhow::Error, run: &Run) -> i32 {
    if let Some(NotEntailed(errors)) = failure.downcast_ref() {
        run.show(errors);
        return 3;
    }
    if failure.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return 0;
    }
    // Reading has its own errors, so any other is a failure to write.
    let unwritten =
        |other| Diagnostic::error(DiagnosticKind::File, format!("cannot write the results: {other}")).into();
    let mut error = failure.downcast::<Error>().unwrap_or_else(unwritten);
    let is_misuse = error.kind() == DiagnosticKind::Usage;
    if let Some(last) = error.diagnostics.last_mut().filter(|_| is_misuse) {
        last.diagnostic.hints.push("for more information, try `--help`".into());
    }
    run.show(&error.diagnostics);
    if is_misuse { 2 } else { 1 }
}
