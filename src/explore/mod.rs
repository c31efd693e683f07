//! A model checker: every order of activations and every coin, through the engine's own code.
//!
//! `docs/guide/exploring.md` says what it checks, and what it holds fixed.
//!
//! | Type | Its job |
//! | --- | --- |
//! | `Locals` | Numbers each way that one particle can be. A *state* is one such number a particle. |
//! | `Branches` | Counts through the results of an activation's coins and dice. |
//! | `Stepper` | Loads a state into a `World`, and makes and checks each step from it. |
//! | `Rotation` | A symmetry of the instance. States that it maps to each other count as one. |
//! | `Graph` | The states and steps found so far, in breadth-first order. |

mod branches;
mod counterexample;
mod graph;
mod locals;
mod pages;
mod search;
mod stepper;
mod symmetry;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::Serialize;

pub(crate) use self::counterexample::Counterexample;
use crate::description::AnyAlgorithm;
use crate::instance::Instance;
use crate::model::Parameters;

/// What to explore, and how far.
pub(crate) struct Question<'a> {
    pub algorithm: &'a AnyAlgorithm,
    pub instance: &'a Instance,
    pub parameters: Parameters,
    pub seed: u64,
    /// Whether the coins are the seed's, as in a run, and only the order of activations varies.
    pub has_fixed_coins: bool,
    /// One for each particle. `None` leaves them to the seed.
    pub port_offsets: Option<Vec<u8>>,
    pub may_use_symmetry: bool,
    pub max_states: u64,
    pub max_bytes: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Counts {
    pub states: u64,
    /// The states from which every step has been tried.
    pub expanded: u64,
    pub transitions: u64,
    pub states_at_rest: u64,
    /// The most activations that any state needs to be reached.
    pub depth: u64,
    pub bytes: u64,
}

pub(crate) struct Answer {
    pub finding: Finding,
    pub counts: Counts,
    pub port_offsets: Vec<u8>,
    /// How many rotations were merged, or `None` if particles were told apart by their numbers.
    pub rotations: Option<usize>,
}

pub(crate) enum Finding {
    Holds,
    Violated(Counterexample),
    Incomplete(Shortfall),
}

/// Why a search did not see everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shortfall {
    States,
    Memory,
    Interrupt,
    /// Some activation has more results than can be listed.
    Draws,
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
