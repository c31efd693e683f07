//! A command line whose algorithms have shades and flaws, for the browser's tests.

mod battery;
mod flawed;

fn main() -> std::process::ExitCode {
    coat_actors::CommandLine::new()
        .algorithm::<battery::Battery>()
        .algorithm::<flawed::Flawed>()
        .run()
}
