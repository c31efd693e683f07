//! Gathers the linearized activations into chunks, and hands them to whoever is listening.

use std::iter::Flatten;

use crossbeam_channel::{IntoIter, Receiver, Sender};

use super::effect::{Effect, RecordedActivation};

/// Consecutive activations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Chunk {
    pub records: Vec<RecordedActivation>,
    /// Covers `records` exactly.
    pub spans: Vec<Span>,
}

impl Chunk {
    pub(crate) const CAPACITY: usize = 1 << 16;

    /// Keeps the first `length` activations.
    pub(crate) fn truncate(&mut self, length: usize) {
        self.records.truncate(length);
        let mut left = length as u32;
        self.spans.retain_mut(|span| {
            span.ends_round &= span.length <= left;
            span.length = span.length.min(left);
            left -= span.length;
            span.length > 0
        });
    }
}

/// Consecutive activations by one worker.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub worker: u16,
    pub length: u32,
    /// Whether the scheduler ends a round after them.
    pub ends_round: bool,
}

/// Chunks are sent in parcels that grow to this size. Each parcel wakes the listener, which pushes a
/// worker off its core if none is free, and that costs more than the listener's work.
const LARGEST_PARCEL: usize = 16;

pub(crate) struct Recorder {
    chunk: Chunk,
    parcel: Vec<Chunk>,
    parcel_size: usize,
    /// Bounded, so that a slow disk slows the run instead of filling memory.
    parcels: Sender<Vec<Chunk>>,
    /// Buffers come back, because fresh ones would cost a page fault every 512 activations.
    spares: Receiver<Vec<RecordedActivation>>,
    /// The listener has failed, and holds the reason.
    pub is_broken: bool,
}

/// The other end of a [`Recorder`]. Dropping it early stops the run.
pub(crate) struct Listener {
    chunks: Flatten<IntoIter<Vec<Chunk>>>,
    spares: Sender<Vec<RecordedActivation>>,
}

impl Listener {
    /// Waits for the next chunk and shows it to `read`. `None` once the run is over.
    pub(crate) fn with_next<T>(&mut self, read: impl FnOnce(&Chunk) -> T) -> Option<T> {
        let mut chunk = self.chunks.next()?;
        let result = read(&chunk);
        chunk.records.clear();
        // After the last parcel nobody wants it back.
        let _ = self.spares.send(chunk.records);
        Some(result)
    }
}

impl Recorder {
    pub(crate) fn new() -> (Self, Listener) {
        let (parcels, received) = crossbeam_channel::bounded(1);
        let (returned, spares) = crossbeam_channel::unbounded();
        let recorder = Self {
            chunk: Chunk::default(),
            parcel: Vec::new(),
            parcel_size: 1,
            parcels,
            spares,
            is_broken: false,
        };
        (
            recorder,
            Listener {
                chunks: received.into_iter().flatten(),
                spares: returned,
            },
        )
    }

    #[inline]
    pub(crate) fn record(&mut self, worker: u16, effects: &[Effect]) {
        if self.chunk.records.len() + effects.len() > Chunk::CAPACITY {
            self.begin_chunk();
        }
        self.chunk
            .records
            .extend(effects.iter().map(Effect::record));
        let length = effects.len() as u32;
        match self.chunk.spans.last_mut() {
            Some(span) if span.worker == worker && !span.ends_round => span.length += length,
            _ if length == 0 => {}
            _ => self.chunk.spans.push(Span {
                worker,
                length,
                ends_round: false,
            }),
        }
    }

    /// Every round has an activation, and a chunk is closed only to make room, so a span is open.
    pub(crate) fn end_round(&mut self) {
        self.chunk
            .spans
            .last_mut()
            .expect("a round is never empty")
            .ends_round = true;
    }

    /// Sends everything, and hangs up.
    pub(crate) fn finish(mut self) {
        let last = std::mem::take(&mut self.chunk);
        self.parcel
            .extend((!last.records.is_empty()).then_some(last));
        self.send();
    }

    #[cold]
    fn begin_chunk(&mut self) {
        let records = self
            .spares
            .try_recv()
            .unwrap_or_else(|_| Vec::with_capacity(Chunk::CAPACITY));
        self.parcel.push(std::mem::replace(
            &mut self.chunk,
            Chunk {
                records,
                spans: Vec::new(),
            },
        ));
        if self.parcel.len() == self.parcel_size {
            self.parcel_size = LARGEST_PARCEL.min(2 * self.parcel_size);
            self.send();
        }
    }

    fn send(&mut self) {
        self.is_broken |= self.parcels.send(std::mem::take(&mut self.parcel)).is_err();
    }
}
