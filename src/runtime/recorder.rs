//! Gathers the linearized activations into chunks, and hands them to whoever is listening.

use std::iter::Flatten;

use crossbeam_channel::{IntoIter, Receiver, Sender};

use super::step::{Activity, Record};

/// Consecutive activations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chunk {
    pub records: Vec<Record>,
    /// Covers `records` exactly.
    pub spans: Vec<Span>,
}

impl Chunk {
    pub const CAPACITY: usize = 1 << 16;
}

/// Consecutive activations by one worker.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub worker: u16,
    pub length: u32,
    /// Whether a sweep ends after them.
    pub ends_sweep: bool,
}

/// Chunks are sent in parcels that grow to this size. Each parcel wakes the listener, which pushes a
/// worker off its core if none is free, and that costs more than the listener's work.
const LARGEST_PARCEL: usize = 16;

pub struct Recorder {
    chunk: Chunk,
    parcel: Vec<Chunk>,
    parcel_size: usize,
    /// Bounded, so that a slow disk slows the run instead of filling memory.
    parcels: Sender<Vec<Chunk>>,
    /// Buffers come back, because fresh ones would cost a page fault every 512 activations.
    spares: Receiver<Vec<Record>>,
    /// The listener has failed, and holds the reason.
    pub is_broken: bool,
}

/// The other end of a [`Recorder`]. Dropping it early stops the run.
pub struct Listener {
    chunks: Flatten<IntoIter<Vec<Chunk>>>,
    spares: Sender<Vec<Record>>,
}

impl Listener {
    /// Waits for the next chunk and shows it to `read`. `None` once the run is over.
    pub fn with_next<T>(&mut self, read: impl FnOnce(&Chunk) -> T) -> Option<T> {
        let mut chunk = self.chunks.next()?;
        let result = read(&chunk);
        chunk.records.clear();
        // After the last parcel nobody wants it back.
        let _ = self.spares.send(chunk.records);
        Some(result)
    }
}

impl Recorder {
    pub fn new() -> (Self, Listener) {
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
    pub fn record(&mut self, worker: u16, activities: &[Activity]) {
        if self.chunk.records.len() + activities.len() > Chunk::CAPACITY {
            self.begin_chunk();
        }
        self.chunk
            .records
            .extend(activities.iter().map(Activity::record));
        let length = activities.len() as u32;
        match self.chunk.spans.last_mut() {
            Some(span) if span.worker == worker && !span.ends_sweep => span.length += length,
            _ if length == 0 => {}
            _ => self.chunk.spans.push(Span {
                worker,
                length,
                ends_sweep: false,
            }),
        }
    }

    /// Every sweep has an activation, and a chunk is closed only to make room, so a span is open.
    pub fn end_sweep(&mut self) {
        self.chunk
            .spans
            .last_mut()
            .expect("a sweep is never empty")
            .ends_sweep = true;
    }

    /// Sends everything, and hangs up.
    pub fn finish(mut self) {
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
