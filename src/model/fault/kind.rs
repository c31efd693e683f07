//! The things that can befall a system.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::error::Error;
use crate::instance::file::excerpt;

/// What a fault does. Every particle on or beside its nodes [feels](crate::Algorithm::feel_fault) it,
/// unless it is a [`Set`](Self::Set).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FaultKind {
    /// A particle keeps its nodes, and its memory becomes the `Default`.
    Crash,
    /// A particle is taken away. Its number is not used again.
    Remove,
    /// A contracted particle with the `Default` memory is put on an empty node beside another.
    Add,
    /// A node beside the object joins it. A particle there is removed.
    Grow,
    /// A node leaves the object, if the rest stays connected.
    Carve,
    /// A particle gets a memory from [`Simulation::set_memory`](crate::Simulation::set_memory).
    /// Nobody feels it, and no event can plan it.
    Set,
}

impl FaultKind {
    /// Those that need only a place.
    pub(crate) const ALL: [Self; 5] = [
        Self::Crash,
        Self::Remove,
        Self::Add,
        Self::Grow,
        Self::Carve,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Crash => "crash",
            Self::Remove => "remove",
            Self::Add => "add",
            Self::Grow => "grow",
            Self::Carve => "carve",
            Self::Set => "set",
        }
    }

    /// Whether the particles that it strikes are gone afterwards.
    pub(crate) fn removes_particles(self) -> bool {
        matches!(self, Self::Remove | Self::Grow)
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for FaultKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |kind: &Self| kind.name().eq_ignore_ascii_case(name);
        Self::ALL.into_iter().find(is_named).ok_or_else(|| {
            Error::input(format_args!(
                "{} is no kind of fault; choose from {}",
                excerpt(name),
                Self::ALL.map(Self::name).join(", ")
            ))
        })
    }
}
