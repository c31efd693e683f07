//! Who is at work, and how busy. It guides the sharing of work, and correctness never rests on it.
//!
//! With more threads than cores, the threads take turns: waking one more would only push another
//! off its core, in the middle of a shift.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use crossbeam_utils::CachePadded;

use crate::runtime::sync::AtomicWord;

const PARKED: usize = u32::MAX as usize;

const BALANCE_INTERVAL: u64 = 1 << 7;
const FIRST_TURN: u64 = 1 << 10;

/// Fewer actors are not worth the cache misses of moving them.
const SMALLEST_GIFT: usize = 16;

/// The same for a worker that has something to do.
const SMALLEST_TOP_UP: usize = 128;

/// About as long as parking and being woken would take.
const SPINS: u32 = 8000;

/// `W` is loom's atomic in one test.
pub(super) struct Workloads<W = AtomicU64> {
    /// The length of each worker's queue, or `PARKED`.
    loads: Vec<CachePadded<W>>,
    at_work: CachePadded<W>,
    /// How many should be at work at once.
    places: usize,
    cores: usize,
    /// Activations between comparisons of two workers' loads.
    pub balance_interval: u64,
    /// Activations in a worker's first turn. Turns start short, so that every worker gets some in a
    /// small run, and grow, because each change of turn stalls the run briefly.
    pub first_turn: u64,
}

impl<W: AtomicWord> Workloads<W> {
    pub(super) fn new(workers: usize, places: usize, cores: usize) -> Self {
        Self {
            loads: (0..workers).map(|_| CachePadded::new(W::new(0))).collect(),
            at_work: CachePadded::new(W::new(workers as u64)),
            places,
            cores,
            balance_interval: BALANCE_INTERVAL,
            first_turn: FIRST_TURN,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.loads.len()
    }

    pub(super) fn takes_turns(&self) -> bool {
        self.loads.len() > self.places
    }

    /// Notes that `worker` is at work, or is about to be.
    pub(super) fn report(&self, worker: usize, load: usize) {
        if self.swap_load(worker, load) == PARKED {
            self.at_work.fetch_add(1, Relaxed);
        }
    }

    /// Counts a parked worker as at work from now, so that nobody wakes a second for its place.
    pub(super) fn call_in(&self, worker: usize) {
        if self.takes_turns() && self.load(worker) == PARKED {
            self.report(worker, 0);
        }
    }

    pub(super) fn report_parked(&self, worker: usize) {
        if self.swap_load(worker, PARKED) != PARKED {
            self.at_work.fetch_sub(1, Relaxed);
        }
    }

    /// Whether `worker` is parked, and there is no place for it.
    #[inline]
    pub(super) fn is_off_duty(&self, worker: usize) -> bool {
        self.takes_turns() && self.load(worker) == PARKED && self.at_work() >= self.places
    }

    pub(super) fn is_overstaffed(&self) -> bool {
        self.at_work() > self.places
    }

    /// The first worker after `last`, other than `me`, that may be given work.
    pub(super) fn next_on_duty(&self, me: usize, last: usize) -> Option<usize> {
        self.after(last)
            .find(|&other| other != me && !self.is_off_duty(other))
    }

    /// How many actors would even out `load` with the partner's, if that is worth doing.
    pub(super) fn surplus(&self, load: usize, partner: usize) -> Option<usize> {
        let theirs = Some(self.load(partner))
            .filter(|&load| load != PARKED)
            .unwrap_or(0);
        let smallest = match theirs {
            0 => SMALLEST_GIFT,
            _ => SMALLEST_TOP_UP.max(load / 8),
        };
        Some(load.saturating_sub(theirs) / 2).filter(|&surplus| surplus >= smallest)
    }

    /// The parked worker whose turn comes after `me`.
    pub(super) fn relief(&self, me: usize) -> Option<usize> {
        self.after(me).find(|&other| self.load(other) == PARKED)
    }

    /// Spins briefly, unless that would keep another worker off the core. Says whether work came.
    pub(super) fn look_out(&self, has_work: impl Fn() -> bool) -> bool {
        let spins = if self.at_work() <= self.cores {
            SPINS
        } else {
            0
        };
        (1..=spins).any(|spin| {
            if spin % 256 == 0 {
                thread::yield_now()
            } else {
                std::hint::spin_loop()
            }
            has_work()
        })
    }

    fn load(&self, worker: usize) -> usize {
        self.loads[worker].load(Relaxed) as usize
    }

    fn swap_load(&self, worker: usize, load: usize) -> usize {
        self.loads[worker].swap(load as u64, Relaxed) as usize
    }

    /// A decrement can overtake the increment that it undoes, so the word may be below zero.
    pub(super) fn at_work(&self) -> usize {
        (self.at_work.load(Relaxed) as i64).max(0) as usize
    }

    fn after(&self, worker: usize) -> impl Iterator<Item = usize> {
        (worker + 1..self.loads.len()).chain(0..=worker)
    }
}
