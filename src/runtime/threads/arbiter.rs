//! Neighbour locks and the grid arbiter: one lock bit on every node, empty or not.
//!
//! The access rules, which make each activation atomic:
//!
//! 1. To read a particle's memory or pose, or whether a node is empty, hold the node.
//! 2. To change a particle's memory or pose, hold both its nodes.
//! 3. To change who stands on a node, hold it and its six neighbours. So holding one node is
//!    enough to learn who stands beside it, and to wake them.
//! 4. Never wait for a node. A loser lets go of what it took, and soon asks any tenant for its tiles
//!    (see `leases`), so there is no deadlock.
//! 5. Hold a node only under a ticket at least as high as its tile's stamp, and raise the stamp.
//!    So of two activations that share a node, the later one is later in ticket order too.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::leases::Leases;
use crate::model::{Occupant, set_bits};
use crate::runtime::grid::Window;
use crate::runtime::sync::{AtomicWord, Threading, Word};
use crate::runtime::window::WindowSet;

/// Why an activation did not happen. It left no trace, and is tried again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    /// Another activation holds an occupied node that this one needs.
    NeighbourLocked,
    /// Another activation holds an empty node that this one needs, and may expand into it.
    EmptyNodeClaimed,
    /// Another worker has leased a tile that this one needs.
    Leased,
    /// An activation with a higher ticket has been here (rule 5).
    TicketTooOld,
}

/// The nodes an activation holds, until this is dropped.
pub(super) struct NodeLocks<'a, 'w, S: Threading> {
    window: &'a Window<'w, S>,
    leases: &'a mut Leases<'w, S>,
    held: WindowSet,
    /// One bit for each tile in which it holds something.
    quarters: u8,
}

impl<'a, 'w, S: Threading> NodeLocks<'a, 'w, S> {
    /// It starts with the tiles of the window that can be leased, and leaves those locked.
    #[inline(always)]
    pub(super) fn new(window: &'a Window<'w, S>, leases: &'a mut Leases<'w, S>) -> Self {
        Self {
            window,
            held: leases.extend_over(window),
            leases,
            quarters: 0,
        }
    }

    /// Call it before `take`.
    #[inline(always)]
    pub(super) fn has_leased_all(&self) -> bool {
        WindowSet::ALL.without(self.held).is_empty()
    }

    /// Adds `nodes`, with one compare-and-swap for each tile.
    #[inline(always)]
    pub(super) fn take(&mut self, nodes: WindowSet) -> Result<(), Refusal> {
        let missing = nodes.without(self.held);
        // The set is only ever stored whole: reading it back after a store to one word stalls.
        self.held |= nodes;
        for (quarter, wanted) in missing.parts() {
            let tile = self.window.tiles[quarter];
            let mut locks = self.held.0[quarter] ^ wanted;
            while let Err(found) =
                tile.locks
                    .compare_exchange(locks, locks | wanted, Acquire, Relaxed)
            {
                if found & wanted != 0 {
                    self.disown(&missing, quarter);
                    return Err(self.lost(quarter, found, wanted));
                }
                locks = found;
            }
            self.quarters |= 1 << quarter;
            let stamp = tile.stamp.load(Relaxed);
            let ticket = self.leases.ticket;
            if stamp != ticket && tile.stamp.fetch_max(ticket, Relaxed) > ticket {
                self.disown(&missing, quarter + 1);
                return Err(Refusal::TicketTooOld);
            }
        }
        Ok(())
    }

    /// Forgets the `wanted` nodes from this quarter on, which it never got.
    #[cold]
    fn disown(&mut self, wanted: &WindowSet, first_quarter: usize) {
        (first_quarter..4).for_each(|quarter| self.held.0[quarter] ^= wanted.0[quarter]);
    }

    /// The nodes are read without their locks, which can only misfile a statistic.
    #[cold]
    fn lost(&mut self, quarter: usize, found: u64, wanted: u64) -> Refusal {
        let tile = self.window.tiles[quarter];
        if found == u64::MAX {
            self.leases.meet_lease(tile);
            Refusal::Leased
        } else if set_bits(found & wanted).all(|cell| tile.occupant(cell) == Occupant::NOTHING) {
            Refusal::EmptyNodeClaimed
        } else {
            Refusal::NeighbourLocked
        }
    }
}

impl<S: Threading> Drop for NodeLocks<'_, '_, S> {
    #[inline(always)]
    fn drop(&mut self) {
        for quarter in set_bits(self.quarters).map(|quarter| quarter & 3) {
            self.window.tiles[quarter]
                .locks
                .fetch_sub(self.held.0[quarter], Release);
        }
    }
}
