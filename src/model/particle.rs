//! Particles as an observer sees them. None of this is visible to a rule.

use std::fmt;

use serde::Serialize;

use super::{Memory, Port, Pose, Words};
use crate::lattice::Node;

/// A particle's number: its place in the instance, from 0. Those that are added come after.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
pub(crate) struct ParticleId(pub u32);

impl ParticleId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn all(count: usize) -> impl Iterator<Item = Self> {
        (0..count as u32).map(Self)
    }
}

impl fmt::Display for ParticleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "particle {}", self.0)
    }
}

/// A particle's position and memory at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Particle<M> {
    /// The node it last expanded into, or its only node.
    pub head: Node,
    /// Its other node, or `head` again if it is contracted.
    pub tail: Node,
    /// What it stores.
    pub memory: M,
    pub(crate) pose: Pose,
}

impl<M> Particle<M> {
    /// Whether its head or its tail is there.
    #[inline]
    pub(crate) fn holds(&self, node: Node) -> bool {
        self.head == node || self.tail == node
    }

    /// Whether it occupies two nodes.
    pub fn is_expanded(&self) -> bool {
        self.head != self.tail
    }

    /// The node to which `port` leads from its head.
    pub fn node_at(&self, port: Port) -> Node {
        self.head.step(self.pose.direction(port))
    }

    /// Its one or two nodes.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node> + use<M> {
        [self.head, self.tail]
            .into_iter()
            .take(1 + usize::from(self.is_expanded()))
    }

    pub(crate) fn with_memory<N>(&self, memory: N) -> Particle<N> {
        Particle {
            head: self.head,
            tail: self.tail,
            memory,
            pose: self.pose,
        }
    }
}

impl Particle<Words> {
    pub(crate) fn unpacked<M: Memory>(&self) -> Particle<M> {
        self.with_memory(M::from_stored_words(self.memory))
    }
}

/// The movement an activation made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::IntoStaticStr)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Movement {
    /// The particle stayed as it was.
    None,
    /// It expanded into an empty node.
    Expand,
    /// It contracted, out of its tail or its head.
    Contract,
    /// It expanded into a neighbour's node, and the neighbour contracted.
    Push,
    /// It contracted, and a neighbour expanded into the node it left.
    Pull,
}
