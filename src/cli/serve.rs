//! `serve`: draw, run and watch in a browser.

use std::process::ExitCode;

use clap::Args;

use super::algorithm_choice::AlgorithmChoice;
use super::source::Source;
use super::{browser, signals, terminal};
use crate::base::error::{Error, Result};
use crate::run::registry::Registry;
use crate::serve::{Editor, Server};
use crate::trace::is_trace;

const EXAMPLES: &str = "\
Examples:
  coat-actors serve
  coat-actors serve drawing.txt --port 8642 --no-open
  coat-actors serve run.trace

The first line of standard output is the address, with its token. Only this machine can connect.
Ctrl-C stops the server.";

/// Draw an instance, run it and watch it, in a browser
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("instance", |file| file
    .value_name("INSTANCE|TRACE")
    .help("A CSV file or a text map to start from, or a trace to play")))]
pub(super) struct Serve {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    choice: AlgorithmChoice,

    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "P", default_value_t = 0, hide_default_value = true)]
    port: u16,

    /// Print the address, and start no browser
    #[arg(long)]
    no_open: bool,
}

impl Serve {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let mut editor = Editor::new(terminal::program_name(), registry.listed());
        self.give_start(&mut editor, registry)?;
        let server = Server::bind(self.port)?;
        let progress = signals::interruptible();
        terminal::print(server.address())?;
        terminal::remark("Serving to this machine alone. Ctrl-C stops it.");
        let _signpost = (!self.no_open).then(|| browser::show_in_secret(&server.address()));
        server.run(editor, &progress).map(|()| ExitCode::SUCCESS)
    }

    fn give_start(&self, editor: &mut Editor, registry: &Registry) -> Result<()> {
        let algorithm = self.choice.resolve(registry)?;
        let is_chosen = self.choice.is_given();
        let name = self.source.name(algorithm);
        match self.source.path().filter(|path| is_trace(path)) {
            Some(_) if is_chosen || self.source.places_particles() => Err(Error::input(
                "a trace is already a run; leave out the options for running an instance",
            )),
            Some(path) => {
                let replay = super::algorithm_choice::open_trace(registry, path)?;
                editor.start_with_trace(&name, path, replay)
            }
            None => match self.source.load_given(algorithm, Editor::FIRST_SEED)? {
                None if !is_chosen => Ok(()),
                given => {
                    editor.start_with(&name, given.as_ref(), algorithm, &self.choice.parameters)
                }
            },
        }
        .map_err(|error| self.source.locate(error))
    }
}
