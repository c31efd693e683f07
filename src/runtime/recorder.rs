//! Gathers the linearized activations into chunks, and hands them to whoever is listening.

use crossbeam_channel::Sender;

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

pub struct Recorder {
    chunk: Chunk,
    /// Bounded, so that a slow disk slows the run instead of filling memory.
    listener: Sender<Chunk>,
    /// The listener has failed, and holds the reason.
    pub is_broken: bool,
}

impl Recorder {
    pub fn new(listener: Sender<Chunk>) -> Self {
        Self {
            chunk: Chunk::default(),
            listener,
            is_broken: false,
        }
    }

    #[inline]
    pub fn record(&mut self, worker: u16, activities: &[Activity]) {
        if self.chunk.records.len() + activities.len() > Chunk::CAPACITY {
            self.flush();
            self.chunk.records.reserve(Chunk::CAPACITY);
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

    /// Every sweep has an activation, and a chunk is sent only to make room, so a span is open.
    pub fn end_sweep(&mut self) {
        self.chunk
            .spans
            .last_mut()
            .expect("a sweep is never empty")
            .ends_sweep = true;
    }

    pub fn flush(&mut self) {
        if !self.chunk.records.is_empty() {
            self.is_broken |= self.listener.send(std::mem::take(&mut self.chunk)).is_err();
        }
    }
}
