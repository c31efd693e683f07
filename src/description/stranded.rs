//! Particles that are cut off from the object, and the system without them.

use super::{AnySystem, Configuration};
use crate::lattice::{Node, NodeSet};
use crate::model::{Particle, Words};

/// The particles that no chain of particles joins to the object, in order. With no object, none.
pub(crate) fn detached(system: AnySystem) -> Vec<usize> {
    let object = NodeSet::from(system.instance.object());
    if system.instance.object().is_empty() {
        return Vec::new();
    }
    let mut unreached: NodeSet = system.particles().flat_map(|it| it.nodes()).collect();
    unreached.take_connected(object.boundary().flat_map(Node::neighbours));
    let strays = system
        .numbered()
        .filter(|(_, it)| unreached.contains(it.head));
    strays.map(|(id, _)| id).collect()
}

/// A configuration with some particles left out.
pub(crate) struct Without<'a> {
    pub all: &'a dyn Configuration,
    /// Sorted.
    pub left_out: &'a [usize],
}

impl Configuration for Without<'_> {
    fn count(&self) -> usize {
        self.all.count()
    }

    fn is_present(&self, id: usize) -> bool {
        self.all.is_present(id) && self.left_out.binary_search(&id).is_err()
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self.all.particle(id)
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        self.all.occupant(node).filter(|&id| self.is_present(id))
    }
}
