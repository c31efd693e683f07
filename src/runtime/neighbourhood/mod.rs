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
use crate::model::{Draws, End, Motion, Occupant, ParticleId, Pose, Sighting, Snapshot, set_bits};

/// The nodes that a decision affects.
#[derive(Clone, Copy, Default)]
struct Footprint {
    /// What it must hold, beside its neighbourhood, to commit.
    claim: WindowSet,
    /// Whoever stands here can see the change.
    witnesses: WindowSet,
    /// Whether it writes to, or moves, an actor that is asleep or dormant.
    disturbs_sleep: bool,
}

/// What a rule has done to its snapshot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Decision {
    Nothing,
    /// It has drawn coins, which no neighbour can see.
    OnlyDraws,
    /// It has changed a memory, or moved.
    Change {
        of_itself: bool,
    },
}

impl Decision {
    pub(super) fn is_change(self) -> bool {
        self != Self::Nothing
    }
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
        let decision = neighbourhood.decide(snapshot);
        neighbourhood.commit_alone(snapshot, decision, now, waker)
    }

    #[inline(never)]
    fn read_upper_words(&self, snapshot: &mut Snapshot) {
        let words_of = |seen: &Sighting| self.actors[seen.occupant.row()].upper_words();
        snapshot.upper_words[Snapshot::MY_SLOT] = words_of(&snapshot.me);
        let around = &snapshot.around[..usize::from(snapshot.tail_slots) + 6];
        for (words, seen) in snapshot.upper_words.iter_mut().zip(around) {
            *words = words_of(seen);
        }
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

    /// Runs the rule on a copy of the neighbourhood.
    #[inline(always)]
    pub(super) fn decide(&self, snapshot: &mut Snapshot) -> Decision {
        let (world, particle) = (self.world, self.particle);
        self.decide_with(snapshot, &move |nth, _| {
            let drawn = world.draws[particle.index()].load(Relaxed);
            world.coins.nth(particle, drawn + u64::from(nth))
        })
    }

    #[inline(always)]
    pub(super) fn decide_with(&self, snapshot: &mut Snapshot, draws: Draws) -> Decision {
        snapshot.me = self.actor.sighting(Occupant::of(self.particle, End::Head));
        let before = snapshot.me.memory;
        self.look(self.position.head(), &mut snapshot.around[..6]);
        snapshot.tail_slots = 0;
        if let Some(to_tail) = self.position.pose().tail_port() {
            snapshot.tail_slots = 6;
            self.look(self.position.tail(), &mut snapshot.around[6..12]);
            for (end, port) in [(End::Head, to_tail), (End::Tail, to_tail.opposite())] {
                snapshot.around[snapshot.slot(end, port)].occupant = Occupant::ITSELF;
            }
        }
        let world = self.world;
        if world.rule.is_wide {
            world.read_upper_words(snapshot);
        }
        (world.rule.activate)(snapshot, draws, &world.parameters);

        let of_itself = (snapshot.me.memory != before) | (snapshot.motion != Motion::None)
            || (world.rule.is_wide
                && snapshot.upper_words[Snapshot::MY_SLOT] != self.actor.upper_words());
        if of_itself | (snapshot.written != 0) {
            Decision::Change { of_itself }
        } else if snapshot.draws != 0 {
            Decision::OnlyDraws
        } else {
            Decision::Nothing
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

    #[inline(always)]
    fn footprint(&self, snapshot: &Snapshot, changed_itself: bool) -> Footprint {
        let mut footprint = Footprint::default();
        if changed_itself {
            footprint.witnesses = self.nodes();
        }
        for slot in set_bits(snapshot.touched_slots()).map(|slot| slot % 16) {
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
            let new_surroundings = WindowSet::around(self.behind(port.label().into()));
            footprint.claim |= new_surroundings;
            footprint.witnesses |= new_surroundings;
        }
        footprint
    }

    /// The node seen through `slot`.
    #[inline]
    fn behind(&self, slot: usize) -> WindowNode {
        let (head, pose) = (self.position.head(), self.position.pose());
        WindowNode((head.0).wrapping_add(TO_SLOT[usize::from(pose.0) % 64][slot % 16]))
    }

    /// That node, and the other node of the particle there.
    #[inline]
    fn ends_of(&self, slot: usize, seen: &Sighting) -> (WindowNode, WindowNode) {
        let near = self.behind(slot);
        let to_far = TO_OTHER_END[usize::from(seen.pose.0) % 64][seen.occupant.end() as usize];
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

/// For each pose, what a slot adds to the [`WindowNode`] of the head.
static TO_SLOT: [[u8; 16]; 64] = {
    let mut steps = [[0; 16]; 64];
    let mut index = 0;
    while index < 64 * 12 {
        let (pose, slot) = (Pose((index / 12) as u8), index % 12);
        let end = WindowNode(0).step_or_stay(if slot < 6 { 0 } else { pose.tail_code() });
        steps[index / 12][slot] = end.step(Direction::new(pose.offset() + 12 - slot)).0;
        index += 1;
    }
    steps
};

/// For each pose, what leads from the head to the tail, and back.
static TO_OTHER_END: [[u8; 2]; 64] = {
    let mut steps = [[0; 2]; 64];
    let mut pose = 0;
    while pose < 64 {
        let to_tail = WindowNode(0).step_or_stay(Pose(pose as u8).tail_code()).0;
        steps[pose] = [to_tail, to_tail.wrapping_neg()];
        pose += 1;
    }
    steps
};
