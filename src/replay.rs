//! Plays a trace of any algorithm: to judge it, or to list the positions round by round.
//!
//! ```
//! use coat_actors::replay::{ReplayOptions, replay};
//! use coat_actors::{Arrangement, Instance, Options, Registry, coat};
//!
//! # let folder = tempfile::tempdir()?;
//! # let trace = folder.path().join("run.trace");
//! let instance = Instance::generate(&"hexagon:2".parse()?, 40, Arrangement::Blob, 1)?;
//! let live = coat(&instance, &Options::new(1).trace(&trace))?;
//!
//! let replayed = replay(&Registry::built_in(), &trace, &ReplayOptions::new().verify(true))?;
//! assert_eq!(replayed.verdict.digest, live.digest);
//! assert_eq!(replayed.system.state_name(0), Some("retired"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To go one activation at a time, use [`Replay`](crate::Replay).

use std::num::NonZero;
use std::ops::ControlFlow;
use std::path::Path;

use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::instance::Instance;
use crate::progress::Progress;
use crate::registry::Registry;
use crate::run::{Metrics, Observers, SavedSystem, Verdict, Watch};
use crate::runtime::Ending;
use crate::setters::setters;
use crate::trace::{Moment, Playback, Played, round_rows};
pub use crate::trace::{Position, RoundRow};

/// The settings of [`replay`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReplayOptions {
    until: Option<Moment>,
    verify: bool,
    metrics: bool,
    progress: Progress,
}

impl ReplayOptions {
    /// For the whole run.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Stops at this moment.
        until: Moment,
        /// Checks the invariants after every activation.
        verify: bool,
        /// Keeps the measures of every round, for [`Verdict::metrics`].
        metrics: bool,
        /// Reports the replay here. One that is cancelled has the outcome `interrupted`.
        progress: &Progress => progress.clone(),
    }

    /// `show` sees each activation and each fault before it is checked.
    pub(crate) fn play(
        &self,
        algorithm: &AnyAlgorithm,
        playback: &mut Playback,
        show: impl FnMut(&Playback, Played),
    ) -> Result<Option<Metrics>> {
        let watch = Watch {
            invariants: self.verify,
            metrics: self.metrics,
        };
        let mut observers = Observers::new(&algorithm.description, playback, watch);
        self.progress.begin_run(playback.header().particles);
        let should_stop = |playback: &Playback| {
            playback.report_to(&self.progress);
            self.progress.is_cancelled() || self.until.is_some_and(|it| it.is_reached(playback))
        };
        observers.play_showing(playback, should_stop, show)?;
        Ok(observers.metrics(playback))
    }

    /// Of a replay that [`play`](Self::play) has stopped. Also gives the instance at its start.
    pub(crate) fn judge(
        &self,
        algorithm: &AnyAlgorithm,
        playback: Playback,
        metrics: Option<Metrics>,
    ) -> (Instance, Verdict) {
        let instance = playback.instance().clone();
        let ended = playback.stop(match self.progress.is_cancelled() {
            true => Ending::Interrupted,
            false => Ending::Limit,
        });
        let verdict = Verdict::of_ended(algorithm, &instance, ended);
        (instance, Verdict { metrics, ..verdict })
    }
}

/// A replay that is over.
#[derive(Debug)]
#[non_exhaustive]
pub struct Replayed {
    /// What the run started from.
    pub instance: Instance,
    /// Its result, up to where the replay stopped.
    pub verdict: Verdict,
    /// The system there.
    pub system: SavedSystem,
}

/// Runs a trace's activations again on one thread, and checks that each does what was recorded.
///
/// # Errors
/// If the trace cannot be read, names none of these algorithms, diverges or breaks an invariant.
pub fn replay(
    registry: &Registry,
    trace: impl AsRef<Path>,
    options: &ReplayOptions,
) -> Result<Replayed> {
    let (algorithm, mut playback) = registry.open(trace.as_ref())?;
    let metrics = (options.play(algorithm, &mut playback, |_, _| ()))
        .map_err(|error| error.at(trace.as_ref().display()))?;
    let system = SavedSystem::of(algorithm, playback.system(), playback.bereft());
    let (instance, verdict) = options.judge(algorithm, playback, metrics);
    Ok(Replayed {
        instance,
        verdict,
        system,
    })
}

/// Shows `visit` every particle at the start, after each round that `every` divides, and at the end.
/// Says whether the trace is whole: one that was cut short is listed as far as it goes.
///
/// # Errors
/// If the trace cannot be read or does not replay, or if the call is cancelled.
pub fn positions(
    registry: &Registry,
    trace: impl AsRef<Path>,
    every: NonZero<u64>,
    progress: &Progress,
    mut visit: impl FnMut(&RoundRow),
) -> Result<bool> {
    let (algorithm, mut playback) = registry.open(trace.as_ref())?;
    progress.begin_run(playback.header().particles);
    let listed = round_rows(algorithm, &mut playback, every, progress, |row| {
        visit(row);
        ControlFlow::Continue(())
    });
    listed.map_err(|error| error.at(trace.as_ref().display()))?;
    Ok(!playback.is_cut_short())
}
