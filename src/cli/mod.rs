//! The command line, one file per command. It is not part of the library's API.

mod check;
mod generate;
mod source;
mod terminal;

use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};

use crate::error::{ErrorKind, Result};

/// Simulates the Universal Coating algorithm for programmable matter, on real threads.
#[derive(Parser)]
#[command(name = "coat-actors", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Log to standard error; repeat for more. RUST_LOG also works
    #[arg(short, long, action = ArgAction::Count, global = true)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    Generate(generate::Generate),
    Check(check::Check),
}

impl Command {
    fn execute(self) -> Result<ExitCode> {
        match self {
            Self::Generate(command) => command.execute(),
            Self::Check(command) => command.execute(),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    terminal::start_logging(cli.verbose);
    cli.command.execute().unwrap_or_else(|error| {
        terminal::remark(format_args!("error: {error}"));
        match error.kind() {
            ErrorKind::Execution => ExitCode::FAILURE,
            ErrorKind::Input | ErrorKind::Io(_) => ExitCode::from(2),
        }
    })
}
