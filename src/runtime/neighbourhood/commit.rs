//! The second half of an activation: its memories are stored, and its movement is made.

use std::hint::select_unpredictable;
use std::sync::atomic::Ordering::Relaxed;

use super::{Footprint, Neighbourhood, Waker};
use crate::lattice::Direction;
use crate::model::{End, Motion, Occupant, ParticleId, Sighting, Snapshot};
use crate::runtime::actor::{Actor, Time};
use crate::runtime::effect::{Action, Effect};
use crate::runtime::sync::{Storage, Word};
use crate::runtime::window::WindowNode;

impl<S: Storage> Neighbourhood<'_, S> {
    /// Makes a decision real. The actor falls asleep if there is no footprint.
    #[inline(always)]
    pub(in crate::runtime) fn commit(
        &self,
        snapshot: &Snapshot,
        footprint: Option<&Footprint>,
        now: Time,
        waker: &mut impl Waker,
    ) -> Effect {
        let mut effect = Effect {
            woken_at: self.actor.woken_at(),
            particle: self.particle,
            check: 0,
            action: Action::Nothing,
            woke: 0,
        };
        let Some(footprint) = footprint else {
            self.fall_asleep(snapshot.is_finished & self.world.allows_dormancy);
            return effect;
        };
        let finished = snapshot.is_finished && !snapshot.was_finished;
        effect.action = Action::of(snapshot.motion);
        effect.check = self.store_memories(snapshot);
        self.actor.set_woken_at(now);
        let mut others = 0;
        if footprint.is_visible {
            self.make_move(snapshot);
            others = self.wake(snapshot, footprint, now, waker);
        }
        waker.stays_awake(self.particle, self.window.node(self.position.head()));
        effect.woke = (others + 1)
            | (u8::from(finished) * Effect::FINISHED)
            | (u8::from(snapshot.announcement.is_some()) * Effect::ANNOUNCED);
        effect
    }

    /// Returns the check value of `docs/internals/trace-format.md`.
    #[inline(always)]
    fn store_memories(&self, snapshot: &Snapshot) -> u16 {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let absorb = |hash: u64, bits: u128| {
            ((hash ^ bits as u64).wrapping_mul(ODD) ^ (bits >> 64) as u64).wrapping_mul(ODD)
        };
        let store = |mut hash, actor: &Actor<S>, lower, slot: usize| {
            actor.set_word(0, lower);
            hash = absorb(hash, lower);
            if self.world.rule.is_wide {
                for (index, word) in (1..).zip(snapshot.upper_words[slot]) {
                    actor.set_word(index, word);
                    hash = absorb(hash, word);
                }
            }
            hash
        };
        let mut hash = store(0, self.actor, snapshot.me.memory, Snapshot::MY_SLOT);
        for slot in snapshot.written_slots() {
            let Sighting {
                occupant, memory, ..
            } = snapshot.around[slot];
            hash = store(hash, &self.world.actors[occupant.row()], memory, slot);
        }
        hash = select_unpredictable(snapshot.vacates_head, absorb(hash, 1), hash);
        if snapshot.draws != 0 {
            let draws = &self.world.draws[self.particle.index()];
            draws.store(draws.load(Relaxed) + u64::from(snapshot.draws), Relaxed);
        }
        (hash >> 48) as u16
    }

    #[inline(always)]
    fn make_move(&self, snapshot: &Snapshot) {
        let (head, pose) = (self.position.head(), self.position.pose());
        let behind = |end, port| snapshot.around[snapshot.slot(end, port)].occupant;
        match snapshot.motion {
            Motion::None => {}
            Motion::Expand(port) => self.expand(self.particle, head, pose.direction(port)),
            Motion::Contract(end) => {
                self.contract(self.particle, end, self.end(end));
                self.window.put(self.end(end), Occupant::NOTHING);
            }
            Motion::Push(port) => {
                let pushed = behind(End::Head, port);
                self.contract(pushed.particle(), pushed.end(), self.beside(head, port));
                self.expand(self.particle, head, pose.direction(port));
            }
            Motion::Pull(end, port) => {
                self.contract(self.particle, end, self.end(end));
                self.expand(
                    behind(end, port).particle(),
                    self.beside(self.end(end), port),
                    pose.direction(port).opposite(),
                );
            }
        }
    }

    #[inline]
    fn expand(&self, particle: ParticleId, from: WindowNode, direction: Direction) {
        let (actor, head) = (self.world.actor(particle), from.step(direction));
        let pose = actor.pose().with_tail(Some(direction.opposite()));
        actor.set_position(self.world.grid.position_in(&self.window, head, pose));
        self.window.put(from, Occupant::of(particle, End::Tail));
        self.window.put(head, Occupant::of(particle, End::Head));
    }

    /// Gives up `end`, which is on `vacated`. The caller gives that node its next occupant.
    #[inline]
    fn contract(&self, particle: ParticleId, end: End, vacated: WindowNode) {
        let actor = self.world.actor(particle);
        let position = actor.position();
        let contracted = position.pose().with_tail(None);
        if end == End::Tail {
            return actor.set_position(position.with_pose(contracted));
        }
        // The same particle stays on the tail's node, so access rule 2 is enough there.
        let kept = vacated.step_or_stay(position.pose().tail_code());
        actor.set_position(self.world.grid.position_in(&self.window, kept, contracted));
        self.window.put(kept, Occupant::of(particle, End::Head));
    }
}
