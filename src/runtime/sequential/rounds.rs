//! `permutation` and `round-robin`: everyone has one place in each round.
//!
//! A place is a function of the seed, the round and the particle, so skipping the sleepers gives
//! exactly the run that activating everyone gives.

use super::Schedule;
use super::calendar::Calendar;
use crate::base::hash::fold;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::random::Stream;
use crate::runtime::neighbourhood::Waker;
use crate::runtime::{Chooser, Machine, Scheduler, Struck};

#[derive(Clone, Copy)]
pub(crate) struct RoundOrder {
    /// `None` keeps the particles' own order.
    shuffle_key: Option<u64>,
}

impl RoundOrder {
    pub(crate) fn of(chooser: impl Into<Chooser>, seed: u64) -> Option<Self> {
        let shuffle_key = match chooser.into() {
            Chooser::Scheduler(Scheduler::Permutation) => Some(Stream::Order.key(seed)),
            Chooser::Scheduler(Scheduler::RoundRobin) => None,
            _ => return None,
        };
        Some(Self { shuffle_key })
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
    /// Whether a fault may have removed some of those.
    has_gaps: bool,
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
            has_gaps: false,
        }
    }

    /// The machine has ended a round since the queue was last used.
    #[inline(never)]
    fn begin_round(&mut self, machine: &Machine) {
        self.gather();
        self.round = machine.tally.round;
        (self.round_key, self.reached) = (self.order.key(self.round), 0);
        if std::mem::take(&mut self.has_gaps) {
            self.next_round.retain(|&id| machine.is_present(id));
        }
        self.this_round.restart(self.next_round.len());
        for particle in self.next_round.drain(..) {
            self.this_round.insert(place(self.round_key, particle));
        }
    }

    #[inline(always)]
    fn enter(&mut self, particle: ParticleId) {
        match place(self.round_key, particle) {
            place if place >= self.reached => self.this_round.insert(place),
            _ => self.next_round.push(particle),
        }
    }

    /// Puts off all who are left in this round.
    fn gather(&mut self) {
        while !self.this_round.is_empty() {
            let place = self.this_round.take_lowest();
            self.next_round
                .extend(place.map(|it| ParticleId(it as u32)));
        }
    }

    fn highest_place(&self, machine: &Machine) -> u64 {
        let particles = machine.tally.finished_in.len() as u64;
        self.order.shuffle_key.map_or(particles, |_| u64::MAX)
    }
}

impl Waker for RoundQueue {
    #[inline]
    fn woke(&mut self, particle: ParticleId, _: Node) {
        self.enter(particle);
    }

    #[inline]
    fn stays_awake(&mut self, particle: ParticleId, _: Node) {
        self.next_round.push(particle);
    }
}

impl Schedule for RoundQueue {
    #[inline]
    fn next(&mut self, machine: &Machine) -> ParticleId {
        if self.round != machine.tally.round {
            self.begin_round(machine);
        }
        let place = self
            .this_round
            .take_lowest()
            .expect("the round is not over");
        self.reached = place + 1;
        ParticleId(place as u32)
    }

    fn empty(&mut self) -> Vec<ParticleId> {
        self.gather();
        std::mem::take(&mut self.next_round)
    }

    fn fill(&mut self, awake: Vec<ParticleId>, machine: &Machine) {
        self.this_round = Calendar::new(self.highest_place(machine));
        if self.round != machine.tally.round {
            self.begin_round(machine);
        }
        self.this_round.restart(awake.len());
        for particle in awake.into_iter().filter(|&id| machine.is_present(id)) {
            self.enter(particle);
        }
    }

    /// A place does not depend on who else is awake, so only those that the fault struck need one.
    fn amend(&mut self, struck: &Struck, machine: &Machine) {
        if self.round != machine.tally.round {
            self.begin_round(machine);
        }
        if !(self.this_round).has_room(struck.woken.len(), self.highest_place(machine)) {
            return super::refill(self, struck, machine);
        }
        for &particle in &struck.dismissed {
            self.this_round.remove(place(self.round_key, particle));
            self.has_gaps = true;
        }
        struck.woken.iter().for_each(|&id| self.enter(id));
    }

    #[inline]
    fn is_through(&self, round: u64) -> bool {
        self.this_round.is_empty() && self.round == round
    }
}
