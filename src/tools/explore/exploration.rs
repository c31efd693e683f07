//! What an exploration found.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::{Counterexample, Coverage, Named, Scope};
use crate::model::Parameters;

/// The result of [`explore`](super::explore). It serializes to what the command prints as JSON.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Exploration {
    /// The verdict.
    #[serde(flatten)]
    pub finding: Finding,
    /// What the verdict is about.
    pub scope: Scope,
    /// How much was searched.
    #[serde(flatten)]
    pub counts: Counts,
    #[serde(rename = "met")]
    pub(crate) coverage: Coverage,
    pub(crate) reached: Named<bool>,
    pub(crate) algorithm: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) algorithm_note: Option<&'static str>,
    pub(crate) revision: u32,
    pub(crate) parameters: Parameters,
    pub(crate) seed: u64,
    pub(crate) fixed_coins: bool,
    #[serde(flatten)]
    pub(crate) last_search: LastSearch,
    /// The most threads that worked on one search. A small one needs only one.
    pub threads: usize,
    /// Wall time.
    pub seconds: f64,
}

impl Exploration {
    /// Whether some state had a [`sometimes`](crate::Description::sometimes) property, if there is
    /// one of this name.
    pub fn reached(&self, name: &str) -> Option<bool> {
        let found = self.reached.0.iter().find(|(known, _)| *known == name);
        found.map(|&(_, is_reached)| is_reached)
    }

    /// Whether any particle moved in any run.
    pub fn has_movement(&self) -> bool {
        self.coverage
            .movements
            .0
            .iter()
            .any(|&(_, count)| count > 0)
    }
}

/// The verdict of an exploration.
#[derive(Debug)]
pub enum Finding {
    /// No run in scope breaks an invariant or ends stuck, and a success can always be reached.
    Holds,
    /// This run shows a flaw.
    Violated(Box<Counterexample>),
    /// No flaw was found, but not everything was checked.
    Incomplete(Shortfall),
}

impl Finding {
    /// `holds`, `violated` or `incomplete`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Violated(_) => "violated",
            Self::Incomplete(_) => "incomplete",
        }
    }

    pub(crate) fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            Self::Violated(counterexample) => Some(counterexample),
            _ => None,
        }
    }

    pub(crate) fn shortfall(&self) -> Option<Shortfall> {
        match self {
            Self::Incomplete(shortfall) => Some(*shortfall),
            _ => None,
        }
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Finding", 3)?;
        fields.serialize_field("verdict", self.name())?;
        fields.serialize_field("stopped_by", &self.shortfall())?;
        fields.serialize_field("violation", &self.counterexample())?;
        fields.end()
    }
}

/// The size of an exploration, over all of its searches.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The shapes whose search has begun.
    pub instances: u64,
    /// One for each shape, numbering and choice of port offsets, less those that symmetry saves.
    pub searches: u64,
    /// The states that were found.
    pub states: u64,
    /// The states from which every step has been tried.
    pub expanded: u64,
    /// The steps between states.
    pub transitions: u64,
    /// Those of them that are faults.
    pub fault_transitions: u64,
    /// The states in which no particle has anything to do.
    pub states_at_rest: u64,
    /// The most activations and faults that any state needs to be reached.
    pub depth: u64,
    /// The most memory that any search has held.
    pub bytes: u64,
}

impl Counts {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            instances: self.instances + other.instances,
            searches: self.searches + other.searches,
            states: self.states + other.states,
            expanded: self.expanded + other.expanded,
            transitions: self.transitions + other.transitions,
            fault_transitions: self.fault_transitions + other.fault_transitions,
            states_at_rest: self.states_at_rest + other.states_at_rest,
            depth: self.depth.max(other.depth),
            bytes: self.bytes.max(other.bytes),
        }
    }
}

/// The search that found the violation or reached the limit, or else the only or the largest.
#[derive(Debug, Default, Serialize)]
pub(crate) struct LastSearch {
    pub particles: usize,
    pub port_offsets: Vec<u8>,
    /// How many rotations were merged, or `None` if particles were told apart by their numbers.
    pub rotations: Option<usize>,
}

/// Why a search did not see everything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shortfall {
    /// It reached the limit on states.
    States,
    /// It reached the limit on memory.
    Memory,
    /// The operating system would give it no more memory.
    #[serde(rename = "memory")]
    SystemMemory,
    /// It was cancelled.
    Interrupt,
    /// Some activation has more results than can be listed.
    Draws,
    /// An [invariant](crate::Description::invariant_with) keeps notes that cannot be part of a state.
    Notes,
}
