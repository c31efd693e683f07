//! The lease protocol, which is all in [`Leases`]: a worker keeps a tile's nodes locked from one
//! activation to the next, while nobody asks for them.
//!
//! A lease is all 64 lock bits of a tile, so the arbiter's rules hold as they are.
//!
//! | A tile is | Its stamp | Its truce | It goes on to |
//! | --- | --- | --- | --- |
//! | free | a ticket | over | *leased*, by a worker that finds no lock held in it |
//! | leased | the *tenant's* name | over | *asked for*, by an insistent loser; or *free*, when the tenant idles or gives work away |
//! | asked for | the tenant's name | without end | *shared*, since the tenant gives up all its tiles before its next activation |
//! | shared | a ticket | without end, and then up to a ticket | *free*, some tickets after the loser is patient again |
//!
//! | A worker is | Its actor that meets a lease | It goes on to |
//! | --- | --- | --- |
//! | patient | waits, since the tenant will probably move on | *insistent*, when its patience is spent or it has hardly any other actor |
//! | insistent | asks the tenant, and comes first in each shift | *patient*, when no lease holds up any of its actors |
//!
//! The feared hang: a tenant leases the tile again whenever the loser is off its core. The truce
//! has no end until the loser is back, so it cannot.

use std::collections::VecDeque;
use std::str::FromStr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use crossbeam_utils::CachePadded;

use super::patch_table::PatchTable;
use crate::base::error::Error;
use crate::model::ParticleId;
use crate::runtime::effect::{Action, Effect};
use crate::runtime::grid::{Tile, Window};
use crate::runtime::sync::{AtomicWord, Threading, Word};
use crate::runtime::window::{TILE_SIDE, WindowSet};

/// Whether a worker thread may keep a tile of 8 × 8 nodes locked between its activations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leasing {
    /// Only in a system that is large enough to gain by it, and never under jitter.
    #[default]
    Auto,
    /// It may.
    On,
    /// Each activation locks its neighbourhood afresh.
    Off,
}

impl Leasing {
    /// `docs/internals/performance.md` has the measurements.
    const FEWEST_PARTICLES: usize = 5000;

    pub(crate) fn is_on(self, particles: usize, has_jitter: bool) -> bool {
        self == Self::On
            || (self == Self::Auto && particles >= Self::FEWEST_PARTICLES && !has_jitter)
    }
}

impl FromStr for Leasing {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "auto" => Ok(Self::Auto),
            "on" => Ok(Self::On),
            "off" => Ok(Self::Off),
            _ => Err(Error::input(format_args!(
                "leases cannot be {name:?}; choose from auto, on, off"
            ))),
        }
    }
}

/// For how many of its activations a worker stays patient. The tenant has then mostly moved on, and
/// the two have not had to share any tile.
const PATIENCE: usize = 1 << 12;

/// With a worker's number below it, that worker's name. No ticket is as high.
const NAMED: u64 = 1 << 63;

/// For how many tickets, at least, nobody leases a tile that two workers have wanted.
const SHORTEST_TRUCE: u64 = 64;

/// A truce with no end.
const NEVER: u64 = u64::MAX;

/// The words that all workers' [`Leases`] share. A stale read only delays a loser.
pub(super) struct LeaseBoard {
    allows_leases: bool,
    /// For each worker, whether another wants one of its tiles.
    requests: Vec<CachePadded<AtomicBool>>,
    /// The first ticket that may lease a tile.
    truces: PatchTable<AtomicU64>,
}

impl LeaseBoard {
    pub(super) fn new(workers: usize, allows_leases: bool) -> Self {
        Self {
            allows_leases,
            requests: Vec::from_iter((0..workers).map(|_| CachePadded::default())),
            truces: PatchTable::new(TILE_SIDE as usize, AtomicU64::default),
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
    /// The actors that have met another worker's lease.
    pub waiting: Vec<ParticleId>,
    /// In activations. At 0 the worker is insistent.
    patience: usize,
    /// How many at the front of the queue have come back from waiting.
    recalled: usize,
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
            waiting: Vec::new(),
            patience: PATIENCE,
            recalled: 0,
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
        if !self.board.allows_leases {
            return held;
        }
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

    /// An insistent worker asks the tenant to give up its leases.
    pub(super) fn meet_lease(&mut self, tile: &Tile<S>) {
        if self.patience == 0
            && let Some(tenant) = tile.stamp.load(Relaxed).checked_sub(NAMED)
        {
            let truce = self.board.truces.at(tile.corner);
            if truce.swap(NEVER, Relaxed) != NEVER {
                self.open_truces.push(truce);
            }
            self.board.requests[tenant as usize].store(true, Relaxed);
        }
    }

    /// Before a shift. An insistent worker puts its waiting actors first in its queue.
    pub(super) fn recall(&mut self, queue: &mut VecDeque<ParticleId>) {
        self.recalled = self.recalled.min(queue.len());
        if self.waiting.is_empty() && self.recalled == 0 {
            self.patience = PATIENCE;
            // The more actors it has, the longer its borders stay where they are.
            for truce in self.open_truces.drain(..) {
                truce.store(
                    self.ticket + SHORTEST_TRUCE.max(queue.len() as u64),
                    Relaxed,
                );
            }
        } else if self.patience == 0 || queue.len() <= 1 {
            (self.patience, self.recalled) = (0, self.recalled + self.waiting.len());
            self.waiting
                .drain(..)
                .rev()
                .for_each(|id| queue.push_front(id));
        }
    }

    /// After a shift that has had these effects and lost so many attempts.
    pub(super) fn spend_patience(&mut self, effects: &[Effect], losses: usize) {
        self.recalled = self.recalled.saturating_sub(effects.len() + losses);
        // Where nobody falls asleep no tenant moves on, and waiting would only hold up the round.
        self.patience = match effects.iter().any(|it| it.action == Action::Nothing) {
            true => self.patience.saturating_sub(effects.len()),
            false => 0,
        };
    }

    /// Gives up the tiles, and puts the waiting actors back in the queue.
    pub(super) fn let_go(&mut self, queue: &mut VecDeque<ParticleId>) {
        self.give_up();
        queue.extend(self.waiting.drain(..));
    }

    #[cold]
    pub(super) fn give_up(&mut self) {
        for tile in self.tiles.drain(..) {
            tile.stamp.store(self.ticket, Relaxed);
            tile.locks.store(0, Release);
        }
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

        loser.spend_patience(&[], 1);
        loser.meet_lease(window.tiles[0]);
        assert!(!tenant.cover(&window));
        tenant.ticket = 1000 * SHORTEST_TRUCE;
        assert_eq!(tenant.extend_over(&window).0[0], 0);

        loser.recall(&mut VecDeque::new());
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
