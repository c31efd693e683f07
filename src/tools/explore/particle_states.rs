//! Numbers for the ways that one particle can be. There are far fewer of these than states.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::symmetry::Rotation;
use crate::lattice::Node;
use crate::model::description::Configuration;
use crate::model::fault::Excuse;
use crate::model::{Particle, Words};

/// The number of a particle that a fault has taken away, from wherever it was. It sorts last.
pub(super) const REMOVED: u32 = u32::MAX;

/// Whether a particle has acted since the test for stopping began to pass.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Turn {
    /// The test fails. This is so for all particles or for none.
    NotCounted,
    Owed,
    Had,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ParticleState {
    pub particle: Particle<Words>,
    /// Its own number, or 0 if symmetry makes the particles alike. Coins and checks may go by it.
    pub id: u32,
    /// How many of its fixed coins it has used. It stays 0 when every coin is tried.
    pub drawn: u64,
    pub turn: Turn,
    /// If it is [bereft](crate::fault::Bereft).
    pub excuse: Option<Excuse>,
}

/// The rotations of a particle's state have the numbers next to its own, in the order of turning.
pub(super) struct ParticleStates {
    all: Vec<ParticleState>,
    numbers: HashTable<u32>,
    /// `None` if states are told apart by the particles' numbers.
    symmetry: Option<Rotation>,
    /// How many numbers at the front of a state are particles.
    in_a_state: usize,
    scratch: [Vec<u32>; 2],
}

impl ParticleStates {
    pub(super) fn new(symmetry: Option<Rotation>, in_a_state: usize) -> Self {
        Self {
            all: Vec::new(),
            numbers: HashTable::new(),
            symmetry,
            in_a_state,
            scratch: Default::default(),
        }
    }

    /// With room for both tables to double.
    pub(super) fn bytes(&self) -> usize {
        3 * (size_of_val(&*self.all) + self.numbers.allocation_size())
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    /// In the order of their numbers.
    pub(super) fn all(&self) -> &[ParticleState] {
        &self.all
    }

    /// Takes back all but the first `len` numbers.
    pub(super) fn truncate(&mut self, len: usize) {
        for (number, known) in (len as u32..).zip(self.all.drain(len..)) {
            let hash = FxBuildHasher.hash_one(known);
            if let Ok(entry) = self.numbers.find_entry(hash, |&other| other == number) {
                entry.remove();
            }
        }
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &ParticleState {
        &self.all[number as usize]
    }

    #[inline]
    pub(super) fn particle(&self, number: u32) -> Option<&Particle<Words>> {
        (number != REMOVED).then(|| &self.get(number).particle)
    }

    #[inline]
    pub(super) fn number(&mut self, particle_state: &ParticleState) -> u32 {
        let found = self
            .numbers
            .find(FxBuildHasher.hash_one(particle_state), |&known| {
                self.get(known) == particle_state
            });
        found.copied().unwrap_or_else(|| self.add(*particle_state))
    }

    /// Makes `state` the same list as every state that is symmetric to it.
    #[inline]
    pub(super) fn make_canonical(&mut self, state: &mut [u32]) {
        let state = &mut state[..self.in_a_state];
        // With the order as a constant, no division is left.
        match self.symmetry.map(Rotation::order) {
            None => {}
            Some(1) => state.sort_unstable(),
            Some(2) => self.turn_to_least::<2>(state),
            Some(3) => self.turn_to_least::<3>(state),
            Some(_) => self.turn_to_least::<6>(state),
        }
    }

    fn turn_to_least<const ORDER: u32>(&mut self, state: &mut [u32]) {
        let turn = |state: &mut [u32], leader: u32| {
            for number in state.iter_mut().filter(|number| **number != REMOVED) {
                *number = *number / ORDER * ORDER + (*number + ORDER - leader % ORDER) % ORDER;
            }
            state.sort_unstable();
        };
        // The least list starts with the first number of the lowest block of rotations.
        state.sort_unstable();
        let in_lowest_block = |number: &&u32| **number / ORDER == state[0] / ORDER;
        match state.iter().take_while(in_lowest_block).count() {
            1 if state[0].is_multiple_of(ORDER) => {}
            1 => turn(state, state[0]),
            leaders => {
                let [least, turned] = &mut self.scratch;
                least.clear();
                for &leader in &state[..leaders] {
                    state.clone_into(turned);
                    turn(turned, leader);
                    if least.is_empty() || turned < least {
                        std::mem::swap(least, turned);
                    }
                }
                state.copy_from_slice(least);
            }
        }
    }

    /// Makes `state` another list with the same canonical form, if there is one. `variant` says which.
    pub(super) fn disguise(&self, state: &mut [u32], variant: usize) {
        let Some(order) = self.symmetry.map(|rotation| rotation.order() as u32) else {
            return;
        };
        let state = &mut state[..self.in_a_state];
        state.reverse();
        state.rotate_left(variant % state.len());
        for number in state.iter_mut().filter(|number| **number != REMOVED) {
            *number = *number / order * order + (*number + 1) % order;
        }
    }

    #[cold]
    fn add(&mut self, mut particle_state: ParticleState) -> u32 {
        let first = self.all.len() as u32;
        let rotation = self.symmetry.unwrap_or(Rotation::NONE);
        for _ in 0..rotation.order() {
            let rehash = |&known: &u32| FxBuildHasher.hash_one(self.all[known as usize]);
            self.numbers.insert_unique(
                FxBuildHasher.hash_one(particle_state),
                self.all.len() as u32,
                rehash,
            );
            self.all.push(particle_state);
            particle_state.particle = rotation.of_particle(&particle_state.particle);
            if let Some(Excuse::StaysAt(node)) = &mut particle_state.excuse {
                *node = rotation.of_node(*node);
            }
        }
        first
    }
}

/// The system in which the particles have the states with these numbers.
pub(super) struct Numbered<'a>(pub &'a ParticleStates, pub &'a [u32]);

impl Configuration for Numbered<'_> {
    fn count(&self) -> usize {
        self.1.len()
    }

    fn is_present(&self, id: usize) -> bool {
        self.1[id] != REMOVED
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self.0.get(self.1[id]).particle
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        let mut particles = self.1.iter().map(|&number| self.0.particle(number));
        particles.position(|particle| particle.is_some_and(|it| it.holds(node)))
    }
}
