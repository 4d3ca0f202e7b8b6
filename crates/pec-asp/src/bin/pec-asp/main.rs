//! The command line: the only part of pec-asp that prints.

mod arguments;
mod commands;
mod destination;
mod numbers;
mod output;
mod plot;
mod run;
mod signals;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use pec_core::DiagnosticKind;

use commands::{check, completions, export, graph, licences, solve, stream, timeline, traces, translate};
use run::{Run, Stop};

/// Exact reasoning in the Probabilistic Event Calculus, with clingo
#[derive(Parser)]
#[command(name = "pec-asp", max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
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

fn main() -> ExitCode {
    let command = Cli::from_arg_matches(&cli().get_matches()).unwrap_or_else(|error| error.exit()).command;
    signals::clean_up_on_signals();
    let run = &mut Run::default();
    let done = match command {
        Command::Solve(command) => command.run(run),
        Command::Translate(command) => command.run(run),
        Command::Traces(command) => command.run(run),
        Command::Timeline(command) => command.run(run),
        Command::Graph(command) => command.run(run),
        Command::Stream(command) => command.run(run),
        Command::Check(command) => command.run(run),
        Command::Export(command) => command.run(run),
        Command::Completions(command) => command.run(),
        Command::Licences(command) => command.run(),
    };
    ExitCode::from(match done {
        Ok(()) | Err(Stop::ClosedPipe) => 0,
        Err(Stop::Failed(errors)) => {
            run.show(&errors);
            1
        }
        Err(Stop::Usage(message)) => {
            run.show(&[pec_core::Diagnostic::error(DiagnosticKind::Request, message)
                .hint("for more information, try `--help`")]);
            2
        }
        Err(Stop::NotEntailed(errors)) => {
            run.show(&errors);
            3
        }
    })
}
