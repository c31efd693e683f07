//! The particles on their grid, and how an observer reads them.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::actor::{Actor, Time};
use super::grid::{Grid, Position};
use super::sync::{Storage, Word, copy_word};
use crate::base::error::{Error, Result};
use crate::base::flaw::Flaw;
use crate::base::hash::fold;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::description::Configuration;
use crate::model::random::{Coins, Script};
use crate::model::{
    End, Occupant, Parameters, Particle, ParticleId, Pose, Rule, Snapshot, Start, Words,
};

pub(crate) struct World<S: Storage> {
    pub(super) grid: Grid<S>,
    /// By [`Occupant::row`]. The blank rows count as awake, so nothing wakes them.
    pub(super) actors: Vec<Actor<S>>,
    /// How many random words each particle has drawn. An actor's cache line has no room for it.
    pub(super) draws: Vec<S::U64>,
    /// Whether a finished particle is left asleep when its neighbours change. A fault ends that.
    pub(super) allows_dormancy: bool,
    pub(super) rule: Rule,
    pub parameters: Parameters,
    pub seed: u64,
    pub coins: Coins,
}

impl<S: Storage> World<S> {
    /// Every particle contracted and awake. Fails if choosing a first memory panics.
    pub(crate) fn new(
        rule: Rule,
        parameters: Parameters,
        instance: &Instance,
        seed: u64,
        script: Script,
    ) -> Result<Self> {
        let grid = Grid::around(
            instance
                .particles()
                .iter()
                .copied()
                .chain(instance.body().boundary().iter().copied()),
        );
        grid.settle_object(instance.object());
        let count = instance.particles().len();
        let mut actors = Vec::with_capacity(Occupant::BLANK_ROWS + count);
        actors.resize_with(Occupant::BLANK_ROWS, || Actor::new(Position(0), [0; 3]));
        for (particle, &node) in ParticleId::all(count).zip(instance.particles()) {
            if grid.settle(node, Occupant::of(particle, End::Head)) != Occupant::NOTHING {
                return Err(Error::input(format_args!(
                    "the object has grown over the start of {particle}, at {node}"
                )));
            }
            let pose = Pose::contracted(script.port_offset(seed, particle));
            let start = Start::new(instance, &parameters, seed, particle, pose);
            let memory = catch_unwind(AssertUnwindSafe(|| (rule.first_memory)(&start)))
                .map_err(|payload| rule_panicked(particle, &*payload))?;
            actors.push(Actor::new(grid.position_at(node, pose), memory));
        }
        let mut coins = Coins::new(seed);
        coins.scripted = script.draws;
        Ok(Self {
            grid,
            actors,
            allows_dormancy: true,
            draws: (0..count).map(|_| Word::new(0)).collect(),
            rule,
            parameters,
            seed,
            coins,
        })
    }

    /// The same world, sleepers and coins included, with no lock held.
    pub(super) fn copy<T: Storage>(&self) -> World<T> {
        World {
            grid: self.grid.copy(),
            actors: self.actors.iter().map(Actor::copy).collect(),
            draws: self.draws.iter().map(copy_word).collect(),
            allows_dormancy: self.allows_dormancy,
            rule: self.rule,
            parameters: self.parameters.clone(),
            seed: self.seed,
            coins: self.coins.clone(),
        }
    }

    /// What is wrong with the first of the first memories that packing has changed. Nothing may
    /// have been activated yet.
    pub(crate) fn first_packing_loss(&self, instance: &Instance) -> Option<(ParticleId, String)> {
        ParticleId::all(instance.particles().len()).find_map(|particle| {
            let pose = self.actor(particle).pose();
            let start = Start::new(instance, &self.parameters, self.seed, particle, pose);
            let loss = catch_unwind(AssertUnwindSafe(|| (self.rule.first_packing_loss)(&start)))
                .unwrap_or_else(|payload| {
                    Some(Error::panicked("unpacking its memory panics", &*payload).to_string())
                })?;
            Some((particle, loss))
        })
    }

    /// With those that have been removed.
    pub(crate) fn particle_count(&self) -> usize {
        self.draws.len()
    }

    /// Without those that have been removed.
    pub(crate) fn ids(&self) -> impl Iterator<Item = ParticleId> {
        ParticleId::all(self.particle_count()).filter(|&particle| self.is_present(particle))
    }

    #[inline]
    pub(crate) fn is_present(&self, particle: ParticleId) -> bool {
        !self.actor(particle).position().is_removed()
    }

    #[inline]
    pub(super) fn actor(&self, particle: ParticleId) -> &Actor<S> {
        &self.actors[particle.index() + Occupant::BLANK_ROWS]
    }

    pub(crate) fn head(&self, particle: ParticleId) -> Node {
        self.grid.head_node(self.actor(particle).position())
    }

    #[inline(always)]
    pub(crate) fn particle(&self, particle: ParticleId) -> Particle<Words> {
        let (actor, head) = (self.actor(particle), self.head(particle));
        let pose = actor.position().pose();
        let tail = pose.tail().map_or(head, |direction| head.step(direction));
        let [middle, upper] = if self.rule.is_wide {
            actor.upper_words()
        } else {
            [0; 2]
        };
        Particle {
            head,
            tail,
            memory: [actor.word(0), middle, upper],
            pose,
        }
    }

    #[inline]
    pub(crate) fn is_awake(&self, particle: ParticleId) -> bool {
        !matches!(self.actor(particle).woken_at(), Time::NEVER | Time::DORMANT)
    }

    /// The kind and the node of what the activation in `snapshot` has just announced.
    pub(crate) fn announcement(&self, snapshot: &Snapshot) -> (u8, Node) {
        (
            snapshot.announcement.unwrap_or_default(),
            self.head(snapshot.me.occupant.particle()),
        )
    }

    /// Runs the rule and throws the result away.
    pub(crate) fn would_change(&self, particle: ParticleId, snapshot: &mut Snapshot) -> bool {
        self.neighbourhood(particle).decide(snapshot).is_change()
    }

    /// Whether the rule does to a second snapshot what it has just done to this one.
    pub(super) fn repeats(&self, particle: ParticleId, first: &Snapshot) -> bool {
        let mut second = Snapshot::default();
        self.would_change(particle, &mut second);
        second.agrees_with(first)
    }

    /// The paper's *stable*: no activation would change anything. One that would panic is a change.
    pub(crate) fn is_stable(&self) -> bool {
        let mut snapshot = Snapshot::default();
        let mut is_restless =
            |particle| self.is_awake(particle) && self.would_change(particle, &mut snapshot);
        catch_unwind(AssertUnwindSafe(|| !self.ids().any(&mut is_restless))).unwrap_or(false)
    }

    pub(crate) fn digest(&self) -> u64 {
        digest(self.ids().map(|id| self.particle(id)), &self.rule)
    }
}

impl<S: Storage> Configuration for World<S> {
    fn count(&self) -> usize {
        self.particle_count()
    }

    fn is_present(&self, id: usize) -> bool {
        self.is_present(ParticleId(id as u32))
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self.particle(ParticleId(id as u32))
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        self.grid.occupant(node).as_particle().map(|id| id.index())
    }
}

/// A hash of every position and memory.
pub(crate) fn digest(particles: impl Iterator<Item = Particle<Words>>, rule: &Rule) -> u64 {
    let words = if rule.is_wide { 3 } else { 1 };
    particles.fold(0, |digest, particle| {
        let halves = particle.memory[..words]
            .iter()
            .flat_map(|&word| [word as u64, (word >> 64) as u64]);
        [particle.head, particle.tail]
            .map(Node::packed)
            .into_iter()
            .chain(halves)
            .fold(digest, fold)
    })
}

pub(crate) fn rule_panicked(particle: ParticleId, payload: &(dyn Any + Send)) -> Error {
    Error::panicked(format_args!("the rule panicked at {particle}"), payload)
        .showing(Flaw::Panic, Some(particle.index()))
}
