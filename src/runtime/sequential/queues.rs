//! `uniform` and `wake-order`: plain pools of the particles that are awake.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Schedule;
use crate::lattice::Node;
use crate::model::random::Stream;
use crate::model::{Algorithm, ParticleId};
use crate::runtime::focus::Waker;
use crate::runtime::{Unshared, World};

/// Draws among those awake. Drawing among everyone would add only no-ops.
pub struct Uniform {
    awake: Vec<ParticleId>,
    rng: Pcg64Mcg,
}

impl Uniform {
    pub fn new(seed: u64) -> Self {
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
    fn next<A: Algorithm>(&mut self, _: &World<A, Unshared>) -> Option<ParticleId> {
        let chosen = self.rng.random_range(0..self.awake.len());
        Some(self.awake.swap_remove(chosen))
    }
}

#[derive(Default)]
pub struct WakeOrder(VecDeque<ParticleId>);

impl Waker for WakeOrder {
    #[inline]
    fn woke(&mut self, particle: ParticleId, _: Node) {
        self.0.push_back(particle);
    }
}

impl Schedule for WakeOrder {
    #[inline]
    fn next<A: Algorithm>(&mut self, _: &World<A, Unshared>) -> Option<ParticleId> {
        self.0.pop_front()
    }
}
