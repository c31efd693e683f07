//! What to explore, and how far.

use crate::base::progress::Progress;
use crate::base::setters::setters;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::runtime::threads::cores;

/// Where the particles start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Shapes<'a> {
    /// As in this instance.
    One(&'a Instance),
    /// In every connected arrangement that the algorithm accepts.
    All {
        /// Its nodes, if there is one.
        object: &'a [Node],
        /// The most particles, from 1 to 20.
        most: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum PortOffsets {
    /// The seed's, changed so that they share any rotational symmetry of the instance.
    Symmetric,
    /// Those of a run with the seed.
    OfSeed,
    Given(Vec<u8>),
    All,
}

/// The settings of [`explore`](super::explore).
#[derive(Clone, Debug)]
#[must_use]
pub struct ExploreOptions {
    pub(super) parameters: Vec<(String, String)>,
    pub(super) seed: u64,
    pub(super) fixed_coins: bool,
    pub(super) faults: u32,
    pub(super) port_offsets: PortOffsets,
    pub(super) symmetry: bool,
    pub(super) max_states: u64,
    pub(super) max_bytes: u64,
    pub(super) force: bool,
    pub(super) threads: usize,
    /// Enough that passing a job between threads costs little, and few enough to stay in the cache.
    pub(super) steps_in_a_job: usize,
    pub(super) progress: Progress,
}

impl Default for ExploreOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl ExploreOptions {
    /// Every coin, and one choice of port offsets, which shares any symmetry of the instance.
    pub fn new() -> Self {
        Self {
            parameters: Vec::new(),
            seed: 0,
            fixed_coins: false,
            faults: 0,
            port_offsets: PortOffsets::Symmetric,
            symmetry: true,
            max_states: u64::MAX,
            max_bytes: 5_000_000_000,
            force: false,
            threads: cores(),
            steps_in_a_job: 2048,
            progress: Progress::new(),
        }
    }

    /// Takes the first memories and any fixed coins of a run with this seed, and its port offsets
    /// unless others are chosen.
    pub fn seed(mut self, seed: u64) -> Self {
        if self.port_offsets == PortOffsets::Symmetric {
            self.port_offsets = PortOffsets::OfSeed;
        }
        Self { seed, ..self }
    }

    /// Sets each particle's direction of port 0, from 0 for east to 5, counter-clockwise.
    pub fn port_offsets(mut self, offsets: impl Into<Vec<u8>>) -> Self {
        self.port_offsets = PortOffsets::Given(offsets.into());
        self
    }

    /// Tries every choice of port offsets.
    pub fn all_port_offsets(mut self) -> Self {
        self.port_offsets = PortOffsets::All;
        self
    }

    /// Sets one of the algorithm's [parameters](crate::Parameter).
    pub fn parameter(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    setters! {
        /// Gives each particle the seed's coins, and tries only every order.
        fixed_coins: bool,
        /// Also tries up to this many [faults](crate::FaultKind) in a run, at every moment. Each one
        /// crashes or removes one particle. By default there are none.
        faults: u32,
        /// Whether states that differ only by a rotation or by the particles' numbers may count as one.
        /// By default they do, if the description is [symmetric](crate::Description::symmetric).
        symmetry: bool,
        /// Stops, as incomplete, rather than visit more states than this in all.
        max_states: u64,
        /// Stops, as incomplete, once the states take this much memory. The default is 5 GB.
        max_bytes: u64,
        /// Takes [one](Shapes::One) instance even if the algorithm does not accept it.
        force: bool,
        /// Uses up to this many threads, from 1 to 1,024. The default is one for each core. The result
        /// does not depend on it.
        threads: usize,
        /// Reports the states that are done and those that are known so far.
        progress: &Progress => progress.clone(),
    }
}
