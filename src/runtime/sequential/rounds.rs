//! `permutation` and `round-robin`: everyone has one place in each round.
//!
//! A place is a function of the seed, the round and the particle, so skipping the sleepers gives
//! exactly the run that activating everyone gives.

use super::Schedule;
use super::calendar::Calendar;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::random::{Stream, fold};
use crate::runtime::neighbourhood::Waker;
use crate::runtime::{Scheduler, Tally, Unshared, World};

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

    /// What the places of one round follow from.
    fn key(self, round: u64) -> Option<u64> {
        self.shuffle_key.map(|key| fold(key, round))
    }

    /// Every particle, in this round's order.
    pub(crate) fn everyone(self, round: u64, particles: usize) -> Vec<ParticleId> {
        let mut order: Vec<_> = ParticleId::all(particles).collect();
        order.sort_by_cached_key(|&particle| place(self.key(round), particle));
        order
    }
}

/// Lower places go first. The low half is the particle, so no two are equal.
#[inline]
fn place(round_key: Option<u64>, particle: ParticleId) -> u64 {
    let id = u64::from(particle.0);
    round_key.map_or(0, |key| fold(key, id)) >> 32 << 32 | id
}

pub(super) struct RoundQueue {
    order: RoundOrder,
    round: u64,
    round_key: Option<u64>,
    /// Places below this one have had their turn in this round.
    reached: u64,
    this_round: Calendar,
    next_round: Vec<ParticleId>,
}

impl RoundQueue {
    pub(super) fn new(order: RoundOrder) -> Self {
        Self {
            order,
            round: 1,
            round_key: order.key(1),
            reached: 0,
            this_round: Calendar::new(0),
            next_round: Vec::new(),
        }
    }

    #[inline(never)]
    fn begin_round(&mut self) {
        self.round += 1;
        (self.round_key, self.reached) = (self.order.key(self.round), 0);
        self.this_round.restart(self.next_round.len());
        for particle in self.next_round.drain(..) {
            self.this_round.insert(place(self.round_key, particle));
        }
    }
}

impl Waker for RoundQueue {
    #[inline]
    fn woke(&mut self, particle: ParticleId, _: Node) {
        match place(self.round_key, particle) {
            place if place >= self.reached => self.this_round.insert(place),
            _ => self.next_round.push(particle),
        }
    }

    #[inline]
    fn stays_awake(&mut self, particle: ParticleId, _: Node) {
        self.next_round.push(particle);
    }
}

impl Schedule for RoundQueue {
    #[inline]
    fn next(&mut self, _: &World<Unshared>) -> Option<ParticleId> {
        let Some(place) = self.this_round.take_lowest() else {
            self.begin_round();
            return None;
        };
        self.reached = place + 1;
        Some(ParticleId(place as u32))
    }

    fn clear(&mut self, tally: &Tally, world: &World<Unshared>) {
        let (round, particles) = (tally.round, world.particle_count() as u64);
        self.this_round = Calendar::new(self.order.shuffle_key.map_or(particles, |_| u64::MAX));
        self.this_round.restart(tally.awake as usize);
        self.next_round.clear();
        if self.round != round {
            (self.round, self.round_key, self.reached) = (round, self.order.key(round), 0);
        }
    }

    fn is_round_over(&self) -> bool {
        self.this_round.is_empty()
    }
}
