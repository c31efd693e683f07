//! What can be wrong with a rule, as a run or a search shows it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::base::wording::Thousands;

/// What kind of thing a run shows to be wrong with its rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Flaw {
    /// Its last step breaks one of the checks of a verified run.
    Invariant,
    /// It ends at rest, and has not succeeded.
    Deadlock,
    /// It comes to a state from which no activations lead to a success.
    Livelock,
    /// A particle that calls itself finished would sleep through a change that gives it work.
    Oversleeping,
    /// The rule panics in the step after its last, or packing changes what a particle feels there.
    Panic,
}

/// The flaw with which a failed run or a counterexample ends. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FlawReport {
    /// What kind of thing is wrong.
    pub kind: Flaw,
    /// What is wrong, in words.
    pub message: String,
    /// The last activation of the run, or 0. A panic comes after it.
    pub activation: u64,
    /// The particle that showed it, if there is one.
    pub particle: Option<usize>,
}

impl FlawReport {
    /// Messages are cut here, since a trace's footer must fit in one frame.
    const LONGEST_MESSAGE: usize = 10_000;

    /// Whoever ends the run sets its activation.
    pub(crate) fn new(kind: Flaw, message: impl fmt::Display, particle: Option<usize>) -> Self {
        let message = message.to_string();
        Self {
            kind,
            message: message.chars().take(Self::LONGEST_MESSAGE).collect(),
            activation: 0,
            particle,
        }
    }
}

impl fmt::Display for FlawReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kind, Thousands(self.activation)) {
            (kind, Thousands(0)) => write!(f, "{kind} at the start"),
            (Flaw::Panic, number) => write!(f, "panic after activation {number}"),
            (kind, number) => write!(f, "{kind} at activation {number}"),
        }?;
        if let Some(particle) = self.particle {
            write!(f, " (particle {particle})")?;
        }
        write!(f, ": {}", self.message)
    }
}
