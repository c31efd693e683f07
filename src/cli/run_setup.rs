//! The options that say what to run and how, which `run` and `view` share.

use std::path::Path;

use clap::Args;

use super::algorithm_choice::AlgorithmChoice;
use super::events::EventOptions;
use super::limits::LimitOptions;
use super::source::{Source, draw_seed};
use super::terminal::with_bar;
use crate::base::error::Result;
use crate::instance::Instance;
use crate::model::description::AnyAlgorithm;
use crate::run::registry::Registry;
use crate::run::{Limits, Options, Simulation, Verdict};
use crate::runtime::{Leasing, Moment, Scheduler, StopTest};
use crate::trace::Recording;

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

    /// Each particle's direction of port 0, from 0 for east to 5, counter-clockwise [default: by the seed]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(0..=5))]
    port_offsets: Option<Vec<u8>>,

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

    /// Whether a thread may keep a tile of nodes locked between its activations [default: auto]
    #[arg(long, value_name = "WHEN", value_parser = super::choices::one_of::<Leasing>(&[
        ("auto", "Only in a system that is large enough to gain by it, and never with --jitter"),
        ("on", ""),
        ("off", "Each activation locks its neighbourhood afresh"),
    ]))]
    leases: Option<Leasing>,
}

impl RunSetup {
    /// Checks all that can be checked without the instance.
    pub(super) fn resolve<'a>(
        &self,
        registry: &'a Registry,
    ) -> Result<(&'a AnyAlgorithm, Options)> {
        let algorithm = self.choice.resolve(registry)?;
        let options = self.options()?;
        options.thread_count()?;
        options.has_leases(options.scheduler, 0)?;
        StopTest::choose(&algorithm.description, options.limits.test.as_deref())?;
        Ok((algorithm, options))
    }

    /// Runs the instance if it is valid, with a progress bar, until it ends or a signal stops it.
    pub(super) fn run(
        &self,
        algorithm: &AnyAlgorithm,
        instance: Instance,
        options: Options,
    ) -> Result<RunOutput> {
        self.source.admit(algorithm, &instance, self.force)?;
        let options = (options.force(true)).progress(&super::signals::interruptible());
        let run = || Simulation::of(algorithm, instance, &options)?.finish_with_instance();
        with_bar(&options.progress, run)
            .map_err(|error| error.at(format_args!("seed {}", options.seed)))
    }

    /// Like [`run`](Self::run), from a moment of the trace at `source`.
    pub(super) fn resume<'a>(
        &self,
        registry: &'a Registry,
        (source, moment): (&Path, Moment),
        adjust: impl FnOnce(Options) -> Options,
    ) -> Result<(&'a AnyAlgorithm, RunOutput)> {
        let recording =
            Recording::open_whole(source).map_err(|error| super::import::advise(source, error))?;
        let algorithm =
            (registry.find(&recording.header)).map_err(|error| error.at(source.display()))?;
        let options = adjust(self.options()?).progress(&super::signals::interruptible());
        let run = || {
            Simulation::resume_from(algorithm, recording, moment, &options)?.finish_with_instance()
        };
        let output =
            with_bar(&options.progress, run).map_err(|error| error.at(source.display()))?;
        Ok((algorithm, output))
    }

    fn options(&self) -> Result<Options> {
        let options = Options {
            threads: self.threads,
            limits: self.limits.clone().into(),
            parameters: self.choice.parameters.clone(),
            events: self.events.read()?,
            port_offsets: self.port_offsets.clone(),
            leases: self.leases.unwrap_or_default(),
            ..Options::new(self.seed.unwrap_or_else(draw_seed)).jitter(self.jitter)
        };
        Ok(self.scheduler.into_iter().fold(options, Options::scheduler))
    }

    /// Whether any option but the file is given.
    pub(super) fn has_options(&self) -> bool {
        let limits: Limits = self.limits.clone().into();
        self.source.places_particles()
            || self.choice.is_given()
            || self.threads.is_some()
            || self
                .scheduler
                .is_some_and(|given| given != Scheduler::Threads)
            || self.seed.or(limits.rounds).or(limits.activations).is_some()
            || limits.test.is_some()
            || !self.events.is_empty()
            || self.port_offsets.is_some()
            || self.force
            || self.jitter
            || self.leases.is_some()
    }
}
