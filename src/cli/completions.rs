//! `completions`: a completion script for a shell.

use std::process::ExitCode;

use clap::Args;
use clap_complete::Shell;

use super::terminal;
use crate::base::error::Result;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(coat-actors completions bash)
  coat-actors completions fish > ~/.config/fish/completions/coat-actors.fish")]
pub(super) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, mut grammar: clap::Command) -> Result<ExitCode> {
        let mut script = Vec::new();
        let name = grammar.get_name().to_owned();
        // For bash, clap spells a hyphen in the program's name in two ways that never match.
        let spelled = match self.shell {
            Shell::Bash => name.replace('-', "__"),
            _ => name.clone(),
        };
        clap_complete::generate(self.shell, &mut grammar, &spelled, &mut script);
        let script = String::from_utf8_lossy(&script);
        terminal::print(
            script
                .replace(&format!(" {spelled}\n"), &format!(" {name}\n"))
                .trim_end(),
        )?;
        Ok(ExitCode::SUCCESS)
    }
}
