//! The `coat-actors` command.

fn main() -> std::process::ExitCode {
    coat_actors::cli::main()
}
