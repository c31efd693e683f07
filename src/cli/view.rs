//! `view`: writes a page that plays a trace, or a run that it makes for the purpose.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use indicatif::DecimalBytes;

use super::outputs::{Overwrite, is_standard};
use super::run_setup::RunSetup;
use super::terminal::{self, Bar};
use super::{browser, values};
use crate::error::{Error, Result};
use crate::output::{self, Kind};
use crate::registry::Registry;
use crate::render::viewer::{Opening, Page};
use crate::run::{Outcome, Watch};
use crate::trace::{Moment, is_trace};
use crate::wording::{Thousands, counted};

/// Write a web page that plays a trace, or a run of an instance, offline
#[derive(Args)]
#[command(
    arg_required_else_help = true,
    after_help = "\
Examples:
  coat-actors view --particles 500 --open
  coat-actors view --object star:8 --threads 16 --trace run.trace -o run.html
  coat-actors view run.trace -o small.html --max-size 0.5
  coat-actors view run.trace --until 1078 --inspect 48 --open"
)]
#[command(mut_arg("instance", |file| file
    .value_name("INSTANCE|TRACE")
    .help("A trace to play, or a CSV file or a text map to run. Without one, an instance is generated")))]
pub(super) struct View {
    /// The page to write [default with --open: a temporary file]
    #[arg(short, long, value_name = "FILE.html", required_unless_present = "open", value_parser = values::output_path())]
    output: Option<PathBuf>,

    /// Show the page in a browser
    #[arg(long)]
    open: bool,

    /// End the page after an activation (N or activation:N) or a round (round:R), and open it there
    #[arg(long, value_name = "MOMENT")]
    until: Option<Moment>,

    /// Open the page with this particle selected
    #[arg(long, value_name = "PARTICLE")]
    inspect: Option<usize>,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Thin the trace until the page is under this many megabytes
    #[arg(long, value_name = "MB", default_value = "20", value_parser = parse_megabytes)]
    max_size: usize,

    #[command(flatten, next_help_heading = "To run an instance")]
    setup: RunSetup,

    /// Keep the run's trace
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl View {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let input = self.setup.source.path();
        if let Some(output) = &self.output {
            if self.open && is_standard(output) {
                return Err(Error::input("--open needs a file, and not standard output"));
            }
            self.overwrite.check(
                output,
                Kind::Page,
                input.into_iter().chain(self.trace.as_deref()),
            )?;
        }
        let scratch;
        // What is no file cannot be looked at first, and has always been taken for a trace.
        let is_recorded = |path: &&Path| {
            is_trace(path) || (path.exists() && !path.is_file() && !self.setup.has_options())
        };
        let trace = match (input.filter(is_recorded), &self.trace) {
            (Some(_), kept) if kept.is_some() || self.setup.has_options() => {
                return Err(self.setup.source.locate(Error::input(
                    "a trace is already a run; leave out the options for running an instance",
                )));
            }
            (Some(recorded), _) => recorded,
            (None, Some(kept)) => {
                self.overwrite.check(kept, Kind::Trace, input)?;
                self.record(registry, kept)?
            }
            (None, None) => {
                scratch = output::temporary(".trace")?;
                self.record(registry, &scratch)?
            }
        };
        let page = self.make_page(registry, trace)?;
        let output = match &self.output {
            Some(output) => output.clone(),
            // The browser reads it after this program has ended.
            None => output::temporary(".html")?
                .keep()
                .map_err(|failed| Error::io("keep a temporary file", &failed.error))?,
        };
        output::write_whole(&output, |out| out.write_all(page.html.as_bytes()))?;
        self.report(&page, &output);
        if self.open {
            browser::show(std::path::absolute(&output).unwrap_or(output).as_os_str());
        }
        Ok(ExitCode::SUCCESS)
    }

    fn record<'a>(&self, registry: &Registry, trace: &'a Path) -> Result<&'a Path> {
        let (algorithm, options) = self.setup.resolve(registry, Some(trace.into()))?;
        let (_, verdict, _) = self.setup.run(algorithm, options, Watch::default())?;
        terminal::remark(format_args!(
            "{}: {}, seed {}",
            verdict.outcome,
            counted(verdict.rounds, "round"),
            verdict.seed
        ));
        Ok(trace)
    }

    fn make_page(&self, registry: &Registry, trace: &Path) -> Result<Page> {
        let (algorithm, replay) = super::algorithm_choice::open_trace(registry, trace)?;
        let particles = replay.header().particles;
        if let Some(id) = self.inspect.filter(|&id| id >= particles) {
            return Err(Error::input(format_args!(
                "--inspect {id}: the trace has {particles} particles, numbered from 0"
            )));
        }
        let name = self.setup.source.name(algorithm);
        let opening = Opening {
            name: &name,
            is_at_end: self.until.is_some(),
            selected: self.inspect,
            is_playing: self.open && self.until.is_none(),
        };
        let progress = Bar::of_particles(particles);
        Page::make(&opening, algorithm, replay, self.max_size, |replay| {
            progress.follow(replay);
            self.until.is_some_and(|until| until.is_reached(replay))
        })
        .map_err(|error| self.setup.source.locate(error))
    }

    fn report(&self, page: &Page, output: &Path) {
        let kept = match page.round_stride {
            None => "every activation".into(),
            Some(1) => "thinned to one frame a round".into(),
            Some(stride) => format!("thinned to one frame in {} rounds", Thousands(stride)),
        };
        terminal::remark(format_args!(
            "wrote {}: {}, {} frames, {kept}",
            output.display(),
            DecimalBytes(page.html.len() as u64),
            Thousands(page.frames as u64)
        ));
        if page.html.len() >= self.max_size {
            terminal::remark("warning: the first and last frames alone are larger than --max-size");
        }
        if page.verdict.outcome == Outcome::Truncated {
            warn_of_cut(page.verdict.activations);
        }
    }
}

pub(super) fn warn_of_cut(activations: u64) {
    terminal::remark(format_args!(
        "warning: the trace is truncated; it is shown up to the cut, after activation {}",
        Thousands(activations)
    ));
}

fn parse_megabytes(text: &str) -> Result<usize> {
    match text.trim().parse::<f64>() {
        Ok(megabytes) if (0.1..=200.0).contains(&megabytes) => Ok((megabytes * 1e6) as usize),
        _ => Err(Error::input(
            "expected a number of megabytes from 0.1 to 200",
        )),
    }
}
