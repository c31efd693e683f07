//! Tiles whose nodes a worker keeps locked from one activation to the next, while nobody asks for them.
//!
//! A lease is all 64 lock bits of a tile, so the arbiter's rules hold as they are. The tile's stamp
//! names the *tenant* meanwhile, and becomes the tenant's latest ticket when the lease ends.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use crossbeam_utils::CachePadded;

use crate::runtime::grid::{Tile, Window};
use crate::runtime::sync::{AtomicWord, Threading, Word};
use crate::runtime::window::{TILE_SIDE, WindowSet};

/// With a worker's number below it, that worker's name. No ticket is as high.
const NAMED: u64 = 1 << 63;

/// For how many tickets nobody leases a tile that two workers have wanted. That outlasts a time
/// slice, so a worker that has asked finds the tile free when it gets its core back.
const TRUCE: u64 = 1 << 12;

/// Far-apart tiles share a truce.
const TRUCES: usize = 1 << 12;

/// What the workers tell each other about leases. A stale read only delays a loser.
pub(super) struct LeaseBoard {
    /// For each worker, whether another wants one of its tiles.
    requests: Vec<CachePadded<AtomicBool>>,
    /// The first ticket that may lease a tile.
    truces: Box<[AtomicU64; TRUCES]>,
}

impl LeaseBoard {
    pub(super) fn new(workers: usize, allows_leases: bool) -> Self {
        let first_ticket = if allows_leases { 0 } else { u64::MAX };
        Self {
            requests: Vec::from_iter((0..workers).map(|_| CachePadded::default())),
            truces: Box::new(std::array::from_fn(|_| AtomicU64::new(first_ticket))),
        }
    }

    #[inline]
    fn truce<S: Threading>(&self, tile: &Tile<S>) -> &AtomicU64 {
        let [x, y] = [tile.corner.x, tile.corner.y].map(|along| (along / TILE_SIDE) as usize);
        &self.truces[x.wrapping_add(y.wrapping_mul(181)) % TRUCES]
    }
}

/// One worker's leases. It must [give them up](Self::give_up) before it idles.
pub(super) struct Leases<'a, S: Threading> {
    board: &'a LeaseBoard,
    request: &'a AtomicBool,
    name: u64,
    /// That of the worker's latest shift.
    pub ticket: u64,
    tiles: Vec<&'a Tile<S>>,
}

impl<'a, S: Threading> Leases<'a, S> {
    pub(super) fn new(board: &'a LeaseBoard, worker: usize) -> Self {
        Self {
            board,
            request: &board.requests[worker],
            name: NAMED | worker as u64,
            ticket: 0,
            tiles: Vec::new(),
        }
    }

    /// Whether this worker holds all of the window, once it has answered any request.
    #[inline(always)]
    pub(super) fn cover(&mut self, window: &Window<'a, S>) -> bool {
        if self.tiles.is_empty() {
            return false;
        }
        if self.request.load(Relaxed) {
            self.request.store(false, Relaxed);
            self.give_up();
        }
        // Only this worker writes its name, and it overwrites it, so a stale read cannot show it.
        (window.tiles.iter()).all(|tile| tile.stamp.load(Relaxed) == self.name)
    }

    /// Leases what it can of the window, and returns the nodes that it then holds there.
    #[inline(always)]
    pub(super) fn extend_over(&mut self, window: &Window<'a, S>) -> WindowSet {
        let mut held = WindowSet::default();
        for (nodes, tile) in held.0.iter_mut().zip(window.tiles) {
            let is_held = (!self.tiles.is_empty() && tile.stamp.load(Relaxed) == self.name)
                || (self.board.truce(tile).load(Relaxed) <= self.ticket && self.lease(tile));
            *nodes = u64::from(is_held).wrapping_neg();
        }
        held
    }

    #[inline(never)]
    fn lease(&mut self, tile: &'a Tile<S>) -> bool {
        if (tile.locks.compare_exchange(0, u64::MAX, Acquire, Relaxed)).is_ok() {
            // The arbiter's rule 5.
            if tile.stamp.load(Relaxed) <= self.ticket {
                tile.stamp.store(self.name, Relaxed);
                self.tiles.push(tile);
                return true;
            }
            tile.locks.store(0, Release);
        }
        self.call_truce(tile);
        false
    }

    /// Asks the tile's tenant, if it has one, to give up its leases.
    pub(super) fn ask_for(&self, tile: &Tile<S>) {
        self.call_truce(tile);
        if let Some(tenant) = tile.stamp.load(Relaxed).checked_sub(NAMED) {
            self.board.requests[tenant as usize].store(true, Relaxed);
        }
    }

    fn call_truce(&self, tile: &Tile<S>) {
        self.board
            .truce(tile)
            .fetch_max(self.ticket + TRUCE, Relaxed);
    }

    #[cold]
    pub(super) fn give_up(&mut self) {
        for tile in self.tiles.drain(..) {
            tile.stamp.store(self.ticket, Relaxed);
            tile.locks.store(0, Release);
        }
    }
}

impl<S: Threading> Drop for Leases<'_, S> {
    fn drop(&mut self) {
        self.give_up();
    }
}
