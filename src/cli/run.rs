//! `run`: runs an algorithm on an instance.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use clap::Args;
use crossbeam_channel::RecvTimeoutError;

use super::limits::LimitOptions;
use super::registry::{AlgorithmChoice, Registry};
use super::results::{Results, exit_code};
use super::source::{Source, draw_seed};
use super::terminal::Progress;
use crate::error::Result;
use crate::instance::Instance;
use crate::run::{self, Options};
use crate::runtime::{LiveProgress, Scheduler};

pub(super) const EXAMPLES: &str = "\
Examples:
  coat-actors --threads 16
  coat-actors --object star:8 --particles 500 --trace star.trace
  coat-actors run instance.csv --scheduler permutation --seed 7 --json

Exit status: 0 success, 1 no success, 2 bad usage or bad input.";

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    choice: AlgorithmChoice,

    /// Worker threads, from 1 to 1024. Beyond one for each core they take turns, unless --jitter is
    /// given [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// What orders the activations
    #[arg(long, value_name = "NAME", default_value = "threads")]
    scheduler: Scheduler,

    /// Fixes a generated instance, the coins, the port offsets and a sequential schedule
    /// [default: drawn, and reported]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    #[command(flatten)]
    limits: LimitOptions,

    /// Run an instance that is not valid, and report what happens
    #[arg(long)]
    force: bool,

    /// Make threads yield at random inside the locking protocol, to provoke rare interleavings
    #[arg(long)]
    jitter: bool,

    /// Record the run, for replay, export, view and render
    #[arg(long, value_name = "FILE", value_parser = super::values::output_path())]
    trace: Option<PathBuf>,

    #[command(flatten)]
    results: Results,
}

impl Run {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        let options = Options {
            threads: self.threads,
            limits: self.limits.clone().into(),
            parameters: self.choice.parameters.clone(),
            trace: self.trace.clone(),
            ..Options::new(self.seed.unwrap_or_else(draw_seed))
                .scheduler(self.scheduler)
                .jitter(self.jitter)
        };
        options.thread_count()?;
        run::StopTest::choose(&algorithm.description, options.limits.test.as_deref())?;
        self.results
            .check_paths(self.source.path(), self.trace.as_deref())?;
        let instance = self.source.load(algorithm, options.seed)?;
        self.source.admit(algorithm, &instance, self.force)?;

        let options = options.interrupt(super::signals::interrupt_flag());
        let run = run::Run {
            algorithm,
            instance: &instance,
            options: &options,
        };
        let (verdict, metrics) = with_progress(&options.progress, &instance, || {
            run.judged(self.results.watch())
        })
        .map_err(|error| error.at(format_args!("seed {}", options.seed)))?;
        // A failed write must not cost the user the summary too.
        let written = self.results.write_files(&instance, &verdict, metrics);
        self.results
            .print(algorithm, &verdict, self.trace.as_deref())?;
        written.map(|()| exit_code(&verdict))
    }
}

fn with_progress<T>(progress: &LiveProgress, instance: &Instance, job: impl FnOnce() -> T) -> T {
    let (running, stopped) = crossbeam_channel::bounded::<()>(0);
    thread::scope(|scope| {
        // Without a thread for it, the run merely has no bar.
        let _ = thread::Builder::new().spawn_scoped(scope, || {
            let bar = Progress::of_particles(instance.particles().len());
            while stopped.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout)
            {
                let (round, finished) = (
                    progress.round.load(Relaxed),
                    progress.finished.load(Relaxed),
                );
                tracing::debug!(round, finished, "progress");
                bar.show_round(finished, round);
            }
        });
        let _running = running;
        job()
    })
}
