//! The options that say what to run and how, which `run` and `view` share.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use clap::Args;
use crossbeam_channel::RecvTimeoutError;

use super::limits::LimitOptions;
use super::registry::{AlgorithmChoice, Registry};
use super::source::{Source, draw_seed};
use super::terminal::Progress;
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::instance::Instance;
use crate::run::{Limits, Metrics, Options, Run, StopTest, Verdict, Watch};
use crate::runtime::{LiveProgress, Scheduler};

#[derive(Args)]
pub(super) struct RunSetup {
    #[command(flatten)]
    pub source: Source,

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
}

impl RunSetup {
    /// Checks all that can be checked without the instance.
    pub(super) fn resolve<'a>(
        &self,
        registry: &'a Registry,
        trace: Option<PathBuf>,
    ) -> Result<(&'a AnyAlgorithm, Options)> {
        let algorithm = self.choice.resolve(registry)?;
        let options = Options {
            threads: self.threads,
            limits: self.limits.clone().into(),
            parameters: self.choice.parameters.clone(),
            trace,
            ..Options::new(self.seed.unwrap_or_else(draw_seed))
                .scheduler(self.scheduler)
                .jitter(self.jitter)
        };
        options.thread_count()?;
        StopTest::choose(&algorithm.description, options.limits.test.as_deref())?;
        Ok((algorithm, options))
    }

    /// Loads the instance and runs it, with a progress bar, until it ends or a signal stops it.
    pub(super) fn run(
        &self,
        algorithm: &AnyAlgorithm,
        options: Options,
        watch: Watch,
    ) -> Result<(Instance, Verdict, Option<Metrics>)> {
        let instance = self.source.load(algorithm, options.seed)?;
        self.source.admit(algorithm, &instance, self.force)?;
        let options = options.interrupt(super::signals::interrupt_flag());
        let run = Run {
            algorithm,
            instance: &instance,
            options: &options,
        };
        let (verdict, metrics) = with_progress(&options.progress, &instance, || run.judged(watch))
            .map_err(|error| error.at(format_args!("seed {}", options.seed)))?;
        Ok((instance, verdict, metrics))
    }

    /// Whether any option but the file is given.
    pub(super) fn has_options(&self) -> bool {
        let Limits {
            rounds,
            activations,
            test,
        } = self.limits.clone().into();
        self.source.places_particles()
            || self.choice.algorithm.is_some()
            || !self.choice.parameters.is_empty()
            || self.threads.is_some()
            || self.scheduler != Scheduler::Threads
            || self.seed.or(rounds).or(activations).is_some()
            || test.is_some()
            || self.force
            || self.jitter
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
