//! The second half of an activation: its memories are stored, and its movement is made.

use std::convert::Infallible;
use std::hint::select_unpredictable;
use std::sync::atomic::Ordering::Relaxed;

use super::{Decision, Neighbourhood, Waker};
use crate::lattice::Direction;
use crate::model::{End, Motion, Occupant, Sighting, Snapshot};
use crate::runtime::actor::{Actor, Time};
use crate::runtime::effect::{Action, Effect};
use crate::runtime::sync::{Storage, Word};
use crate::runtime::window::{WindowNode, WindowSet};

impl<S: Storage> Neighbourhood<'_, S> {
    /// [`commit`](Self::commit), for a caller that holds the whole window.
    #[inline(always)]
    pub(in crate::runtime) fn commit_alone(
        &self,
        snapshot: &Snapshot,
        decision: Decision,
        now: Time,
        waker: &mut impl Waker,
    ) -> Effect {
        let claim = |_| Ok::<_, Infallible>(());
        let Ok(effect) = self.commit(snapshot, decision, claim, now, waker);
        effect
    }

    /// Makes a decision real, unless `claim` cannot get the nodes that it needs beside the
    /// neighbourhood. The actor falls asleep if it has done nothing.
    #[inline(always)]
    pub(in crate::runtime) fn commit<E>(
        &self,
        snapshot: &Snapshot,
        decision: Decision,
        claim: impl FnOnce(WindowSet) -> Result<(), E>,
        now: Time,
        waker: &mut impl Waker,
    ) -> Result<Effect, E> {
        let mut effect = Effect {
            woken_at: self.actor.woken_at(),
            ..Effect::nothing(self.particle)
        };
        match decision {
            Decision::Nothing => {
                self.fall_asleep(snapshot.is_finished & self.world.allows_dormancy);
                return Ok(effect);
            }
            Decision::OnlyDraws => {
                (effect.action, effect.check) = (Action::Change, self.store_memories(snapshot));
                self.actor.set_woken_at(now);
            }
            Decision::Change { of_itself } => {
                let footprint = self.footprint(snapshot, of_itself);
                claim(footprint.claim)?;
                effect.action = Action::of(snapshot.motion);
                effect.check = self.store_memories(snapshot);
                self.actor.set_woken_at(now);
                self.make_move(snapshot);
                let finished = snapshot.is_finished & !snapshot.was_finished;
                effect.woke = self.wake(snapshot, &footprint, now, waker)
                    | (u8::from(finished) * Effect::FINISHED);
            }
        }
        waker.stays_awake(self.particle, self.window.node(self.position.head()));
        effect.woke += 1 | (u8::from(snapshot.announcement.is_some()) * Effect::ANNOUNCED);
        Ok(effect)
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
        let (me, pose) = (snapshot.me.occupant, self.position.pose());
        let seen = |slot: usize| snapshot.around[slot % 16].occupant;
        match snapshot.motion {
            Motion::None => {}
            Motion::Expand(port) => self.expand(me, self.position.head(), pose.direction(port)),
            Motion::Contract(end) => {
                self.contract(me, end, self.end(end));
                self.window.put(self.end(end), Occupant::NOTHING);
            }
            Motion::Push(port) => {
                let slot = snapshot.slot(End::Head, port);
                self.contract(seen(slot), seen(slot).end(), self.behind(slot));
                self.expand(me, self.position.head(), pose.direction(port));
            }
            Motion::Pull(end, port) => {
                let slot = snapshot.slot(end, port);
                self.contract(me, end, self.end(end));
                self.expand(
                    seen(slot),
                    self.behind(slot),
                    pose.direction(port.opposite()),
                );
            }
        }
    }

    #[inline(always)]
    fn expand(&self, who: Occupant, from: WindowNode, direction: Direction) {
        let (actor, head) = (&self.world.actors[who.row()], from.step(direction));
        let pose = actor.pose().with_tail(Some(direction.opposite()));
        actor.set_position(self.world.grid.position_in(&self.window, head, pose));
        self.window.put(from, who.at(End::Tail));
        self.window.put(head, who.at(End::Head));
    }

    /// Gives up `end`, which is on `vacated`. The caller gives that node its next occupant.
    #[inline(always)]
    fn contract(&self, who: Occupant, end: End, vacated: WindowNode) {
        let actor = &self.world.actors[who.row()];
        let position = actor.position();
        let contracted = position.pose().with_tail(None);
        if end == End::Tail {
            return actor.set_position(position.with_pose(contracted));
        }
        // The same particle stays on the tail's node, so access rule 2 is enough there.
        let kept = vacated.step_or_stay(position.pose().tail_code());
        actor.set_position(self.world.grid.position_in(&self.window, kept, contracted));
        self.window.put(kept, who.at(End::Head));
    }
}
