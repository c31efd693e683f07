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

use crate::base::error::{ErrorKind, Result};
use crate::base::progress::Progress;
use crate::base::setters::setters;
use crate::instance::Instance;
use crate::run::registry::Registry;
use crate::run::{Playback, SavedSystem, Verdict, Watchers, round_rows};
pub use crate::run::{Position, RoundRow};
use crate::runtime::{Moment, Observer};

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

    /// `first` sees each step before it is checked, so also one that breaks an invariant.
    pub(crate) fn play(
        &self,
        playback: &mut Playback,
        first: &mut impl Observer,
    ) -> Result<Verdict> {
        playback.report_to(&self.progress);
        let mut watchers = Watchers::new(&mut playback.machine, self.verify, self.metrics)?;
        match playback.play(
            self.until.unwrap_or(Moment::END),
            &mut (first, &mut watchers),
        ) {
            Err(error) if error.kind() != ErrorKind::Cancelled => Err(error),
            _ => Ok(Verdict {
                metrics: watchers.metrics(playback),
                ..playback.verdict()?
            }),
        }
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
    let mut playback = registry.open(trace.as_ref())?;
    Ok(Replayed {
        verdict: (options.play(&mut playback, &mut ()))
            .map_err(|error| error.at(trace.as_ref().display()))?,
        system: SavedSystem::of(&playback),
        instance: std::sync::Arc::unwrap_or_clone(playback.machine.instance),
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
    let mut playback = registry.open(trace.as_ref())?;
    playback.report_to(progress);
    let listed = round_rows(&mut playback, every, |row| {
        visit(row);
        ControlFlow::Continue(())
    });
    listed.map_err(|error| error.at(trace.as_ref().display()))?;
    Ok(!playback.is_cut_short())
}
