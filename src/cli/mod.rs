//! The command line, one file per command. It is not part of the library's API.

mod bound;
mod check;
mod completions;
mod export;
mod generate;
mod plot;
mod render;
mod replay;
mod results;
mod run;
mod source;
mod sweep;
mod terminal;
mod view;

use std::process::ExitCode;

use clap::parser::ValueSource;
use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{ErrorKind, Result};

/// Simulates the Universal Coating algorithm for programmable matter, on real threads.
#[derive(Parser)]
#[command(name = "coat-actors", version, after_help = run::EXAMPLES)]
#[command(
    override_usage = "coat-actors [run] [INSTANCE] [OPTIONS]\n       coat-actors <COMMAND> ..."
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    /// Log to standard error; repeat for more. RUST_LOG also works
    #[arg(short, long, action = ArgAction::Count, global = true)]
    verbose: u8,

    #[command(flatten)]
    run: run::Run,
}

#[derive(Subcommand)]
enum Command {
    /// Coat an instance (the default command)
    #[command(after_help = run::EXAMPLES)]
    Run(run::Run),
    Generate(generate::Generate),
    Check(check::Check),
    Bound(bound::Bound),
    Replay(replay::Replay),
    Export(export::Export),
    View(view::View),
    Render(render::Render),
    Sweep(sweep::Sweep),
    Plot(plot::Plot),
    Completions(completions::Completions),
}

impl Command {
    fn execute(self) -> Result<ExitCode> {
        match self {
            Self::Run(command) => command.execute(),
            Self::Replay(command) => command.execute(),
            Self::Export(command) => command.execute(),
            Self::View(command) => command.execute(),
            Self::Render(command) => command.execute(),
            Self::Sweep(command) => command.execute(),
            Self::Plot(command) => command.execute(),
            Self::Completions(command) => command.execute(),
            Self::Generate(command) => command.execute(),
            Self::Check(command) => command.execute(),
            Self::Bound(command) => command.execute(),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = parse();
    terminal::start_logging(cli.verbose);
    let command = cli.command.unwrap_or(Command::Run(cli.run));
    command.execute().unwrap_or_else(|error| {
        terminal::remark(format_args!("error: {error}"));
        match error.kind() {
            ErrorKind::Execution => ExitCode::FAILURE,
            ErrorKind::Input | ErrorKind::Io(_) => ExitCode::from(2),
        }
    })
}

/// Refuses `run`'s options before another command, where they would be ignored. Only `-v` may
/// stand there, which clap's own setting for this would forbid too.
fn parse() -> Cli {
    let mut grammar = Cli::command();
    let matches = grammar.get_matches_mut();
    let is_stray = |option: &&clap::Arg| {
        !option.is_global_set()
            && matches.try_contains_id(option.get_id().as_str()).is_ok()
            && matches.value_source(option.get_id().as_str()) == Some(ValueSource::CommandLine)
    };
    let stray = grammar
        .get_arguments()
        .find(is_stray)
        .map(ToString::to_string);
    if let Some((command, stray)) = matches.subcommand_name().zip(stray) {
        let message = format!("'{stray}' cannot come before '{command}'");
        grammar
            .error(clap::error::ErrorKind::ArgumentConflict, message)
            .exit();
    }
    Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
}
