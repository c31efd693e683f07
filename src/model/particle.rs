//! Particles as an observer sees them. None of this is visible to a rule.

use std::fmt;

use serde::Serialize;

use super::{Port, Pose};
use crate::lattice::Node;

/// A particle's number: its place in the instance, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
pub struct ParticleId(pub u32);

impl ParticleId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn all(count: usize) -> impl Iterator<Item = Self> {
        (0..count as u32).map(Self)
    }
}

impl fmt::Display for ParticleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "particle {}", self.0)
    }
}

/// A particle's position and memory at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Particle<M> {
    /// The node it last expanded into.
    pub head: Node,
    /// Its other node, or `head` again if it is contracted.
    pub tail: Node,
    /// What it stores.
    pub memory: M,
    pub(crate) pose: Pose,
}

impl<M> Particle<M> {
    /// Whether it occupies two nodes.
    pub fn is_expanded(&self) -> bool {
        self.head != self.tail
    }

    /// The node to which `port` leads from its head.
    pub fn node_at(&self, port: Port) -> Node {
        self.head.step(self.pose.direction(port))
    }
}

/// The movement an activation made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Movement {
    /// The particle stayed as it was.
    None,
    /// It expanded into an empty node.
    Expand,
    /// It contracted into its head.
    Contract,
    /// It expanded into a neighbour's tail, and the neighbour contracted.
    Push,
    /// It contracted, and a neighbour expanded into its tail.
    Pull,
}
