//! The recorder's thread: it writes the trace, and replays the run for whatever needs to see the
//! whole system, which a threaded run never has at rest.

use super::{Metrics, Observers, StopTest, Watch};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::instance::Instance;
use crate::runtime::{Chunk, Ended, Ending, Listener};
use crate::trace::{Entry, Header, Playback, Recording, StoredChunk, TraceWriter};

pub(super) struct Shadow<'a> {
    pub algorithm: &'a AnyAlgorithm,
    pub instance: &'a Instance,
    pub header: &'a Header,
    pub watch: Watch,
    pub test: Option<StopTest>,
    pub progress: &'a crate::Progress,
}

/// Takes chunks until the run hangs up. Returning early hangs up on the run, which stops it.
pub(super) fn listen(
    chunks: Listener,
    writer: Option<&mut TraceWriter>,
    shadow: Option<Shadow>,
) -> Result<Option<(Ended, Option<Metrics>)>> {
    let may_stop_early = shadow.is_some();
    let mut tap = Tap {
        chunks,
        writer,
        may_stop_early,
        unwritten: None,
    };
    let Some(shadow) = shadow else {
        while let Entry::Chunk(_) = tap.next_entry()? {}
        return Ok(None);
    };
    let mut played = Chunk::CAPACITY;
    let replayed = shadow.follow(&mut tap, &mut played);
    tap.write_unwritten(played)?;
    replayed.map(Some)
}

impl Shadow<'_> {
    /// It stops where the test passes, and where it is interrupted: the run may be far ahead.
    /// Then `played` is set to how much of the latest chunk came before.
    fn follow(self, tap: &mut Tap, played: &mut usize) -> Result<(Ended, Option<Metrics>)> {
        let recording = Recording {
            header: self.header.clone(),
            instance: self.instance.clone(),
            next_entry: Box::new(|| tap.next_entry()),
        };
        let description = &*self.algorithm.description;
        let mut playback = Playback::new(recording, self.algorithm.rule)?;
        let mut observers = Observers::new(description, &playback, self.watch);
        let (mut tested_before_round, mut has_passed) = (0, false);
        observers.play(&mut playback, |playback| {
            let is_new_round =
                std::mem::replace(&mut tested_before_round, playback.round()) < playback.round();
            has_passed = is_new_round
                && self
                    .test
                    .is_some_and(|test| test.passes(description, playback.system()));
            has_passed || self.progress.is_cancelled()
        })?;
        *played = playback.played_of_chunk();
        let metrics = observers.into_metrics(&playback);
        Ok((
            playback.stop(if has_passed {
                Ending::Reached
            } else {
                Ending::Interrupted
            }),
            metrics,
        ))
    }
}

/// Passes each chunk on, and writes it to the trace.
struct Tap<'a> {
    chunks: Listener,
    writer: Option<&'a mut TraceWriter>,
    may_stop_early: bool,
    /// A chunk in which the run may stop is written only once it has been played.
    unwritten: Option<Chunk>,
}

impl Tap<'_> {
    fn next_entry(&mut self) -> Result<Entry> {
        self.write_unwritten(Chunk::CAPACITY)?;
        let holds_back = self.may_stop_early && self.writer.is_some();
        let read = |chunk: &Chunk| (StoredChunk::of(chunk), holds_back.then(|| chunk.clone()));
        let Some((stored, unwritten)) = self.chunks.with_next(read) else {
            return Ok(Entry::Cut);
        };
        tracing::trace!(activations = stored.activations.len(), "recorded a chunk");
        self.unwritten = unwritten;
        if let Some(writer) = self.writer.as_mut().filter(|_| !holds_back) {
            writer.write(&stored)?;
        }
        Ok(Entry::Chunk(stored))
    }

    fn write_unwritten(&mut self, length: usize) -> Result<()> {
        let Some((mut chunk, writer)) = self.unwritten.take().zip(self.writer.as_mut()) else {
            return Ok(());
        };
        chunk.truncate(length);
        writer.write(&StoredChunk::of(&chunk))
    }
}
