//! Instances of the coating problem: validity, generators and file formats.

use crate::lattice::Node;

/// An object and the nodes on which the particles start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    object: Vec<Node>,
    particles: Vec<Node>,
}

impl Instance {
    /// An instance with these object nodes and these particles, numbered from 0.
    pub fn new(object: Vec<Node>, particles: Vec<Node>) -> crate::Result<Self> {
        Ok(Self { object, particles })
    }

    /// The object's nodes.
    pub fn object(&self) -> &[Node] {
        &self.object
    }

    /// Where each particle starts.
    pub fn particles(&self) -> &[Node] {
        &self.particles
    }
}
