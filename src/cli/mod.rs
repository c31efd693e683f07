//! The command line, one file for each command.

mod advice;
mod algorithm_choice;
mod analyse;
mod bound;
#[cfg(feature = "render")]
mod browser;
mod check;
mod choices;
mod completions;
mod events;
mod explore;
mod explore_text;
mod export;
mod generate;
mod grammar;
mod import;
mod limits;
mod outputs;
#[cfg(feature = "render")]
mod plot;
#[cfg(feature = "render")]
mod render;
mod replay;
mod results;
mod run;
mod run_setup;
#[cfg(feature = "serve")]
mod serve;
mod signals;
mod source;
mod sweep;
mod terminal;
mod values;
#[cfg(feature = "render")]
mod view;

use std::ffi::OsString;
use std::process::ExitCode;

use self::grammar::{Arguments, grammar};
use crate::base::error::{Error, ErrorKind, Result};
use crate::model::Algorithm;
use crate::model::description::AnyAlgorithm;
use crate::run::registry::Registry;

/// Every command of `coat-actors`, for algorithms of your choice.
///
/// ```no_run
/// # use coat_actors::Coating as MyAlgorithm;
/// fn main() -> std::process::ExitCode {
///     coat_actors::CommandLine::new().algorithm::<MyAlgorithm>().run()
/// }
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct CommandLine {
    algorithms: Vec<fn() -> Result<AnyAlgorithm>>,
}

impl CommandLine {
    /// With no algorithm yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an algorithm, for `--algorithm` and for the traces that name it. The first is the
    /// default. Of several revisions under one name, new runs take the highest.
    pub fn algorithm<A: Algorithm>(mut self) -> Self {
        self.algorithms.push(AnyAlgorithm::of::<A>);
        self
    }

    /// Runs the command that the process's arguments name.
    ///
    /// A command that Ctrl-C or another signal stops finishes cleanly, and this returns. The process
    /// then dies by that signal when the calling thread ends, so that a shell's loop stops too.
    pub fn run(self) -> ExitCode {
        let words: Vec<_> = std::env::args_os().collect();
        let status = status_of(
            self.registry()
                .and_then(|registry| execute(&registry, &words)),
        );
        signals::die_later_if_interrupted();
        status
    }

    /// Like [`run`](Self::run), with these algorithms and arguments. The program's name is first.
    /// After a signal it does not return.
    pub fn run_with(registry: &Registry, arguments: &[OsString]) -> ExitCode {
        let status = status_of(execute(registry, arguments));
        signals::die_if_interrupted();
        status
    }

    fn registry(self) -> Result<Registry> {
        if self.algorithms.is_empty() {
            return Err(Error::input(
                "no algorithm is registered; call CommandLine::algorithm",
            ));
        }
        let algorithms = self.algorithms.iter().map(|algorithm| algorithm());
        Registry::new(algorithms.collect::<Result<Vec<_>>>()?)
    }
}

fn execute(registry: &Registry, words: &[OsString]) -> Result<ExitCode> {
    terminal::COMMAND_START.set(std::time::Instant::now());
    terminal::PROGRAM.get_or_init(|| words.first().cloned().unwrap_or_default());
    let mut grammar = grammar(&terminal::program_name(), registry);
    let arguments = match Arguments::of(&mut grammar, words) {
        Ok(arguments) => arguments,
        // That includes the help.
        Err(usage) => {
            return terminal::printed(usage.print()).map(|()| (usage.exit_code() as u8).into());
        }
    };
    terminal::start_logging(arguments.verbose);
    arguments.execute(registry, grammar)
}

/// Reports any error.
fn status_of(outcome: Result<ExitCode>) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        advice::warn(error.warnings());
        terminal::remark(format_args!("error: {}", advice::worded(&error.message)));
        match error.kind() {
            ErrorKind::Execution | ErrorKind::Cancelled => ExitCode::FAILURE,
            ErrorKind::Input | ErrorKind::Io(_) => ExitCode::from(2),
        }
    })
}
