//! Where a run's activations go: into its trace, and through a replay that follows the run for
//! whatever needs to see the whole system, which a threaded run never has at rest.

use super::{Observers, Watch};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::fault::FaultReport;
use crate::instance::Instance;
use crate::runtime::{Chunk, Listener, Runner};
use crate::trace::{Header, Playback, StoredChunk, TraceWriter};

#[derive(Default)]
pub(super) struct Tape {
    pub writer: Option<TraceWriter>,
    pub follower: Option<Follower>,
}

pub(super) struct Follower {
    pub playback: Playback<'static>,
    pub observers: Observers,
}

impl Follower {
    /// It starts at the runner's moment, which for any observer must be the start.
    pub(super) fn new(
        algorithm: &AnyAlgorithm,
        instance: &Instance,
        header: &Header,
        runner: &Runner,
        watch: Watch,
    ) -> Result<Self> {
        let mut playback = Playback::following(runner, algorithm.rule, header, instance)?;
        let mut observers = Observers::new(&algorithm.description, &playback, watch);
        observers.play(&mut playback, |_| false)?;
        Ok(Self {
            playback,
            observers,
        })
    }
}

impl Tape {
    pub(super) fn is_blank(&self) -> bool {
        self.writer.is_none() && self.follower.is_none()
    }

    /// The run has just had this fault.
    pub(super) fn take_fault(&mut self, fault: &FaultReport) -> Result<()> {
        if let Some(writer) = &mut self.writer {
            writer.write_fault(fault)?;
        }
        self.follower.as_mut().map_or(Ok(()), |follower| {
            follower.playback.feed_fault(fault.clone());
            follower.observers.play(&mut follower.playback, |_| true)
        })
    }

    /// Takes chunks until the run hangs up, or until `should_stop` says so before an activation of
    /// the follower. Returning hangs up on the run, which stops it, perhaps much further on.
    ///
    /// Says whether the follower stopped. The trace then ends where it did.
    pub(super) fn listen(
        &mut self,
        mut chunks: Listener,
        mut should_stop: impl FnMut(&Playback) -> bool,
    ) -> Result<bool> {
        while let Some(has_stopped) = chunks.with_next(|chunk| self.take(chunk, &mut should_stop)) {
            if has_stopped? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn take(
        &mut self,
        chunk: &Chunk,
        should_stop: &mut impl FnMut(&Playback) -> bool,
    ) -> Result<bool> {
        tracing::trace!(activations = chunk.records.len(), "recorded a chunk");
        let mut write = |stored: &StoredChunk| match &mut self.writer {
            Some(writer) if !stored.activations.is_empty() => writer.write(stored),
            _ => Ok(()),
        };
        let Some(Follower {
            playback,
            observers,
        }) = &mut self.follower
        else {
            return write(&StoredChunk::of(chunk)).map(|()| false);
        };
        playback.feed(StoredChunk::of(chunk));
        let mut has_stopped = false;
        let played = observers.play(playback, |playback| {
            has_stopped = should_stop(playback);
            has_stopped
        });
        if has_stopped {
            let mut start = chunk.clone();
            start.truncate(playback.played_of_chunk());
            write(&StoredChunk::of(&start))?;
        } else {
            // Even after a broken invariant, so that the trace shows it.
            write(playback.chunk())?;
        }
        played.map(|()| has_stopped)
    }
}
