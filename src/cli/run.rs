//! `run`: coats an instance.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use clap::Args;
use crossbeam_channel::RecvTimeoutError;
use indicatif::HumanCount;

use super::results::{Results, exit_code};
use super::source::{Source, draw_seed};
use super::terminal::{self, Progress};
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::run::{Options, coat_observed};
use crate::runtime::{Gauge, Scheduler};

pub const EXAMPLES: &str = "\
Examples:
  coat-actors --threads 16
  coat-actors --object star:8 --particles 500 --trace star.trace
  coat-actors run instance.csv --scheduler permutation --seed 7 --json

Exit status: 0 coated, 1 not coated, 2 bad usage or bad input.";

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    source: Source,

    /// Worker threads, from 1 to 1024 [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// What orders the activations
    #[arg(long, value_name = "NAME", default_value = "threads")]
    scheduler: Scheduler,

    /// Fixes a generated instance, the coins, the port offsets and a sequential schedule
    /// [default: drawn, and reported]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    /// Stop after this many rounds [default: far above what a valid instance needs]
    #[arg(long, value_name = "R")]
    max_rounds: Option<u64>,

    /// Run an instance that is not valid, and report what happens
    #[arg(long)]
    force: bool,

    /// Make threads yield at random inside the locking protocol, to provoke rare interleavings
    #[arg(long)]
    jitter: bool,

    /// Record the run, for replay, export, view and render
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    #[command(flatten)]
    results: Results,
}

impl Run {
    pub fn execute(self) -> Result<ExitCode> {
        let options = Options {
            threads: self.threads,
            max_rounds: self.max_rounds,
            trace: self.trace.clone(),
            ..Options::new(self.seed.unwrap_or_else(draw_seed))
                .scheduler(self.scheduler)
                .jitter(self.jitter)
        };
        options.thread_count()?;
        self.results
            .check_paths(self.source.path(), self.trace.as_deref())?;
        let instance = self.source.load(options.seed)?;
        self.admit(&instance)?;

        let options = options.interrupt(terminal::interrupt_flag());
        let mut observers = self.results.observers(&instance);
        let summary = with_progress(&options.gauge, &instance, || {
            coat_observed(&instance, &options, &mut observers)
        })
        .map_err(|error| error.at(format_args!("seed {}", options.seed)))?;
        // A failed write must not cost the user the summary too.
        let written = self.results.write_files(&instance, &summary, &observers);
        self.results.print(&summary)?;
        written.map(|()| exit_code(&summary))
    }

    fn admit(&self, instance: &Instance) -> Result<()> {
        let Err(violation) = instance
            .validate()
            .map_err(|error| self.source.locate(error))
        else {
            return Ok(());
        };
        if instance.particles().is_empty() {
            return Err(violation);
        }
        if !self.force {
            return Err(Error::input(format_args!(
                "{violation}\n--force runs it anyway"
            )));
        }
        terminal::remark(format_args!("warning: {violation}"));
        Ok(())
    }
}

fn with_progress<T>(gauge: &Gauge, instance: &Instance, job: impl FnOnce() -> T) -> T {
    let (running, stopped) = crossbeam_channel::bounded::<()>(0);
    thread::scope(|scope| {
        // Without a thread for it, the run merely has no bar.
        let _ = thread::Builder::new().spawn_scoped(scope, || {
            let progress = Progress::new(instance.particles().len() as u64, "retired");
            while stopped.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout)
            {
                let (round, retired) = (gauge.round.load(Relaxed), gauge.finished.load(Relaxed));
                tracing::debug!(round, retired, "progress");
                progress.show(retired, format!("in round {}", HumanCount(round)));
            }
        });
        let _running = running;
        job()
    })
}
