//! Numbers for the ways that one particle can be. There are far fewer of these than states.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::symmetry::Rotation;
use crate::model::{Particle, Words};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Local {
    pub particle: Particle<Words>,
    /// How many of its fixed coins it has used. It stays 0 when every coin is tried.
    pub drawn: u64,
}

/// A local's rotations have the numbers next to its own, in the order of turning.
pub(super) struct Locals {
    all: Vec<Local>,
    numbers: HashTable<u32>,
    /// `None` if states are told apart by the particles' numbers.
    symmetry: Option<Rotation>,
    scratch: [Vec<u32>; 2],
}

impl Locals {
    pub(super) fn new(symmetry: Option<Rotation>) -> Self {
        Self {
            all: Vec::new(),
            numbers: HashTable::new(),
            symmetry,
            scratch: Default::default(),
        }
    }

    /// With room for both tables to double.
    pub(super) fn bytes(&self) -> usize {
        3 * (size_of_val(&*self.all) + self.numbers.allocation_size())
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &Local {
        &self.all[number as usize]
    }

    #[inline]
    pub(super) fn number(&mut self, local: &Local) -> u32 {
        let found = self.numbers.find(FxBuildHasher.hash_one(local), |&known| {
            self.get(known) == local
        });
        found.copied().unwrap_or_else(|| self.add(*local))
    }

    /// Makes `state` the same list as every state that is symmetric to it.
    #[inline]
    pub(super) fn make_canonical(&mut self, state: &mut [u32]) {
        let Some(rotation) = self.symmetry else {
            return;
        };
        state.sort_unstable();
        let order = rotation.order() as u32;
        if order == 1 {
            return;
        }
        let [sorted, turned] = &mut self.scratch;
        state.clone_into(sorted);
        // The least list starts with the first number of the lowest block of rotations.
        for leader in sorted
            .iter()
            .take_while(|&number| number / order == sorted[0] / order)
        {
            let back = order - leader % order;
            turned.clear();
            turned.extend(
                sorted
                    .iter()
                    .map(|number| number / order * order + (number + back) % order),
            );
            turned.sort_unstable();
            if **turned < *state {
                state.copy_from_slice(turned);
            }
        }
    }

    #[cold]
    fn add(&mut self, mut local: Local) -> u32 {
        let first = self.all.len() as u32;
        let rotation = self.symmetry.unwrap_or(Rotation::NONE);
        for _ in 0..rotation.order() {
            let rehash = |&known: &u32| FxBuildHasher.hash_one(self.all[known as usize]);
            self.numbers.insert_unique(
                FxBuildHasher.hash_one(local),
                self.all.len() as u32,
                rehash,
            );
            self.all.push(local);
            local.particle = rotation.of_particle(&local.particle);
        }
        first
    }
}
