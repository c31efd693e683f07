//! Stepping through a trace from Rust.

use std::marker::PhantomData;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use super::{Playback, Report};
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

    /// The round of the next activation, from 1.
    pub fn round(&self) -> u64 {
        self.playback.tally.round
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
        let mut single = Single {
            is_done: false,
            step: None,
            takes_fault: true,
        };
        (self.playback).play(Moment::Activation(self.activations()), &mut single)?;
        Ok(self.playback.faults().get(before))
    }

    /// Plays the next activation, after any [faults](Self::fault) before it. `None` at the end of
    /// the recording.
    ///
    /// # Errors
    /// If the trace is damaged, or the rules do not do what it recorded. The message says where.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Step>> {
        let mut single = Single {
            is_done: false,
            step: None,
            takes_fault: false,
        };
        self.playback.play(Moment::END, &mut single)?;
        Ok(single.step)
    }

    /// Plays whatever is left, and checks the result against the recorded one.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn finish(mut self) -> Result<Report<A::Memory>> {
        self.playback.play(Moment::END, &mut ())?;
        let (ending, elapsed) = self.playback.ending()?;
        Ok(Report::of(&self.playback, ending, elapsed))
    }
}

/// Pauses a replay after one activation, or after one fault.
struct Single {
    takes_fault: bool,
    is_done: bool,
    step: Option<Step>,
}

impl Observer for Single {
    fn care(&self) -> Care {
        Care::None
    }

    #[inline]
    fn foresee(&mut self, _: &Machine, _: Upcoming) -> Result<ControlFlow<()>> {
        Ok(if self.is_done {
            Break(())
        } else {
            Continue(())
        })
    }

    #[inline]
    fn see(&mut self, _: &Machine, seen: Seen) -> Result<()> {
        match seen {
            Seen::Activation(step, _) => (self.step, self.is_done) = (Some(*step), true),
            Seen::Fault(..) => self.is_done = self.takes_fault,
            Seen::Sleeper(_) | Seen::Handover => {}
        }
        Ok(())
    }
}
