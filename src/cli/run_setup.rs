//! The options that say what to run and how, which `run` and `view` share.

use std::path::{Path, PathBuf};

use clap::Args;

use super::algorithm_choice::AlgorithmChoice;
use super::events::EventOptions;
use super::limits::LimitOptions;
use super::source::{Source, draw_seed};
use super::terminal::with_bar;
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::instance::Instance;
use crate::registry::Registry;
use crate::run::{Limits, Options, Simulation, StopTest, Verdict, Watch};
use crate::runtime::Scheduler;
use crate::trace::Moment;

/// What a run started from, and how it ended.
type RunOutput = (Instance, Verdict);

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

    /// What orders the activations [default: threads]
    #[arg(long, value_name = "NAME")]
    scheduler: Option<Scheduler>,

    /// Fixes a generated instance, the coins, the port offsets and a sequential schedule
    /// [default: drawn, and reported]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    #[command(flatten)]
    limits: LimitOptions,

    #[command(flatten)]
    pub events: EventOptions,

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
        let options = self.options(trace)?;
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
    ) -> Result<RunOutput> {
        let instance = self.source.load(algorithm, options.seed)?;
        self.source.admit(algorithm, &instance, self.force)?;
        let options = options.progress(&super::signals::interruptible());
        let run = || {
            Simulation::watched(algorithm, instance.into(), &options, watch)?.finish_with_instance()
        };
        with_bar(&options.progress, run)
            .map_err(|error| error.at(format_args!("seed {}", options.seed)))
    }

    /// Like [`run`](Self::run), from a moment of the trace at `source`.
    pub(super) fn resume<'a>(
        &self,
        registry: &'a Registry,
        (source, moment): (&Path, Moment),
        trace: Option<PathBuf>,
        watch: Watch,
    ) -> Result<(&'a AnyAlgorithm, RunOutput)> {
        let (algorithm, playback) = super::algorithm_choice::open_trace(registry, source)?;
        let options = self
            .options(trace)?
            .progress(&super::signals::interruptible());
        let run = || {
            Simulation::resume_watched(algorithm, playback, moment, &options, watch)?
                .finish_with_instance()
        };
        let output =
            with_bar(&options.progress, run).map_err(|error| error.at(source.display()))?;
        Ok((algorithm, output))
    }

    fn options(&self, trace: Option<PathBuf>) -> Result<Options> {
        let options = Options {
            threads: self.threads,
            limits: self.limits.clone().into(),
            parameters: self.choice.parameters.clone(),
            events: self.events.read()?,
            trace,
            ..Options::new(self.seed.unwrap_or_else(draw_seed)).jitter(self.jitter)
        };
        Ok(self.scheduler.into_iter().fold(options, Options::scheduler))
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
            || self
                .scheduler
                .is_some_and(|given| given != Scheduler::Threads)
            || self.seed.or(rounds).or(activations).is_some()
            || test.is_some()
            || !self.events.is_empty()
            || self.force
            || self.jitter
    }
}
