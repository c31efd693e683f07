//! What an algorithm may know when it gives a particle its first memory.

use std::cell::Cell;

use super::random::{Stream, die_of};
use super::{Parameter, ParameterType, Parameters, ParticleId, Port, Pose};
use crate::base::hash::fold;
use crate::instance::Instance;
use crate::lattice::Node;

/// One particle before the run, for [`Algorithm::first_memory`](crate::Algorithm::first_memory).
///
/// This sets up the algorithm's input, so unlike a rule it sees the whole instance. Whatever it
/// puts in a memory is an assumption of the algorithm, such as a seed particle or a common compass.
pub struct Start<'a> {
    instance: &'a Instance,
    parameters: &'a Parameters,
    particle: ParticleId,
    pose: Pose,
    seed: u64,
    rolls: Cell<u64>,
    has_seen_order: Cell<bool>,
}

impl<'a> Start<'a> {
    pub(crate) fn new(
        instance: &'a Instance,
        parameters: &'a Parameters,
        seed: u64,
        particle: ParticleId,
        pose: Pose,
    ) -> Self {
        Self {
            instance,
            parameters,
            particle,
            pose,
            seed,
            rolls: Cell::new(0),
            has_seen_order: Cell::new(false),
        }
    }

    /// Whether the seed has had a say.
    pub(crate) fn has_rolled(&self) -> bool {
        self.rolls.get() > 0
    }

    /// Whether the particles' numbers may have had a say.
    pub(crate) fn has_used_numbers(&self) -> bool {
        self.has_seen_order.get() || self.has_rolled()
    }

    /// The particle's number: its place in the instance, from 0.
    pub fn particle(&self) -> usize {
        self.has_seen_order.set(true);
        self.particle.index()
    }

    /// Where it stands.
    pub fn node(&self) -> Node {
        self.instance.particles()[self.particle.index()]
    }

    /// The object and all the particles.
    pub fn instance(&self) -> &'a Instance {
        self.has_seen_order.set(true);
        self.instance
    }

    /// Its label for the edge to `node`, if that node is adjacent.
    pub fn port_to(&self, node: Node) -> Option<Port> {
        let leads_there = |&port: &Port| self.node().step(self.pose.direction(port)) == node;
        Port::ALL.into_iter().find(leads_there)
    }

    /// The value of one of the algorithm's parameters.
    ///
    /// # Panics
    /// If it is not in [`Algorithm::PARAMETERS`](crate::Algorithm::PARAMETERS).
    pub fn parameter<T: ParameterType>(&self, parameter: Parameter<T>) -> T {
        self.parameters.get(parameter)
    }

    /// A number from 0 to `sides - 1`, fixed by the run's seed.
    ///
    /// # Panics
    /// If `sides` is 0.
    pub fn die(&self, sides: u32) -> u32 {
        let own_key = fold(Stream::FirstMemories.key(self.seed), self.particle.0.into());
        die_of(
            fold(own_key, self.rolls.replace(self.rolls.get() + 1)),
            sides,
        )
    }
}
