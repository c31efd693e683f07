//! `adversarial`: fair, but as unhelpful as it can be.
//!
//! It plays in spells of random length. In each it picks victims, who run only when nobody else
//! can, and an order for the others. Between spells everyone awake runs once, which makes it fair.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Schedule;
use crate::base::hash::fold;
use crate::lattice::{Direction, Node};
use crate::model::random::Stream;
use crate::model::{ParticleId, Snapshot, set_bits};
use crate::runtime::Machine;
use crate::runtime::neighbourhood::Waker;

#[derive(Clone, Copy)]
enum Victims {
    /// One particle in `one_in`, by a hash.
    Chosen { key: u64, one_in: u64 },
    /// Everyone near a node.
    Disc { centre: Node, radius: u64 },
    /// Everyone to one side of a node.
    Side { border: Node, direction: Direction },
    /// The expanded, who then block those behind them, or the contracted, who are then pulled about.
    Shaped { expanded: bool },
    /// Whoever was just written to or moved by a neighbour. Senders run before receivers, against
    /// the direction of tokens, and a particle is moved again before it has looked around.
    Disturbed,
}

#[derive(Clone, Copy)]
enum Order {
    /// Lets one corner of the system race ahead.
    NewestFirst,
    OldestFirst,
    Random,
}

pub(super) struct Adversary {
    rng: Pcg64Mcg,
    victims: Victims,
    order: Order,
    spell_left: usize,
    /// Each particle that is awake is in exactly one of these three.
    ready: VecDeque<ParticleId>,
    starved: VecDeque<ParticleId>,
    overdue: Vec<ParticleId>,
    disturbed: Vec<bool>,
}

impl Adversary {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            rng: Pcg64Mcg::seed_from_u64(Stream::Order.key(seed)),
            victims: Victims::Disturbed,
            order: Order::Random,
            spell_left: 0,
            ready: VecDeque::new(),
            starved: VecDeque::new(),
            overdue: Vec::new(),
            disturbed: Vec::new(),
        }
    }

    fn begin_spell(&mut self, machine: &Machine) {
        let rng = &mut self.rng;
        let awake = self.ready.len() + self.starved.len();
        let busy = self
            .ready
            .iter()
            .chain(&self.starved)
            .nth(rng.random_range(0..awake));
        let busy = machine.head(*busy.expect("the index is below the count"));
        self.victims = match rng.random_range(0..6) {
            0 => Victims::Chosen {
                key: rng.random(),
                one_in: 2 << rng.random_range(0..5),
            },
            1 => Victims::Disc {
                centre: busy,
                radius: 1 << rng.random_range(0..4),
            },
            2 => Victims::Side {
                border: busy,
                direction: Direction::new(rng.random_range(0..6)),
            },
            3 => Victims::Shaped {
                expanded: rng.random(),
            },
            _ => Victims::Disturbed,
        };
        self.order =
            [Order::NewestFirst, Order::OldestFirst, Order::Random][rng.random_range(0..3)];
        self.spell_left = (awake + 4) << rng.random_range(0..7);
    }

    fn end_spell(&mut self) {
        self.overdue
            .extend(self.starved.drain(..).chain(self.ready.drain(..)));
    }

    fn is_victim(&self, particle: ParticleId, machine: &Machine) -> bool {
        match self.victims {
            Victims::Chosen { key, one_in } => fold(key, particle.0.into()).is_multiple_of(one_in),
            Victims::Disc { centre, radius } => machine.head(particle).distance(centre) <= radius,
            Victims::Side { border, direction } => {
                let head = machine.head(particle);
                head.distance(border.step(direction)) < head.distance(border)
            }
            Victims::Shaped { expanded } => {
                (machine.particle(particle.index())).is_some_and(|it| it.is_expanded() == expanded)
            }
            Victims::Disturbed => self.disturbed[particle.index()],
        }
    }

    fn pick(&mut self, machine: &Machine) -> Option<ParticleId> {
        while !self.ready.is_empty() {
            let candidate = match self.order {
                Order::NewestFirst => self.ready.pop_back(),
                Order::OldestFirst => self.ready.pop_front(),
                Order::Random => self
                    .ready
                    .swap_remove_back(self.rng.random_range(0..self.ready.len())),
            }?;
            if !self.is_victim(candidate, machine) {
                return Some(candidate);
            }
            self.starved.push_back(candidate);
        }
        self.starved.pop_front()
    }
}

impl Waker for Adversary {
    fn woke(&mut self, particle: ParticleId, _: Node) {
        self.ready.push_back(particle);
    }
}

impl Schedule for Adversary {
    fn next(&mut self, machine: &Machine) -> ParticleId {
        if let Some(particle) = self.overdue.pop() {
            return particle;
        }
        if self.spell_left == 0 {
            self.begin_spell(machine);
        }
        let particle = self.pick(machine).expect("somebody is awake");
        self.spell_left -= 1;
        if self.spell_left == 0 {
            self.end_spell();
        }
        particle
    }

    fn empty(&mut self) -> Vec<ParticleId> {
        self.end_spell();
        self.spell_left = 0;
        std::mem::take(&mut self.overdue)
    }

    fn fill(&mut self, awake: Vec<ParticleId>, machine: &Machine) {
        (self.disturbed).resize(machine.tally.finished_in.len(), false);
        self.ready = awake.into();
    }

    fn observe(&mut self, snapshot: &Snapshot) {
        self.disturbed[snapshot.me.occupant.particle().index()] = false;
        for slot in set_bits(snapshot.touched_slots()) {
            self.disturbed[snapshot.around[slot].occupant.particle().index()] = true;
        }
    }
}
