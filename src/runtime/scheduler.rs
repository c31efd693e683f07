//! The choice of who is activated next.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::tally::Pacing;
use crate::base::error::Error;

/// What decides the order of activations. All but `Threads` are sequential and fixed by the seed.
///
/// ```
/// use coat_actors::Scheduler;
///
/// assert_eq!("round-robin".parse::<Scheduler>()?, Scheduler::RoundRobin);
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheduler {
    /// Real threads: the operating system's interleaving is the schedule
    Threads,
    /// Everyone once a round, in a fresh random order, as in the paper's simulations
    Permutation,
    /// A uniformly random particle each time
    Uniform,
    /// Everyone once a round, in particle order
    RoundRobin,
    /// Fair but hostile: starves particles and regions, and holds tokens back
    Adversarial,
    /// First woken, first run: a worker thread's loop with no synchronisation
    WakeOrder,
    /// The order of a counterexample from `explore`. Only a trace has it, and no run can take it
    Explored,
}

impl Scheduler {
    pub(crate) const ALL: [Self; 6] = [
        Self::Threads,
        Self::Permutation,
        Self::Uniform,
        Self::RoundRobin,
        Self::Adversarial,
        Self::WakeOrder,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Threads => "threads",
            Self::Permutation => "permutation",
            Self::Uniform => "uniform",
            Self::RoundRobin => "round-robin",
            Self::Adversarial => "adversarial",
            Self::WakeOrder => "wake-order",
            Self::Explored => "explored",
        }
    }

    pub(crate) fn pacing(self) -> Pacing {
        match self {
            Self::Permutation | Self::RoundRobin => Pacing::Scheduled,
            _ => Pacing::Free,
        }
    }
}

impl fmt::Display for Scheduler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheduler {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL
            .into_iter()
            .find(|known| known.name() == name)
            .ok_or_else(|| {
                let known = Self::ALL.map(Self::name);
                Error::input(format_args!(
                    "unknown scheduler {name:?}; choose from {}",
                    known.join(", ")
                ))
            })
    }
}
