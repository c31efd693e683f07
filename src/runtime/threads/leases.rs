//! Tiles whose nodes a worker keeps locked from one activation to the next, while nobody asks for them.
//!
//! A lease is all 64 lock bits of a tile, so the arbiter's rules hold as they are. The tile's stamp
//! names the *tenant* meanwhile, and becomes the tenant's latest ticket when the lease ends.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use crossbeam_utils::CachePadded;

use super::patch_table::PatchTable;
use crate::runtime::grid::{Tile, Window};
use crate::runtime::sync::{AtomicWord, Threading, Word};
use crate::runtime::window::{TILE_SIDE, WindowSet};

/// With a worker's number below it, that worker's name. No ticket is as high.
const NAMED: u64 = 1 << 63;

/// For how many tickets, at least, nobody leases a tile that two workers have wanted.
const SHORTEST_TRUCE: u64 = 64;

/// A truce with no end.
const NEVER: u64 = u64::MAX;

/// What the workers tell each other about leases. A stale read only delays a loser.
pub(super) struct LeaseBoard {
    /// For each worker, whether another wants one of its tiles.
    requests: Vec<CachePadded<AtomicBool>>,
    /// The first ticket that may lease a tile.
    truces: PatchTable<AtomicU64>,
}

impl LeaseBoard {
    pub(super) fn new(workers: usize, allows_leases: bool) -> Self {
        let first_ticket = if allows_leases { 0 } else { NEVER };
        Self {
            requests: Vec::from_iter((0..workers).map(|_| CachePadded::default())),
            truces: PatchTable::new(TILE_SIDE as usize, || AtomicU64::new(first_ticket)),
        }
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
    open_truces: Vec<&'a AtomicU64>,
    is_patient: bool,
}

impl<'a, S: Threading> Leases<'a, S> {
    pub(super) fn new(board: &'a LeaseBoard, worker: usize) -> Self {
        Self {
            board,
            request: &board.requests[worker],
            name: NAMED | worker as u64,
            ticket: 0,
            tiles: Vec::new(),
            open_truces: Vec::new(),
            is_patient: true,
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
            // Looking before leasing leaves the cache line with another tenant.
            let is_held = match (!self.tiles.is_empty()).then(|| tile.stamp.load(Relaxed)) {
                Some(stamp) if stamp > self.ticket => stamp == self.name,
                _ => {
                    self.board.truces.at(tile.corner).load(Relaxed) <= self.ticket
                        && self.lease(tile)
                }
            };
            *nodes = u64::from(is_held).wrapping_neg();
        }
        held
    }

    #[inline(never)]
    fn lease(&mut self, tile: &'a Tile<S>) -> bool {
        if (tile.locks.compare_exchange(0, u64::MAX, Acquire, Relaxed)).is_err() {
            return false;
        }
        // The arbiter's rule 5.
        if tile.stamp.load(Relaxed) > self.ticket {
            tile.locks.store(0, Release);
            return false;
        }
        tile.stamp.store(self.name, Relaxed);
        self.tiles.push(tile);
        true
    }

    /// From now on this worker asks for the tiles that it needs.
    pub(super) fn lose_patience(&mut self) {
        self.is_patient = false;
    }

    /// An impatient worker asks the tenant to give up its leases. The truce has no end until this
    /// worker is back, or else the tenant could lease the tile again whenever this one is off its core.
    pub(super) fn meet_lease(&mut self, tile: &Tile<S>) {
        if !self.is_patient
            && let Some(tenant) = tile.stamp.load(Relaxed).checked_sub(NAMED)
        {
            let truce = self.board.truces.at(tile.corner);
            if truce.swap(NEVER, Relaxed) != NEVER {
                self.open_truces.push(truce);
            }
            self.board.requests[tenant as usize].store(true, Relaxed);
        }
    }

    /// None of this worker's actors is held up by a lease. The more it has, the longer its borders
    /// stay where they are, so the longer the truces go on.
    #[inline]
    pub(super) fn regain_patience(&mut self, actors: usize) {
        self.is_patient = true;
        for truce in self.open_truces.drain(..) {
            truce.store(self.ticket + SHORTEST_TRUCE.max(actors as u64), Relaxed);
        }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Node;
    use crate::model::Pose;
    use crate::runtime::grid::Grid;
    use crate::runtime::sync::Shared;

    #[test]
    fn a_tile_that_was_asked_for_stays_free_until_the_loser_is_back() {
        let grid = Grid::<Shared>::around([Node::new(0, 0)].into_iter());
        let window = grid.window(grid.position_at(Node::new(0, 0), Pose::default()));
        let board = LeaseBoard::new(2, true);
        let [mut tenant, mut loser] = [0, 1].map(|worker| Leases::new(&board, worker));
        assert_eq!(tenant.extend_over(&window), WindowSet::ALL);
        assert!(tenant.cover(&window));

        loser.lose_patience();
        loser.meet_lease(window.tiles[0]);
        assert!(!tenant.cover(&window));
        tenant.ticket = 1000 * SHORTEST_TRUCE;
        assert_eq!(tenant.extend_over(&window).0[0], 0);

        loser.regain_patience(1);
        assert_eq!(tenant.extend_over(&window), WindowSet::ALL);
    }

    #[test]
    fn a_board_may_allow_no_lease() {
        let grid = Grid::<Shared>::around([Node::new(0, 0)].into_iter());
        let window = grid.window(grid.position_at(Node::new(0, 0), Pose::default()));
        let board = LeaseBoard::new(1, false);
        let leased = Leases::new(&board, 0).extend_over(&window);
        assert_eq!(leased, WindowSet::default());
    }
}
