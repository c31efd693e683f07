//! Falling asleep, and waking the actors that can see a change.
//!
//! A tile marks the nodes of actors whose last activation changed nothing, so that a waker need not
//! look at anyone else. Marks outlast being woken, so that an earlier activation that arrives late
//! still finds the actor, and takes over the credit. Only a waker that holds all of the actor's
//! surroundings clears them, since none can then be late (access rule 5). A mark too many only costs
//! a look. A node that an actor gains in a handover has none, and needs none afterwards, since its
//! surroundings were held then (access rules 3 and 5).

use std::sync::atomic::Ordering::Relaxed;

use prefetch_index::prefetch_index;

use super::{Footprint, Neighbourhood};
use crate::lattice::Node;
use crate::model::{Motion, ParticleId, Snapshot, set_bits};
use crate::runtime::actor::Time;
use crate::runtime::grid::Tile;
use crate::runtime::sync::{Storage, Word};
use crate::runtime::window::{WindowNode, WindowSet};

/// Learns of the actors that an activation wakes.
pub(crate) trait Waker {
    /// `particle`, which stands on or beside `node`, must be activated.
    fn woke(&mut self, particle: ParticleId, node: Node);

    /// The same, for the particle that was just activated.
    #[inline]
    fn stays_awake(&mut self, particle: ParticleId, node: Node) {
        self.woke(particle, node);
    }

    /// An actor had been woken by an activation that comes later in the linearized order, at
    /// `later`. The credit for waking it moves to this one.
    fn overtook(&mut self, _later: Time) {}
}

/// For replay, where the recording chooses who is next.
impl Waker for () {
    #[inline]
    fn woke(&mut self, _: ParticleId, _: Node) {}
}

impl<W: Waker + ?Sized> Waker for &mut W {
    fn woke(&mut self, particle: ParticleId, node: Node) {
        (**self).woke(particle, node);
    }

    fn stays_awake(&mut self, particle: ParticleId, node: Node) {
        (**self).stays_awake(particle, node);
    }
}

impl<S: Storage> Neighbourhood<'_, S> {
    #[inline(always)]
    pub(super) fn fall_asleep(&self, is_dormant: bool) {
        self.actor.set_woken_at(if is_dormant {
            Time::DORMANT
        } else {
            Time::NEVER
        });
        self.set_marks(!is_dormant);
    }

    /// Returns how many others it woke. The movement has been made.
    #[inline(always)]
    pub(super) fn wake(
        &self,
        snapshot: &Snapshot,
        footprint: &Footprint,
        now: Time,
        waker: &mut impl Waker,
    ) -> u8 {
        let unrivalled = self.unrivalled();
        let [a, b, c, d] = self.window.tiles;
        let load = |tile: &Tile<S>| tile.sleepers.load(Relaxed);
        let marked = WindowSet([load(a), load(b), load(c), load(d)]);
        let mut sleepers = marked & footprint.witnesses;
        if sleepers.is_empty() && !footprint.disturbs_sleep {
            return 0;
        }
        if self.holds_window {
            let kept = marked.without(sleepers & unrivalled);
            for (tile, marks) in self.window.tiles.iter().zip(kept.0) {
                tile.sleepers.store(marks, Relaxed);
            }
        } else {
            self.set_marks(false);
        }
        if footprint.disturbs_sleep {
            sleepers |= self.rouse(snapshot) & footprint.witnesses;
        }
        let mut woken = 0;
        for (quarter, cell) in sleepers.cells() {
            let occupant = self.window.tiles[quarter].occupant(cell);
            let actor = &self.world.actors[occupant.row()];
            let mut woken_at = actor.woken_at();
            if woken_at <= now {
                continue;
            }
            if !S::IS_SHARED || self.holds_window && unrivalled.0[quarter] >> cell & 1 == 1 {
                actor.set_woken_at(now);
            } else {
                woken_at = actor.wake(now);
            }
            match woken_at {
                Time::NEVER => {
                    let node = WindowNode::join(quarter, cell);
                    self.prefetch_around(node);
                    waker.woke(occupant.particle(), self.window.node(node));
                }
                later if later > now => waker.overtook(later),
                _ => continue,
            }
            woken += 1;
        }
        woken
    }

    /// Starts to bring a woken actor's neighbours into the cache. It reads nodes that are not held,
    /// but a wrong occupant costs only time.
    #[inline(always)]
    fn prefetch_around(&self, node: WindowNode) {
        /// So few stay in the cache anyway.
        const FEW_ACTORS: usize = 1 << 16;

        let actors = &*self.world.actors;
        if actors.len() > FEW_ACTORS {
            for (quarter, cell) in node.splits_around(0) {
                prefetch_index(actors, self.window.tiles[quarter].occupant(cell).row());
            }
        }
    }

    /// Where no other thread can wake a sleeper, if this one holds the window.
    #[inline(always)]
    fn unrivalled(&self) -> WindowSet {
        if S::IS_SHARED {
            WindowSet::INNER
        } else {
            WindowSet::ALL
        }
    }

    #[inline(always)]
    pub(in crate::runtime) fn set_marks(&self, is_asleep: bool) {
        let set_mark = |node: WindowNode| {
            let (quarter, cell) = node.split();
            let (marks, bit) = (&self.window.tiles[quarter].sleepers, 1 << cell);
            let before = marks.load(Relaxed);
            // Only the holder of a node changes its mark.
            if self.holds_window {
                marks.store(before & !bit | u64::from(is_asleep) << cell, Relaxed);
            } else if (before & bit != 0) != is_asleep {
                marks.fetch_xor(bit, Relaxed);
            }
        };
        set_mark(self.position.head());
        set_mark(self.position.tail());
    }

    /// Turns dormant actors that were written to or moved into ordinary sleepers. Returns where
    /// those now stand, marked or not.
    #[inline(always)]
    fn rouse(&self, snapshot: &Snapshot) -> WindowSet {
        let mut nodes = match snapshot.motion {
            Motion::Pull(end, _) => WindowSet::node(self.end(end)),
            _ => WindowSet::default(),
        };
        for slot in set_bits(snapshot.touched_slots()) {
            let actor = &self.world.actors[snapshot.around[slot].occupant.row()];
            if actor.woken_at() == Time::DORMANT {
                actor.set_woken_at(Time::NEVER);
                let (near, far) = self.ends_of(slot, &snapshot.around[slot]);
                nodes |= WindowSet::node(near) | WindowSet::node(far);
            }
        }
        nodes
    }
}
