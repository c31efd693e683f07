//! Gathers the linearized steps into chunks, and hands them to whoever is listening.

use std::iter::Flatten;

use crossbeam_channel::{IntoIter, Receiver, Sender};

use super::Chooser;
use super::effect::{Effect, RecordedActivation};
use crate::model::fault::FaultReport;

/// Consecutive activations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Chunk {
    pub records: Vec<RecordedActivation>,
    /// Covers `records` exactly.
    pub spans: Vec<Span>,
}

impl Chunk {
    /// Of activations, and about that of spans.
    pub(crate) const CAPACITY: usize = 1 << 16;
}

/// Consecutive activations by one worker. There may be none, where only the chooser or the round changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub chooser: Chooser,
    pub worker: u16,
    pub length: u32,
    /// Whether a scheduler that orders each round ends one after them.
    pub ends_round: bool,
}

pub(crate) enum Record {
    Chunk(Chunk),
    Fault(FaultReport),
}

/// Records are sent in parcels that grow to this size. Each parcel wakes the listener, which pushes a
/// worker off its core if none is free, and that costs more than the listener's work.
const LARGEST_PARCEL: usize = 16;

pub(crate) struct Recorder {
    chooser: Chooser,
    chunk: Chunk,
    /// It only grows while nobody listens.
    parcel: Vec<Record>,
    parcel_size: usize,
    /// Bounded, so that a slow disk slows the run instead of filling memory.
    parcels: Option<Sender<Vec<Record>>>,
    /// Buffers come back, because fresh ones would cost a page fault every 512 activations.
    spares: Receiver<Vec<RecordedActivation>>,
    /// The listener has gone, and holds the reason.
    pub is_broken: bool,
}

/// The other end of a [`Recorder`]. Dropping it early stops the run.
pub(crate) struct Listener {
    records: Flatten<IntoIter<Vec<Record>>>,
    spares: Sender<Vec<RecordedActivation>>,
}

impl Listener {
    /// Waits for the next record and shows it to `read`. `None` once the recorder has hung up.
    pub(crate) fn with_next<T>(&mut self, read: impl FnOnce(&Record) -> T) -> Option<T> {
        let record = self.records.next()?;
        let result = read(&record);
        if let Record::Chunk(Chunk { mut records, .. }) = record {
            records.clear();
            // After the last parcel nobody wants it back.
            let _ = self.spares.send(records);
        }
        Some(result)
    }
}

impl Recorder {
    pub(crate) fn new(chooser: Chooser) -> Self {
        Self {
            chooser,
            chunk: Chunk::default(),
            parcel: Vec::new(),
            parcel_size: 1,
            parcels: None,
            spares: crossbeam_channel::never(),
            is_broken: false,
        }
    }

    pub(crate) fn listen(&mut self) -> Listener {
        let (parcels, received) = crossbeam_channel::bounded(1);
        let (returned, spares) = crossbeam_channel::unbounded();
        (self.parcels, self.spares) = (Some(parcels), spares);
        Listener {
            records: received.into_iter().flatten(),
            spares: returned,
        }
    }

    /// Sends all but the open chunk to the listener, which then comes to its end.
    pub(crate) fn hang_up(&mut self) {
        self.send();
        self.parcels = None;
    }

    /// What has gathered while nobody listened, but for the open chunk.
    pub(crate) fn take(&mut self) -> Vec<Record> {
        std::mem::take(&mut self.parcel)
    }

    #[inline]
    pub(super) fn record(&mut self, worker: u16, effects: &[Effect]) {
        if self.chunk.records.len() + effects.len() > Chunk::CAPACITY {
            self.close_chunk();
        }
        let length = effects.len() as u32;
        match self.chunk.spans.last_mut() {
            Some(span) if span.worker == worker && !span.ends_round => span.length += length,
            _ if length == 0 => {}
            _ => self.begin_span(worker).length = length,
        }
        (self.chunk.records).extend(effects.iter().map(Effect::record));
    }

    pub(super) fn end_round(&mut self) {
        match self.chunk.spans.last_mut() {
            Some(span) if !span.ends_round => span.ends_round = true,
            _ => self.begin_span(0).ends_round = true,
        }
    }

    pub(super) fn hand_over(&mut self, chooser: Chooser) {
        self.chooser = chooser;
        self.begin_span(0);
    }

    pub(super) fn record_fault(&mut self, fault: FaultReport) {
        self.close_chunk();
        self.add(Record::Fault(fault));
    }

    #[cold]
    pub(crate) fn close_chunk(&mut self) {
        if !self.chunk.spans.is_empty() {
            let (records, spans) = (self.spares.try_recv().unwrap_or_default(), Vec::new());
            let closed = std::mem::replace(&mut self.chunk, Chunk { records, spans });
            self.add(Record::Chunk(closed));
        }
    }

    #[inline(never)]
    fn begin_span(&mut self, worker: u16) -> &mut Span {
        if self.chunk.spans.len() == Chunk::CAPACITY {
            self.close_chunk();
        }
        self.chunk.spans.push(Span {
            chooser: self.chooser,
            worker,
            length: 0,
            ends_round: false,
        });
        self.chunk.spans.last_mut().expect("it has just been added")
    }

    fn add(&mut self, record: Record) {
        self.parcel.push(record);
        if self.parcel.len() >= self.parcel_size && self.parcels.is_some() {
            self.parcel_size = LARGEST_PARCEL.min(2 * self.parcel_size);
            self.send();
        }
    }

    fn send(&mut self) {
        if let Some(parcels) = &self.parcels {
            self.is_broken |= parcels.send(std::mem::take(&mut self.parcel)).is_err();
        }
    }
}
