//! A model checker: every order of activations and every coin, through the engine's own code.
//!
//! `docs/guide/exploring.md` says what it checks, and what it holds fixed.
//!
//! | Type | Its job |
//! | --- | --- |
//! | `Survey` | Goes through the shapes and the port offsets, and adds up what their searches find. |
//! | `Case` | One instance with one choice of port offsets: the start of one `Search`. |
//! | `ParticleStates` | Numbers each way that one particle can be. |
//! | `Stepper` | Loads a state into a `World`, and makes and checks each step from it. |
//! | `Branches` | Counts through the results of an activation's coins and dice. |
//! | `Rotation` | A symmetry of the instance. States that it maps to each other count as one. |
//! | `Graph` | The states and steps found so far, in breadth-first order. |
//! | `Route` | One run from the start: a counterexample, or a sample. |
//!
//! A *state* is one number for each particle, and then a bookmark for each invariant over the run.

mod branches;
mod case;
mod coverage;
mod graph;
mod memory;
mod pages;
mod particle_states;
mod route;
mod samples;
mod scope;
mod search;
mod shapes;
mod stepper;
mod survey;
mod symmetry;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::Serialize;

pub(crate) use self::coverage::{Coverage, Named};
pub(crate) use self::route::Counterexample;
pub(crate) use self::scope::Scope;
pub(crate) use self::survey::explore;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::Parameters;

/// Where the particles start.
#[derive(Clone, Copy)]
pub(crate) enum Shapes<'a> {
    One(&'a Instance),
    /// Every connected arrangement of 1 to `most` particles that the algorithm accepts.
    All {
        object: &'a [Node],
        most: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum PortOffsets {
    /// The seed's, changed so that they share any rotational symmetry of the instance.
    Symmetric,
    /// Those of a run with the seed.
    OfSeed,
    Given(Vec<u8>),
    All,
}

/// What varies, and how far to go.
#[derive(Clone, Debug)]
pub(crate) struct ExploreOptions {
    pub parameters: Vec<(String, String)>,
    pub seed: u64,
    /// Whether the coins are the seed's, as in a run, and only the order of activations varies.
    pub has_fixed_coins: bool,
    pub port_offsets: PortOffsets,
    pub may_use_symmetry: bool,
    /// Of all searches together.
    pub max_states: u64,
    pub max_bytes: u64,
}

impl Default for ExploreOptions {
    fn default() -> Self {
        Self {
            parameters: Vec::new(),
            seed: 0,
            has_fixed_coins: false,
            port_offsets: PortOffsets::Symmetric,
            may_use_symmetry: true,
            max_states: u64::MAX,
            max_bytes: 5_000_000_000,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Counts {
    /// The shapes whose search has begun.
    pub instances: u64,
    /// One for each shape, numbering and choice of port offsets, less those that symmetry saves.
    pub searches: u64,
    pub states: u64,
    /// The states from which every step has been tried.
    pub expanded: u64,
    pub transitions: u64,
    pub states_at_rest: u64,
    /// The most activations that any state needs to be reached.
    pub depth: u64,
    /// The most that any search has held.
    pub bytes: u64,
}

impl Counts {
    fn plus(self, other: Self) -> Self {
        Self {
            instances: self.instances + other.instances,
            searches: self.searches + other.searches,
            states: self.states + other.states,
            expanded: self.expanded + other.expanded,
            transitions: self.transitions + other.transitions,
            states_at_rest: self.states_at_rest + other.states_at_rest,
            depth: self.depth.max(other.depth),
            bytes: self.bytes.max(other.bytes),
        }
    }
}

pub(crate) struct Exploration {
    pub finding: Finding,
    pub scope: Scope,
    pub counts: Counts,
    pub coverage: Coverage,
    pub parameters: Parameters,
    pub last_search: LastSearch,
}

/// The search that found the violation or reached the limit, or else the only or the largest.
#[derive(Default)]
pub(crate) struct LastSearch {
    /// One for each particle.
    pub port_offsets: Vec<u8>,
    /// How many rotations were merged, or `None` if particles were told apart by their numbers.
    pub rotations: Option<usize>,
}

pub(crate) enum Finding {
    Holds,
    Violated(Box<Counterexample>),
    Incomplete(Shortfall),
}

/// Why a search did not see everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shortfall {
    States,
    Memory,
    /// The operating system would give no more.
    #[serde(rename = "memory")]
    SystemMemory,
    Interrupt,
    /// Some activation has more results than can be listed.
    Draws,
    /// An invariant keeps notes that cannot be part of a state.
    Notes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Flaw {
    Invariant,
    Deadlock,
    Livelock,
    /// A particle that calls itself finished would sleep through a change that gives it work.
    Oversleeping,
    Panic,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
