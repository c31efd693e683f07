//! One activation: look, run the rule, commit, wake. Every scheduler and replay share this code.

use std::sync::atomic::Ordering::Relaxed;

use super::actor::{Actor, Time};
use super::effect::{Action, Effect};
use super::grid::{Position, Window};
use super::sync::{Storage, Word};
use super::window::{WindowNode, WindowSet};
use super::world::World;
use crate::lattice::{Direction, Node};
use crate::model::{End, Motion, Occupant, ParticleId, Port, Sighting, Snapshot, set_bits};

/// Learns of the actors that an activation wakes.
pub(crate) trait Waker {
    /// `particle`, which stands on or beside `node`, must be activated.
    fn woke(&mut self, particle: ParticleId, node: Node);

    /// An actor had been woken by an activation that comes later in the linearized order, at
    /// `later`. The credit for waking it moves to this one.
    fn overtook(&mut self, _later: Time) {}
}

/// For replay, where the recording chooses who is next.
impl Waker for () {
    #[inline]
    fn woke(&mut self, _: ParticleId, _: Node) {}
}

/// The nodes that a decision affects.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    /// What it must hold, beside its neighbourhood, to commit.
    pub claim: WindowSet,
    /// Whoever stands here can see the change.
    witnesses: WindowSet,
    /// Whether it writes to, or moves, a dormant actor.
    rouses: bool,
}

/// A particle, and the window on where it was last seen.
pub(super) struct Neighbourhood<'a, S: Storage> {
    world: &'a World<S>,
    particle: ParticleId,
    actor: &'a Actor<S>,
    position: Position,
    pub window: Window<'a, S>,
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
        let neighbourhood = self.neighbourhood(particle);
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
        snapshot.me = self.actor.sighting(Occupant::of(self.particle, End::Head));
        let before = snapshot.me.memory;
        self.look(self.position.head(), &mut snapshot.around[..6]);
        if self.position.pose().tail().is_some() {
            self.look(self.position.tail(), &mut snapshot.around[6..]);
        }
        let (world, particle) = (self.world, self.particle);
        if world.rule.is_wide {
            self.read_upper_words(snapshot);
        }
        let draws = move |nth: u32| {
            let drawn = world.draws[particle.index()].load(Relaxed);
            world.coins.nth(particle, drawn + u64::from(nth))
        };
        (world.rule.activate)(snapshot, &draws, &world.parameters);

        let changed_itself = (snapshot.me.memory != before) | (snapshot.motion != Motion::None)
            || (world.rule.is_wide
                && snapshot.upper_words[Snapshot::MY_SLOT] != self.actor.upper_words());
        let changed = changed_itself | (snapshot.written != 0) | (snapshot.draws != 0);
        changed.then(|| self.footprint(snapshot, changed_itself))
    }

    #[inline(always)]
    fn look(&self, from: WindowNode, sightings: &mut [Sighting]) {
        let steps = &PORT_STEPS[self.position.pose().offset()];
        for (sighting, step) in sightings.iter_mut().zip(steps) {
            let occupant = self.window.occupant(WindowNode(from.0.wrapping_add(*step)));
            *sighting = self.world.actors[occupant.row()].sighting(occupant);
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
        let mut footprint = Footprint::default();
        if changed_itself {
            footprint.witnesses = self.nodes();
        }
        let partner = snapshot.partner_slot().map_or(0, |slot| 1 << slot);
        for slot in set_bits(u64::from(snapshot.written) | partner) {
            let (near, far) = self.ends_of(slot, &snapshot.around[slot]);
            let surroundings = WindowSet::around(near) | WindowSet::around(far);
            footprint.witnesses |= surroundings;
            // Rousing a dormant actor must be ordered against everyone who might then wake it.
            let is_dormant =
                self.world.actors[snapshot.around[slot].occupant.row()].woken_at() == Time::DORMANT;
            footprint.claim |= if is_dormant {
                surroundings
            } else {
                WindowSet::node(far)
            };
            footprint.rouses |= is_dormant;
        }
        if let Motion::Expand(port) | Motion::Push(port) = snapshot.motion {
            let new_surroundings = WindowSet::around(self.beside(self.position.head(), port));
            footprint.claim |= new_surroundings;
            footprint.witnesses |= new_surroundings;
        }
        footprint
    }

    /// Makes a decision real. The actor falls asleep if there is no footprint.
    #[inline(always)]
    pub(super) fn commit(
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
            self.actor.set_woken_at(if snapshot.is_finished {
                Time::DORMANT
            } else {
                Time::NEVER
            });
            return effect;
        };
        let finished = snapshot.is_finished && !snapshot.was_finished;
        effect.action = Action::of(snapshot.motion);
        effect.check = self.store_memories(snapshot);
        self.make_move(snapshot);
        if footprint.rouses {
            self.rouse(snapshot);
        }

        self.actor.set_woken_at(now);
        let others = self.wake(footprint.witnesses, now, waker);
        waker.woke(self.particle, self.window.node(self.position.head()));
        effect.woke = (others + 1) | if finished { Effect::FINISHED } else { 0 };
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
        if snapshot.vacates_head() {
            hash = absorb(hash, 1);
        }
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
    fn end(&self, end: End) -> WindowNode {
        match end {
            End::Head => self.position.head(),
            End::Tail => self.position.tail(),
        }
    }

    #[inline]
    fn expand(&self, particle: ParticleId, from: WindowNode, direction: Direction) {
        let (actor, head) = (self.world.actor(particle), from.step(direction));
        let pose = actor
            .position()
            .pose()
            .with_tail(Some(direction.opposite()));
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

    /// Turns dormant actors that were written to or moved into ordinary sleepers.
    #[cold]
    fn rouse(&self, snapshot: &Snapshot) {
        for slot in snapshot.written_slots().chain(snapshot.partner_slot()) {
            let actor = &self.world.actors[snapshot.around[slot].occupant.row()];
            if actor.woken_at() == Time::DORMANT {
                actor.set_woken_at(Time::NEVER);
            }
        }
    }

    #[inline(always)]
    fn wake(&self, witnesses: WindowSet, now: Time, waker: &mut impl Waker) -> u8 {
        let mut woken = 0;
        for (quarter, cells) in witnesses.parts() {
            let tile = self.window.tiles[quarter];
            let actor_on = |cell| &self.world.actors[tile.occupant(cell).row()];
            // Sifted first without branches: who sleeps is too irregular to predict.
            let sleepers = set_bits(cells).fold(0, |set, cell| {
                set | u64::from(actor_on(cell).woken_at().0 > now.0) << cell
            });
            for cell in set_bits(sleepers) {
                match actor_on(cell).wake(now) {
                    Time::NEVER => waker.woke(
                        tile.occupant(cell).particle(),
                        self.window.node(WindowNode::join(quarter, cell)),
                    ),
                    later if later > now => waker.overtook(later),
                    _ => continue,
                }
                woken += 1;
            }
        }
        woken
    }

    #[inline]
    fn beside(&self, node: WindowNode, port: Port) -> WindowNode {
        node.step(self.position.pose().direction(port))
    }

    /// The node seen through `slot`, and the other node of the particle there.
    #[inline]
    fn ends_of(&self, slot: usize, seen: &Sighting) -> (WindowNode, WindowNode) {
        let from = if slot < 6 {
            self.position.head()
        } else {
            self.position.tail()
        };
        let near = self.beside(from, Port::ALL[slot % 6]);
        let far = match (seen.pose.tail(), seen.occupant.end()) {
            (None, _) => near,
            (Some(to_tail), End::Head) => near.step(to_tail),
            (Some(to_tail), End::Tail) => near.step(to_tail.opposite()),
        };
        (near, far)
    }
}

/// For each port offset, what each port adds to a [`WindowNode`].
static PORT_STEPS: [[u8; 6]; 8] = {
    let mut steps = [[0; 6]; 8];
    let mut index = 0;
    while index < 36 {
        let (offset, port) = (index / 6, index % 6);
        steps[offset][port] = WindowNode(0).step(Direction::new(offset + 6 - port)).0;
        index += 1;
    }
    steps
};
