//! Stepping through a trace from Rust.

use std::marker::PhantomData;
use std::ops::ControlFlow;
use std::path::Path;

use super::{Playback, Report, pause_if};
use crate::base::error::Result;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultReport;
use crate::model::{Algorithm, Particle};
use crate::runtime::{Care, Machine, Moment, Observer, Seen, Step, Upcoming};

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
            playback: Playback::open(path.as_ref(), &AnyAlgorithm::of::<A>()?)?,
            algorithm: PhantomData,
        })
    }

    /// The instance that the run started from.
    pub fn instance(&self) -> &Instance {
        &self.playback.instance
    }

    /// The object as it is now.
    pub fn object(&self) -> &[Node] {
        self.playback.system().instance.object()
    }

    /// How many activations have been played.
    pub fn activations(&self) -> u64 {
        self.playback.tally.activations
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
        let before = self.playback.faults().len();
        let now = Moment::Activation(self.activations());
        self.playback.play(now, &mut UntilFaults(before + 1))?;
        Ok(self.playback.faults().get(before))
    }

    /// Plays the next activation, after any [faults](Self::fault) before it. `None` at the end of
    /// the recording.
    ///
    /// # Errors
    /// If the trace is damaged, or the rules do not do what it recorded. The message says where.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Step>> {
        let mut next = NextStep(None);
        self.playback.play(Moment::END, &mut next)?;
        Ok(next.0)
    }

    /// Plays whatever is left, and checks the result against the recorded one.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn finish(mut self) -> Result<Report<A::Memory>> {
        self.playback.play(Moment::END, &mut ())?;
        let ending = self.playback.ending()?;
        Ok(Report::of(&self.playback, ending))
    }
}

/// Pauses a replay once this many faults have happened.
struct UntilFaults(usize);

impl Observer for UntilFaults {
    fn foresee(&mut self, machine: &Machine, _: Upcoming) -> Result<ControlFlow<()>> {
        Ok(pause_if(machine.faults().len() >= self.0))
    }
}

/// Keeps the next activation of a replay, and pauses after it.
struct NextStep(Option<Step>);

impl Observer for NextStep {
    fn care(&self) -> Care {
        Care::None
    }

    #[inline]
    fn foresee(&mut self, _: &Machine, _: Upcoming) -> Result<ControlFlow<()>> {
        Ok(pause_if(self.0.is_some()))
    }

    #[inline]
    fn see(&mut self, _: &Machine, seen: Seen) -> Result<()> {
        if let Seen::Activation(step, _) = seen {
            self.0 = Some(*step);
        }
        Ok(())
    }
}
