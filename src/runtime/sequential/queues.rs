//! `uniform` and `wake-order`: plain pools of the particles that are awake.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Schedule;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::random::Stream;
use crate::runtime::Machine;
use crate::runtime::neighbourhood::Waker;

/// Draws among those awake. Drawing among everyone would add only no-ops.
pub(super) struct Uniform {
    awake: Vec<ParticleId>,
    rng: Pcg64Mcg,
}

impl Uniform {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            awake: Vec::new(),
            rng: Pcg64Mcg::seed_from_u64(Stream::Order.key(seed)),
        }
    }
}

impl Waker for Uniform {
    #[inline]
    fn woke(&mut self, particle: ParticleId, _: Node) {
        self.awake.push(particle);
    }
}

impl Schedule for Uniform {
    #[inline]
    fn next(&mut self, _: &Machine) -> ParticleId {
        let chosen = self.rng.random_range(0..self.awake.len());
        self.awake.swap_remove(chosen)
    }

    fn empty(&mut self) -> Vec<ParticleId> {
        std::mem::take(&mut self.awake)
    }

    fn fill(&mut self, awake: Vec<ParticleId>, _: &Machine) {
        self.awake = awake;
    }
}

#[derive(Default)]
pub(super) struct WakeOrder(VecDeque<ParticleId>);

impl Waker for WakeOrder {
    #[inline]
    fn woke(&mut self, particle: ParticleId, _: Node) {
        self.0.push_back(particle);
    }
}

impl Schedule for WakeOrder {
    #[inline]
    fn next(&mut self, _: &Machine) -> ParticleId {
        self.0.pop_front().expect("somebody is awake")
    }

    fn empty(&mut self) -> Vec<ParticleId> {
        std::mem::take(&mut self.0).into()
    }

    fn fill(&mut self, awake: Vec<ParticleId>, _: &Machine) {
        self.0 = awake.into();
    }
}
