//! Particles that are cut off from the object, and the system without them.

use super::{AnyDescription, AnySystem, Configuration};
use crate::lattice::{Node, NodeSet};
use crate::model::{Particle, Words};

impl AnyDescription {
    /// The particles, in order, of each piece that does not touch the object and has one of the
    /// [`bereft`](crate::fault::Damage::bereft) in it. With no object, none.
    pub(crate) fn stranded(&self, system: AnySystem, bereft: &[usize]) -> Vec<usize> {
        if bereft.is_empty() || self.may_disconnect || system.instance.object().is_empty() {
            return Vec::new();
        }
        let object = NodeSet::from(system.instance.object());
        let mut apart: NodeSet = system.particles().flat_map(|it| it.nodes()).collect();
        apart.take_connected(object.boundary().flat_map(Node::neighbours));
        let heads = bereft.iter().filter_map(|&id| system.particle(id));
        let excused = NodeSet::from(&*apart.take_connected(heads.map(|it| it.head)));
        let particles = system.numbered();
        (particles.filter(|(_, it)| excused.contains(it.head)))
            .map(|(id, _)| id)
            .collect()
    }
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
