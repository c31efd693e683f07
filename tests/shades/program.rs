//! A command line whose algorithm has shades, for the browser's tests.

mod battery;

fn main() -> std::process::ExitCode {
    coat_actors::CommandLine::new()
        .algorithm::<battery::Battery>()
        .run()
}
