//! Where a worker receives wake-ups from other workers, and where it parks.
//!
//! The feared race: a batch arrives after the worker found its inbox empty and before it parks.
//! The sender rings *after* sending. Either the ring comes first and the worker's move from
//! `QUIET` to `PARKED` fails, or the sender finds `PARKED` and notifies under the mutex that the
//! worker keeps until it waits.

use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use crate::model::ParticleId;
use crate::runtime::sync::{AtomicWord, Channel, Monitor, Threading, Word};

const QUIET: u64 = 0;
const RUNG: u64 = 1;
const PARKED: u64 = 2;

pub(super) struct Inbox<S: Threading> {
    batches: S::Channel<Vec<ParticleId>>,
    bell: S::U64,
    bench: S::Monitor<()>,
}

impl<S: Threading> Inbox<S> {
    pub(super) fn new() -> Self {
        Self {
            batches: Channel::new(),
            bell: Word::new(QUIET),
            bench: Monitor::new(()),
        }
    }

    pub(super) fn send(&self, batch: Vec<ParticleId>) {
        self.batches.send(batch);
        self.ring();
    }

    pub(super) fn ring(&self) {
        if self.bell.swap(RUNG, AcqRel) == PARKED {
            drop(self.bench.lock());
            self.bench.notify_all();
        }
    }

    #[inline]
    pub(super) fn has_rung(&self) -> bool {
        self.bell.load(Relaxed) == RUNG
    }

    /// Hands over everything sent before the last ring.
    pub(super) fn collect(&self, mut receive: impl FnMut(Vec<ParticleId>)) {
        if self.has_rung() {
            self.bell.swap(QUIET, AcqRel);
            while let Some(batch) = self.batches.try_receive() {
                receive(batch);
            }
        }
    }

    /// Returns once the bell has rung.
    pub(super) fn park(&self) {
        let mut bench = self.bench.lock();
        if self
            .bell
            .compare_exchange(QUIET, PARKED, Relaxed, Relaxed)
            .is_ok()
        {
            while !self.has_rung() {
                bench = self.bench.wait(bench);
            }
        }
    }
}
