//! The particles on their grid, and how an observer reads them.

use std::marker::PhantomData;

use super::actor::{Actor, Time};
use super::grid::{Grid, Place};
use super::sync::{Storage, Word};
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::random::{Coins, fold, port_offset};
use crate::model::{Algorithm, End, Memory, Occupant, Particle, ParticleId, Pose, Scene};

pub struct World<A, S: Storage> {
    pub(super) grid: Grid<S>,
    /// By [`Occupant::row`]. The blank rows count as awake, so nothing wakes them.
    pub(super) actors: Box<[Actor<S>]>,
    /// How many coins each particle has drawn. Rarely needed, so kept off the actors' cache lines.
    pub(super) draws: Box<[S::U64]>,
    pub(super) seed: u64,
    pub coins: Coins,
    algorithm: PhantomData<fn() -> A>,
}

impl<A: Algorithm, S: Storage> World<A, S> {
    /// Every particle contracted and awake.
    pub fn new(instance: &Instance, seed: u64) -> Self {
        let grid = Grid::around(instance.particles());
        for &node in instance.object() {
            grid.settle(node, Occupant::OBJECT);
        }
        let count = instance.particles().len();
        let mut actors = Vec::with_capacity(Occupant::BLANK_ROWS + count);
        actors.resize_with(Occupant::BLANK_ROWS, || Actor::new(Place(0), 0));
        for (particle, &node) in ParticleId::all(count).zip(instance.particles()) {
            grid.settle(node, Occupant::of(particle, End::Head));
            let place = grid.place_at(node, Pose::contracted(port_offset(seed, particle)));
            let memory = A::SEED_PARTICLE
                .filter(|_| particle.0 == 0)
                .unwrap_or_default();
            actors.push(Actor::new(place, memory.to_bits()));
        }
        Self {
            grid,
            actors: actors.into(),
            draws: (0..count).map(|_| Word::new(0)).collect(),
            seed,
            coins: Coins::new(seed),
            algorithm: PhantomData,
        }
    }

    pub fn particle_count(&self) -> usize {
        self.draws.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = ParticleId> + use<A, S> {
        ParticleId::all(self.particle_count())
    }

    #[inline]
    pub(super) fn actor(&self, particle: ParticleId) -> &Actor<S> {
        &self.actors[particle.index() + Occupant::BLANK_ROWS]
    }

    pub fn head(&self, particle: ParticleId) -> Node {
        self.grid.head_node(self.actor(particle).place())
    }

    pub fn particle(&self, particle: ParticleId) -> Particle<A::Memory> {
        let (actor, head) = (self.actor(particle), self.head(particle));
        let pose = actor.place().pose();
        let tail = pose.tail().map_or(head, |direction| head.step(direction));
        Particle {
            head,
            tail,
            memory: Memory::from_bits(actor.memory()),
            pose,
        }
    }

    pub fn particles(&self) -> impl Iterator<Item = Particle<A::Memory>> {
        self.ids().map(|particle| self.particle(particle))
    }

    #[inline]
    pub fn is_awake(&self, particle: ParticleId) -> bool {
        !matches!(self.actor(particle).woken_at(), Time::NEVER | Time::DORMANT)
    }

    /// Runs the rule and throws the result away.
    pub fn would_change(&self, particle: ParticleId, scene: &mut Scene) -> bool {
        self.focus(particle).decide(scene).is_some()
    }

    /// The paper's *stable*: no activation would change anything.
    pub fn is_stable(&self) -> bool {
        let mut scene = Scene::default();
        !self
            .ids()
            .any(|particle| self.is_awake(particle) && self.would_change(particle, &mut scene))
    }

    /// A hash of every position and memory.
    pub fn digest(&self) -> u64 {
        let packed = |node: Node| u64::from(node.y as u32) << 32 | u64::from(node.x as u32);
        self.particles().fold(0, |digest, particle| {
            let bits = particle.memory.to_bits();
            let words = [
                packed(particle.head),
                packed(particle.tail),
                bits as u64,
                (bits >> 64) as u64,
            ];
            words.into_iter().fold(digest, fold)
        })
    }
}
