//! `permutation` and `round-robin`: everyone has one place in each round.
//!
//! A place is a function of the seed, the round and the particle, so skipping the sleepers gives
//! exactly the run that activating everyone gives.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Schedule;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::random::{Stream, fold};
use crate::runtime::neighbourhood::Waker;
use crate::runtime::{Scheduler, Unshared, World};

#[derive(Clone, Copy)]
pub(crate) struct RoundOrder {
    /// `None` keeps the particles' own order.
    shuffle_key: Option<u64>,
}

impl RoundOrder {
    pub(crate) fn of(scheduler: Scheduler, seed: u64) -> Option<Self> {
        match scheduler {
            Scheduler::Permutation => Some(Self {
                shuffle_key: Some(Stream::Order.key(seed)),
            }),
            Scheduler::RoundRobin => Some(Self { shuffle_key: None }),
            _ => None,
        }
    }

    /// Lower places go first. The low half is the particle, so no two are equal.
    #[inline]
    pub(crate) fn place(self, round: u64, particle: ParticleId) -> u64 {
        let shuffled = self
            .shuffle_key
            .map_or(0, |key| fold(fold(key, round), particle.0.into()));
        shuffled >> 32 << 32 | u64::from(particle.0)
    }

    /// Every particle, in this round's order.
    pub(crate) fn everyone(self, round: u64, particles: usize) -> Vec<ParticleId> {
        let mut order: Vec<_> = ParticleId::all(particles).collect();
        order.sort_by_cached_key(|&particle| self.place(round, particle));
        order
    }
}

pub(super) struct RoundQueue {
    order: RoundOrder,
    round: u64,
    /// The place of the last activation in this round.
    reached: Option<u64>,
    this_round: BinaryHeap<Reverse<u64>>,
    next_round: Vec<ParticleId>,
}

impl RoundQueue {
    pub(super) fn new(order: RoundOrder) -> Self {
        Self {
            order,
            round: 1,
            reached: None,
            this_round: BinaryHeap::new(),
            next_round: Vec::new(),
        }
    }
}

impl Waker for RoundQueue {
    #[inline]
    fn woke(&mut self, particle: ParticleId, _: Node) {
        let place = self.order.place(self.round, particle);
        if Some(place) > self.reached {
            self.this_round.push(Reverse(place));
        } else {
            self.next_round.push(particle);
        }
    }
}

impl Schedule for RoundQueue {
    #[inline]
    fn next(&mut self, _: &World<Unshared>) -> Option<ParticleId> {
        self.reached = self.this_round.pop().map(|Reverse(place)| place);
        if self.reached.is_none() {
            self.round += 1;
            let places = self
                .next_round
                .drain(..)
                .map(|particle| self.order.place(self.round, particle));
            self.this_round.extend(places.map(Reverse));
        }
        self.reached.map(|place| ParticleId(place as u32))
    }
}
