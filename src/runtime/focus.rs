//! One activation: look, run the rule, commit, wake. Every scheduler and replay share this code.

use std::sync::atomic::Ordering::Relaxed;

use super::actor::{Actor, Time};
use super::area::{Area, Spot};
use super::grid::{Place, Window};
use super::step::{Action, Activity};
use super::sync::{Storage, Word};
use super::world::World;
use crate::lattice::{Direction, Node};
use crate::model::{
    Activation, Algorithm, End, Memory, Motion, Occupant, ParticleId, Port, Scene, Sighting,
    set_bits,
};

/// Learns of the actors that an activation wakes.
pub trait Waker {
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
pub struct Footprint {
    /// What it must hold, beside its neighbourhood, to commit.
    pub claim: Area,
    /// Whoever stands here can see the change.
    witnesses: Area,
    /// Whether it writes to, or moves, a dormant actor.
    rouses: bool,
}

/// A particle, and the window on where it was last seen.
pub struct Focus<'a, A, S: Storage> {
    world: &'a World<A, S>,
    particle: ParticleId,
    actor: &'a Actor<S>,
    place: Place,
    pub window: Window<'a, S>,
}

impl<A: Algorithm, S: Storage> World<A, S> {
    #[inline(always)]
    pub(super) fn focus(&self, particle: ParticleId) -> Focus<'_, A, S> {
        let actor = self.actor(particle);
        let place = actor.place();
        Focus {
            world: self,
            particle,
            actor,
            place,
            window: self.grid.window(place),
        }
    }

    /// A whole activation, for a caller that has the world to itself.
    #[inline]
    pub fn activate(
        &self,
        particle: ParticleId,
        now: Time,
        scene: &mut Scene,
        waker: &mut impl Waker,
    ) -> Activity {
        let focus = self.focus(particle);
        let footprint = focus.decide(scene);
        focus.commit(scene, footprint.as_ref(), now, waker)
    }
}

impl<A: Algorithm, S: Storage> Focus<'_, A, S> {
    /// Every node the rule can read, empty ones included.
    #[inline]
    pub fn neighbourhood(&self) -> Area {
        Area::around(self.place.head()) | Area::around(self.place.tail())
    }

    /// Whether a handover has moved the particle since the window was chosen.
    #[inline]
    pub fn has_moved(&self) -> bool {
        self.actor.place() != self.place
    }

    /// Runs the rule on a copy of the neighbourhood. `None` means that it changed nothing.
    #[inline(always)]
    pub fn decide(&self, scene: &mut Scene) -> Option<Footprint> {
        scene.me = self.actor.sighting(Occupant::of(self.particle, End::Head));
        let before = scene.me.memory;
        self.look(self.place.head(), &mut scene.around[..6]);
        if self.place.pose().tail().is_some() {
            self.look(self.place.tail(), &mut scene.around[6..]);
        }
        let (world, particle) = (self.world, self.particle);
        let coins = move |nth: u32| {
            let drawn = world.draws[particle.index()].load(Relaxed);
            world.coins.nth(particle, drawn + u64::from(nth))
        };
        A::activate(&mut Activation::new(scene, &coins));

        let changed_itself = (scene.me.memory != before) | (scene.motion != Motion::None);
        let changed = changed_itself | (scene.written != 0) | (scene.coins_drawn != 0);
        changed.then(|| self.footprint(scene, changed_itself))
    }

    #[inline(always)]
    fn look(&self, from: Spot, sightings: &mut [Sighting]) {
        let steps = &PORT_STEPS[self.place.pose().offset()];
        for (sighting, step) in sightings.iter_mut().zip(steps) {
            let occupant = self.window.occupant(Spot(from.0.wrapping_add(*step)));
            *sighting = self.world.actors[occupant.row()].sighting(occupant);
        }
    }

    #[inline(always)]
    fn footprint(&self, scene: &Scene, changed_itself: bool) -> Footprint {
        let mut footprint = Footprint::default();
        if changed_itself {
            footprint.witnesses = self.neighbourhood();
        }
        let partner = scene.partner_slot().map_or(0, |slot| 1 << slot);
        for slot in set_bits(u64::from(scene.written) | partner) {
            let (near, far) = self.ends_of(slot, &scene.around[slot]);
            let surroundings = Area::around(near) | Area::around(far);
            footprint.witnesses |= surroundings;
            // Rousing a dormant actor must be ordered against everyone who might then wake it.
            let is_dormant =
                self.world.actors[scene.around[slot].occupant.row()].woken_at() == Time::DORMANT;
            footprint.claim |= if is_dormant {
                surroundings
            } else {
                Area::node(far)
            };
            footprint.rouses |= is_dormant;
        }
        if let Motion::Expand(port) | Motion::Push(port) = scene.motion {
            let new_surroundings = Area::around(self.beside(self.place.head(), port));
            footprint.claim |= new_surroundings;
            footprint.witnesses |= new_surroundings;
        }
        footprint
    }

    /// Makes a decision real. The actor falls asleep if there is no footprint.
    #[inline(always)]
    pub fn commit(
        &self,
        scene: &Scene,
        footprint: Option<&Footprint>,
        now: Time,
        waker: &mut impl Waker,
    ) -> Activity {
        let mut activity = Activity {
            woken_at: self.actor.woken_at(),
            particle: self.particle,
            check: 0,
            action: Action::Nothing,
            woke: 0,
        };
        let Some(footprint) = footprint else {
            self.actor
                .set_woken_at(if is_finished::<A>(scene.me.memory) {
                    Time::DORMANT
                } else {
                    Time::NEVER
                });
            return activity;
        };
        let finished = is_finished::<A>(scene.me.memory) && !is_finished::<A>(self.actor.memory());
        activity.action = Action::of(scene.motion);
        activity.check = self.store_memories(scene);
        self.make_move(scene);
        if footprint.rouses {
            self.rouse(scene);
        }

        self.actor.set_woken_at(now);
        let others = self.wake(footprint.witnesses, now, waker);
        waker.woke(self.particle, self.window.node(self.place.head()));
        activity.woke = (others + 1) | if finished { Activity::FINISHED } else { 0 };
        activity
    }

    /// Returns the check value of `docs/trace-format.md`.
    #[inline(always)]
    fn store_memories(&self, scene: &Scene) -> u16 {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let absorb = |hash: u64, bits: u128| {
            ((hash ^ bits as u64).wrapping_mul(ODD) ^ (bits >> 64) as u64).wrapping_mul(ODD)
        };
        self.actor.set_memory(scene.me.memory);
        let mut hash = absorb(0, scene.me.memory);
        for slot in scene.written_slots() {
            let Sighting {
                occupant, memory, ..
            } = scene.around[slot];
            self.world.actors[occupant.row()].set_memory(memory);
            hash = absorb(hash, memory);
        }
        if scene.coins_drawn != 0 {
            let draws = &self.world.draws[self.particle.index()];
            draws.store(draws.load(Relaxed) + u64::from(scene.coins_drawn), Relaxed);
        }
        (hash >> 48) as u16
    }

    #[inline(always)]
    fn make_move(&self, scene: &Scene) {
        let (head, tail, pose) = (self.place.head(), self.place.tail(), self.place.pose());
        let behind = |end, port| scene.around[scene.slot(end, port)].occupant.particle();
        match scene.motion {
            Motion::None => {}
            Motion::Expand(port) => self.expand(self.particle, head, pose.direction(port)),
            Motion::Contract => {
                self.contract(self.particle);
                self.window.put(tail, Occupant::NOTHING);
            }
            Motion::Push(port) => {
                self.contract(behind(End::Head, port));
                self.expand(self.particle, head, pose.direction(port));
            }
            Motion::Pull(port) => {
                self.contract(self.particle);
                self.expand(
                    behind(End::Tail, port),
                    self.beside(tail, port),
                    pose.direction(port).opposite(),
                );
            }
        }
    }

    #[inline]
    fn expand(&self, particle: ParticleId, from: Spot, direction: Direction) {
        let (actor, head) = (self.world.actor(particle), from.step(direction));
        let pose = actor.place().pose().with_tail(Some(direction.opposite()));
        actor.set_place(self.world.grid.place_in(&self.window, head, pose));
        self.window.put(from, Occupant::of(particle, End::Tail));
        self.window.put(head, Occupant::of(particle, End::Head));
    }

    /// The caller gives the tail's node its next occupant.
    #[inline]
    fn contract(&self, particle: ParticleId) {
        let actor = self.world.actor(particle);
        let place = actor.place();
        actor.set_place(place.with_pose(place.pose().with_tail(None)));
    }

    /// Turns dormant actors that were written to or moved into ordinary sleepers.
    #[cold]
    fn rouse(&self, scene: &Scene) {
        for slot in scene.written_slots().chain(scene.partner_slot()) {
            let actor = &self.world.actors[scene.around[slot].occupant.row()];
            if actor.woken_at() == Time::DORMANT {
                actor.set_woken_at(Time::NEVER);
            }
        }
    }

    #[inline(always)]
    fn wake(&self, witnesses: Area, now: Time, waker: &mut impl Waker) -> u8 {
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
                        self.window.node(Spot::join(quarter, cell)),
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
    fn beside(&self, spot: Spot, port: Port) -> Spot {
        spot.step(self.place.pose().direction(port))
    }

    /// The node seen through `slot`, and the other node of the particle there.
    #[inline]
    fn ends_of(&self, slot: usize, seen: &Sighting) -> (Spot, Spot) {
        let from = if slot < 6 {
            self.place.head()
        } else {
            self.place.tail()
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

#[inline]
fn is_finished<A: Algorithm>(bits: u128) -> bool {
    A::is_finished(Memory::from_bits(bits))
}

/// For each port offset, what each port adds to a [`Spot`].
static PORT_STEPS: [[u8; 6]; 8] = {
    let mut steps = [[0; 6]; 8];
    let mut index = 0;
    while index < 36 {
        let (offset, port) = (index / 6, index % 6);
        steps[offset][port] = Spot(0).step(Direction::new(offset + 6 - port)).0;
        index += 1;
    }
    steps
};
