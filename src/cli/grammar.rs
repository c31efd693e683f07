//! The commands, and their help as it suits a program's name and algorithms.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};

use super::algorithm_choice::algorithms_help;
#[cfg(feature = "serve")]
use super::serve;
use super::terminal::OWN_NAME;
use super::{
    analyse, bound, check, completions, explore, export, generate, import, replay, run, sweep,
};
#[cfg(feature = "render")]
use super::{plot, render, view};
use crate::base::error::Result;
use crate::run::registry::Registry;

/// Simulates algorithms for programmable matter, on real threads.
#[derive(Parser)]
#[command(name = OWN_NAME, version, after_help = run::EXAMPLES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,

    /// Log to standard error; repeat for more. RUST_LOG also works
    #[arg(short, long, action = ArgAction::Count, global = true)]
    pub verbose: u8,

    #[command(flatten)]
    run: run::Run,
}

#[derive(Subcommand)]
enum Command {
    /// Run an algorithm on an instance (the default command)
    #[command(after_help = run::EXAMPLES)]
    Run(run::Run),
    #[cfg(feature = "serve")]
    Serve(serve::Serve),
    Generate(generate::Generate),
    Import(import::Import),
    Check(check::Check),
    Bound(bound::Bound),
    Replay(replay::Replay),
    Export(export::Export),
    Analyse(analyse::Analyse),
    Explore(explore::Explore),
    #[cfg(feature = "render")]
    View(view::View),
    #[cfg(feature = "render")]
    Render(render::Render),
    Sweep(sweep::Sweep),
    #[cfg(feature = "render")]
    Plot(plot::Plot),
    Completions(completions::Completions),
}

impl Arguments {
    /// Refuses `run`'s options before another command, where they would be ignored. Only `-v` may
    /// stand there, which clap's own setting for this would forbid too.
    pub(super) fn of(grammar: &mut clap::Command, words: &[OsString]) -> Result<Self, clap::Error> {
        if let Some(message) = mistyped_command(grammar, words) {
            return Err(grammar.error(ErrorKind::InvalidSubcommand, message));
        }
        let matches = grammar.try_get_matches_from_mut(words)?;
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
            return Err(grammar.error(ErrorKind::ArgumentConflict, message));
        }
        Self::from_arg_matches(&matches)
    }

    pub(super) fn execute(self, registry: &Registry, grammar: clap::Command) -> Result<ExitCode> {
        match self.command.unwrap_or(Command::Run(self.run)) {
            Command::Run(command) => command.execute(registry),
            #[cfg(feature = "serve")]
            Command::Serve(command) => command.execute(registry),
            Command::Generate(command) => command.execute(registry),
            Command::Import(command) => command.execute(),
            Command::Check(command) => command.execute(registry),
            Command::Bound(command) => command.execute(registry),
            Command::Replay(command) => command.execute(registry),
            Command::Export(command) => command.execute(registry),
            Command::Analyse(command) => command.execute(registry),
            Command::Explore(command) => command.execute(registry),
            #[cfg(feature = "render")]
            Command::View(command) => command.execute(registry),
            #[cfg(feature = "render")]
            Command::Render(command) => command.execute(registry),
            Command::Sweep(command) => command.execute(registry),
            #[cfg(feature = "render")]
            Command::Plot(command) => command.execute(),
            Command::Completions(command) => command.execute(grammar),
        }
    }
}

/// Clap takes an unknown first word for the instance of `run`.
fn mistyped_command(grammar: &clap::Command, words: &[OsString]) -> Option<String> {
    let is_verbose = |word: &String| {
        word == "--verbose" || (word.len() > 1 && word.trim_end_matches('v') == "-")
    };
    let word = words
        .iter()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned())
        .find(|word| !is_verbose(word))?;
    let names: Vec<_> = grammar
        .get_subcommands()
        .map(clap::Command::get_name)
        .chain(["help"])
        .collect();
    if !word.chars().all(|letter| letter.is_ascii_alphabetic())
        || names.contains(&&*word)
        || std::path::Path::new(&word).exists()
    {
        return None;
    }
    let typed = word.to_ascii_lowercase();
    let slips = |name: &str| {
        if typed.len() > 2 && name.starts_with(&typed) {
            1
        } else {
            strsim::damerau_levenshtein(&typed, name)
        }
    };
    let nearest = names
        .iter()
        .min_by_key(|name| slips(name))
        .filter(|name| slips(name) <= name.len().min(6) / 3);
    Some(match nearest {
        Some(name) => format!("'{word}' is neither a command nor a file; did you mean '{name}'?"),
        None => format!(
            "'{word}' is neither a command nor a file; the commands are {}",
            names.join(", ")
        ),
    })
}

pub(super) fn grammar(name: &str, registry: &Registry) -> clap::Command {
    let has_object = registry.default_algorithm().description.example.object != "none";
    let adapt = |command: clap::Command| {
        let takes = |id: &str| command.get_arguments().any(|option| option.get_id() == id);
        let examples = command.get_after_help().cloned().unwrap_or_default();
        let examples = examples.to_string();
        let mut lines: Vec<_> = examples.lines().collect();
        lines.retain(|line| has_object || !line.contains("--object"));
        let mut help = lines.join("\n").replace(OWN_NAME, name);
        if takes("algorithm") {
            let algorithms = algorithms_help(registry, takes("max_rounds"));
            help = format!("{algorithms}\n\n{help}");
        }
        command.after_help(help)
    };
    adapt(Arguments::command())
        .name(name.to_owned())
        .override_usage(format!(
            "{name} [run] [INSTANCE] [OPTIONS]\n       {name} <COMMAND> ..."
        ))
        .mut_subcommands(|command| {
            let is_hidden = command.get_name() == "bound" && !registry.has_coating();
            adapt(command).hide(is_hidden)
        })
}
