//! `view`: writes a page that plays a trace, or a run that it makes for the purpose.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use indicatif::DecimalBytes;

use super::outputs::{Overwrite, is_standard};
use super::run_setup::RunSetup;
use super::{advice, browser, terminal, values};
use crate::base::error::{Error, Result};
use crate::base::output::{self, Kind};
use crate::base::wording::{Thousands, counted};
use crate::render::viewer::check_node_count;
use crate::render::{Page, ViewOptions, view};
use crate::run::registry::Registry;
use crate::runtime::Moment;
use crate::trace::is_trace;

/// Write a web page that plays a trace, or a run of an instance, offline
#[derive(Args)]
#[command(
    arg_required_else_help = true,
    after_help = "\
Examples:
  coat-actors view --particles 500 --open
  coat-actors view --object star:8 --threads 16 --trace run.trace -o run.html
  coat-actors view run.trace -o small.html --max-size 0.5
  coat-actors view run.trace --start round:500 --until round:510 -o stretch.html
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

    /// Start the page at this moment, so that a stretch of a long run has every step
    #[arg(long, value_name = "MOMENT")]
    start: Option<Moment>,

    /// End the page after an activation (N or activation:N) or a round (round:R), and without
    /// --start open it there
    #[arg(long, value_name = "MOMENT")]
    until: Option<Moment>,

    /// Open the page with this particle selected
    #[arg(long, value_name = "PARTICLE")]
    inspect: Option<usize>,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Thin the trace until the page is under this many megabytes
    #[arg(long, value_name = "MB", default_value_t = ViewOptions::new().max_size, value_parser = parse_megabytes)]
    max_size: f64,

    #[command(flatten, next_help_heading = "To run an instance")]
    setup: RunSetup,

    /// Keep the run's trace
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl View {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let input = self.setup.source.path();
        let inputs = || input.into_iter().chain(self.setup.events.files());
        if let Some(output) = &self.output {
            if self.open && is_standard(output) {
                return Err(Error::input("--open needs a file, and not standard output"));
            }
            self.overwrite
                .check(output, Kind::Page, inputs().chain(self.trace.as_deref()))?;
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
                self.overwrite.check(kept, Kind::Trace, inputs())?;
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
        report(&page, &output);
        if self.open {
            browser::show(&std::path::absolute(&output).unwrap_or(output));
        }
        Ok(ExitCode::SUCCESS)
    }

    fn record<'a>(&self, registry: &Registry, trace: &'a Path) -> Result<&'a Path> {
        let (algorithm, options) = self.setup.resolve(registry)?;
        let instance =
            (self.setup.source).load_within(algorithm, options.seed, check_node_count)?;
        let (_, verdict) = self.setup.run(algorithm, instance, options.trace(trace))?;
        terminal::remark(format_args!(
            "{}: {}, seed {}",
            verdict.outcome,
            counted(verdict.rounds, "round"),
            verdict.seed
        ));
        Ok(trace)
    }

    fn make_page(&self, registry: &Registry, trace: &Path) -> Result<Page> {
        let algorithm = self.setup.resolve(registry)?.0;
        let options = ViewOptions {
            start: self.start,
            until: self.until,
            inspect: self.inspect,
            ..ViewOptions::new()
                .name(self.setup.source.name(algorithm))
                .play(self.open)
                .max_size(self.max_size)
        };
        terminal::with_bar(&options.progress, || view(registry, trace, &options))
    }
}

fn report(page: &Page, output: &Path) {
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
    advice::warn(&page.warnings);
}

fn parse_megabytes(text: &str) -> Result<f64> {
    match text.trim().parse() {
        Ok(megabytes) if ViewOptions::MAX_SIZES.contains(&megabytes) => Ok(megabytes),
        _ => Err(Error::input(
            "expected a number of megabytes from 0.1 to 200",
        )),
    }
}
