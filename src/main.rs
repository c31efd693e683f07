//! The `coat-actors` command.

use coat_actors::{CommandLine, Registry};

fn main() -> std::process::ExitCode {
    CommandLine::run_with(&Registry::built_in(), &Vec::from_iter(std::env::args_os()))
}
