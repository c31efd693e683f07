//! `uniform` and `wake-order`: plain pools of the particles that are awake.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Schedule;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::random::Stream;
use crate::runtime::neighbourhood::Waker;
use crate::runtime::{Tally, Unshared, World};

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
    fn next(&mut self, _: &World<Unshared>) -> Option<ParticleId> {
        let chosen = self.rng.random_range(0..self.awake.len());
        Some(self.awake.swap_remove(chosen))
    }

    fn clear(&mut self, _: &Tally, _: &World<Unshared>) {
        self.awake.clear();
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
    fn next(&mut self, _: &World<Unshared>) -> Option<ParticleId> {
        self.0.pop_front()
    }

    fn clear(&mut self, _: &Tally, _: &World<Unshared>) {
        self.0.clear();
    }
}
