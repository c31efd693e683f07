//! Stepping through a trace from Rust.

use std::marker::PhantomData;
use std::path::Path;

use super::{Playback, Step};
use crate::error::Result;
use crate::fault::FaultReport;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::{Algorithm, Particle, Rule};
use crate::runtime::{Ending, Report};

/// A trace being played on one thread, one activation at a time.
///
/// ```
/// use coat_actors::{Arrangement, Coating, Instance, Movement, Options, Replay, coat};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.trace");
/// let instance = Instance::generate(&"hexagon:2".parse()?, 60, Arrangement::Blob, 1)?;
/// let live = coat(&instance, &Options::new(1).threads(4).trace(&path))?;
///
/// let mut replay = Replay::<Coating>::open(&path)?;
/// let mut handovers = 0;
/// while let Some(step) = replay.step()? {
///     handovers += u64::from(matches!(step.movement, Movement::Push | Movement::Pull));
/// }
/// assert!(2 * handovers <= live.moves);
/// assert_eq!(replay.finish()?.digest, live.digest);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Replay<'a, A: Algorithm> {
    playback: Playback<'a>,
    algorithm: PhantomData<fn() -> A>,
}

impl<A: Algorithm> Replay<'_, A> {
    /// Opens a trace at its start. The parameters are those that it recorded.
    ///
    /// # Errors
    /// If the file is not a trace, is damaged, or records another algorithm or revision.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            playback: Playback::open(path.as_ref(), Rule::of::<A>())?,
            algorithm: PhantomData,
        })
    }

    /// The instance that the run started from.
    pub fn instance(&self) -> &Instance {
        self.playback.instance()
    }

    /// The object as it is now.
    pub fn object(&self) -> &[Node] {
        self.playback.system().instance.object()
    }

    /// How many activations have been played.
    pub fn activations(&self) -> u64 {
        self.playback.activations()
    }

    /// The round of the next activation, from 1.
    pub fn round(&self) -> u64 {
        self.playback.round()
    }

    /// A particle as it is now, or `None` if there is no such particle.
    pub fn particle(&self, index: usize) -> Option<Particle<A::Memory>> {
        Some(self.playback.particle(index)?.unpacked())
    }

    /// Plays a fault, if one comes before the next activation.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn fault(&mut self) -> Result<Option<&FaultReport>> {
        self.playback.fault()
    }

    /// Plays the next activation, after any [faults](Self::fault) before it. `None` at the end of
    /// the recording.
    ///
    /// # Errors
    /// If the trace is damaged, or the rules do not do what it recorded. The message says where.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Step>> {
        self.playback.step()
    }

    /// Plays whatever is left, and checks the result against the recorded one.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn finish(mut self) -> Result<Report<A::Memory>> {
        while self.step()?.is_some() {}
        Ok(self.playback.stop(Ending::Limit).into_report())
    }
}
