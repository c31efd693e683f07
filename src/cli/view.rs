//! `view`: writes a page that plays a trace.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use indicatif::{DecimalBytes, HumanCount};

use super::terminal::{self, Progress};
use crate::coating::Coating;
use crate::error::{Error, Result};
use crate::output;
use crate::render::viewer::Page;
use crate::run::Outcome;
use crate::trace::Replay;

/// Activations between looks at the clock.
const STRETCH: u64 = 1 << 16;

/// Write a web page that plays a trace, offline
#[derive(Args)]
#[command(after_help = "\
Examples:
  coat-actors --particles 500 --trace run.trace
  coat-actors view run.trace -o run.html
  coat-actors view run.trace -o small.html --max-size 0.5")]
pub struct View {
    /// A file recorded with `run --trace`
    trace: PathBuf,

    /// The page to write
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,

    /// Thin the trace until the page is under this many megabytes
    #[arg(long, value_name = "MB", default_value = "20", value_parser = parse_megabytes)]
    max_size: usize,
}

impl View {
    pub fn execute(self) -> Result<ExitCode> {
        output::check_distinct(&self.output, [&*self.trace])?;
        output::check_writable(&self.output)?;
        let replay = Replay::open(&self.trace)?;
        let name = self.trace.file_name().unwrap_or_default().to_string_lossy();
        let progress = Progress::new(replay.header().particles as u64, "retired");
        let page = Page::make(&name, replay, self.max_size, |replay| {
            show_progress(&progress, replay)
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
        if page.summary.outcome == Outcome::Truncated {
            warn_of_cut(page.summary.activations);
        }
    }
}

pub fn show_progress(progress: &Progress, replay: &Replay<Coating>) {
    if replay.activations().is_multiple_of(STRETCH) {
        let detail = format!("in round {}", HumanCount(replay.round()));
        progress.show(replay.finished(), detail);
    }
}

pub fn warn_of_cut(activations: u64) {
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
