//! One activation: look, run the rule, commit, wake. Every scheduler and replay share this code.

mod commit;
mod wake;

use std::sync::atomic::Ordering::Relaxed;

pub(crate) use self::wake::Waker;
use super::actor::{Actor, Time};
use super::effect::Effect;
use super::grid::{Position, Window};
use super::sync::{Storage, Word};
use super::window::{WindowNode, WindowSet};
use super::world::World;
use crate::lattice::Direction;
use crate::model::{Draws, End, Motion, Occupant, ParticleId, Port, Sighting, Snapshot, set_bits};

/// The nodes that a decision affects.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    /// What it must hold, beside its neighbourhood, to commit.
    pub claim: WindowSet,
    /// Whoever stands here can see the change.
    witnesses: WindowSet,
    /// Whether it writes to, or moves, an actor that is asleep or dormant.
    disturbs_sleep: bool,
    /// False if it has only drawn coins.
    is_visible: bool,
}

/// A particle, and the window on where it was last seen.
pub(super) struct Neighbourhood<'a, S: Storage> {
    world: &'a World<S>,
    particle: ParticleId,
    actor: &'a Actor<S>,
    position: Position,
    pub window: Window<'a, S>,
    /// Whether no other thread can hold a node of the window, which saves atomic updates.
    pub holds_window: bool,
}

impl<S: Storage> World<S> {
    #[inline(always)]
    pub(super) fn neighbourhood(&self, particle: ParticleId) -> Neighbourhood<'_, S> {
        let actor = self.actor(particle);
        let position = actor.position();
        Neighbourhood {
            world: self,
            particle,
            actor,
            position,
            window: self.grid.window(position),
            holds_window: !S::IS_SHARED,
        }
    }

    /// A whole activation, for a caller that has the world to itself.
    #[inline]
    pub(crate) fn activate(
        &self,
        particle: ParticleId,
        now: Time,
        snapshot: &mut Snapshot,
        waker: &mut impl Waker,
    ) -> Effect {
        let mut neighbourhood = self.neighbourhood(particle);
        neighbourhood.holds_window = true;
        let footprint = neighbourhood.decide(snapshot);
        neighbourhood.commit(snapshot, footprint.as_ref(), now, waker)
    }
}

impl<S: Storage> Neighbourhood<'_, S> {
    /// Every node the rule can read, empty ones included.
    #[inline]
    pub(super) fn nodes(&self) -> WindowSet {
        WindowSet::around(self.position.head()) | WindowSet::around(self.position.tail())
    }

    /// Whether a handover has moved the particle since the window was chosen.
    #[inline]
    pub(super) fn has_moved(&self) -> bool {
        self.actor.position() != self.position
    }

    /// Runs the rule on a copy of the neighbourhood. `None` means that it changed nothing.
    #[inline(always)]
    pub(super) fn decide(&self, snapshot: &mut Snapshot) -> Option<Footprint> {
        let (world, particle) = (self.world, self.particle);
        self.decide_with(snapshot, &move |nth, _| {
            let drawn = world.draws[particle.index()].load(Relaxed);
            world.coins.nth(particle, drawn + u64::from(nth))
        })
    }

    #[inline(always)]
    pub(super) fn decide_with(&self, snapshot: &mut Snapshot, draws: Draws) -> Option<Footprint> {
        snapshot.me = self.actor.sighting(Occupant::of(self.particle, End::Head));
        let before = snapshot.me.memory;
        self.look(self.position.head(), &mut snapshot.around[..6]);
        if let Some(to_tail) = self.position.pose().tail_port() {
            self.look(self.position.tail(), &mut snapshot.around[6..]);
            for slot in [to_tail.label(), 6 + to_tail.opposite().label()] {
                snapshot.around[usize::from(slot)].occupant = Occupant::ITSELF;
            }
        }
        let world = self.world;
        if world.rule.is_wide {
            self.read_upper_words(snapshot);
        }
        (world.rule.activate)(snapshot, draws, &world.parameters);

        let changed_itself = (snapshot.me.memory != before) | (snapshot.motion != Motion::None)
            || (world.rule.is_wide
                && snapshot.upper_words[Snapshot::MY_SLOT] != self.actor.upper_words());
        if changed_itself | (snapshot.written != 0) {
            Some(self.footprint(snapshot, changed_itself))
        } else {
            (snapshot.draws != 0).then(Footprint::default)
        }
    }

    #[inline(always)]
    fn look(&self, from: WindowNode, sightings: &mut [Sighting]) {
        let (splits, actors) = (
            from.splits_around(self.position.pose().offset()),
            &*self.world.actors,
        );
        for (sighting, (quarter, cell)) in sightings.iter_mut().zip(splits) {
            let occupant = self.window.tiles[quarter].occupant(cell);
            *sighting = actors[occupant.row()].sighting(occupant);
        }
    }

    #[inline(never)]
    fn read_upper_words(&self, snapshot: &mut Snapshot) {
        snapshot.upper_words[Snapshot::MY_SLOT] = self.actor.upper_words();
        let slots = if self.position.pose().tail().is_some() {
            12
        } else {
            6
        };
        for (words, seen) in snapshot
            .upper_words
            .iter_mut()
            .zip(&snapshot.around[..slots])
        {
            *words = self.world.actors[seen.occupant.row()].upper_words();
        }
    }

    #[inline(always)]
    fn footprint(&self, snapshot: &Snapshot, changed_itself: bool) -> Footprint {
        let mut footprint = Footprint {
            is_visible: true,
            ..Footprint::default()
        };
        if changed_itself {
            footprint.witnesses = self.nodes();
        }
        for slot in set_bits(snapshot.touched_slots()) {
            let (near, far) = self.ends_of(slot, &snapshot.around[slot]);
            let surroundings = WindowSet::around(near) | WindowSet::around(far);
            footprint.witnesses |= surroundings;
            let woken_at = self.world.actors[snapshot.around[slot].occupant.row()].woken_at();
            // Rousing a dormant actor must be ordered against everyone who might then wake it.
            footprint.claim |= if woken_at == Time::DORMANT {
                surroundings
            } else {
                WindowSet::node(far)
            };
            footprint.disturbs_sleep |= matches!(woken_at, Time::DORMANT | Time::NEVER);
        }
        if let Motion::Expand(port) | Motion::Push(port) = snapshot.motion {
            let new_surroundings = WindowSet::around(self.beside(self.position.head(), port));
            footprint.claim |= new_surroundings;
            footprint.witnesses |= new_surroundings;
        }
        footprint
    }

    #[inline]
    fn beside(&self, node: WindowNode, port: Port) -> WindowNode {
        let step = PORT_STEPS[self.position.pose().offset()][usize::from(port.label()) % 8];
        WindowNode(node.0.wrapping_add(step))
    }

    /// The node seen through `slot`, and the other node of the particle there.
    #[inline]
    fn ends_of(&self, slot: usize, seen: &Sighting) -> (WindowNode, WindowNode) {
        let (from, label) = match slot {
            0..6 => (self.position.head(), slot),
            _ => (self.position.tail(), slot - 6),
        };
        let near = WindowNode(
            from.0
                .wrapping_add(PORT_STEPS[self.position.pose().offset()][label % 8]),
        );
        let to_tail = WindowNode(0).step_or_stay(seen.pose.tail_code()).0;
        let to_far = if seen.occupant.end() == End::Head {
            to_tail
        } else {
            to_tail.wrapping_neg()
        };
        (near, WindowNode(near.0.wrapping_add(to_far)))
    }

    #[inline]
    fn end(&self, end: End) -> WindowNode {
        match end {
            End::Head => self.position.head(),
            End::Tail => self.position.tail(),
        }
    }
}

/// For each port offset, what each port adds to a [`WindowNode`].
static PORT_STEPS: [[u8; 8]; 8] = {
    let mut steps = [[0; 8]; 8];
    let mut index = 0;
    while index < 36 {
        let (offset, port) = (index / 6, index % 6);
        steps[offset][port] = WindowNode(0).step(Direction::new(offset + 6 - port)).0;
        index += 1;
    }
    steps
};
