//! `view`: writes a page that plays a trace.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use indicatif::{DecimalBytes, HumanCount};

use super::outputs::Overwrite;
use super::registry::Registry;
use super::terminal::{self, Progress};
use crate::error::{Error, Result};
use crate::output;
use crate::render::viewer::Page;
use crate::run::Outcome;

/// Write a web page that plays a trace, offline
#[derive(Args)]
#[command(after_help = "\
Examples:
  coat-actors --particles 500 --trace run.trace
  coat-actors view run.trace -o run.html
  coat-actors view run.trace -o small.html --max-size 0.5")]
pub(super) struct View {
    /// A file recorded with `run --trace`
    #[arg(value_parser = super::values::input_path())]
    trace: PathBuf,

    /// The page to write
    #[arg(short, long, value_name = "FILE.html", value_parser = super::values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Thin the trace until the page is under this many megabytes
    #[arg(long, value_name = "MB", default_value = "20", value_parser = parse_megabytes)]
    max_size: usize,
}

impl View {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        self.overwrite
            .check(&self.output, output::Kind::Page, [&*self.trace])?;
        let (algorithm, replay) = registry.open(&self.trace)?;
        let name = self.trace.file_name().unwrap_or_default().to_string_lossy();
        let progress = Progress::of_particles(replay.header().particles);
        let page = Page::make(&name, algorithm, replay, self.max_size, |replay| {
            progress.follow(replay)
        })
        .map_err(|error| error.at(self.trace.display()))?;
        drop(progress);
        output::write_whole(&self.output, |out| out.write_all(page.html.as_bytes()))?;
        self.report(&page);
        Ok(ExitCode::SUCCESS)
    }

    fn report(&self, page: &Page) {
        let kept = match page.round_stride {
            None => "every activation".into(),
            Some(1) => "thinned to one frame a round".into(),
            Some(stride) => format!("thinned to one frame in {} rounds", HumanCount(stride)),
        };
        terminal::remark(format_args!(
            "wrote {}: {}, {} frames, {kept}",
            self.output.display(),
            DecimalBytes(page.html.len() as u64),
            HumanCount(page.frames as u64)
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
        HumanCount(activations)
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
