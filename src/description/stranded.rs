//! Particles that are cut off from the object, and the system without them.

use super::{AnyDescription, AnySystem, Configuration};
use crate::fault::Bereft;
use crate::lattice::{Node, NodeSet};
use crate::model::{Particle, Words};

/// The nodes of the particles that no chain of particles joins to the object.
pub(crate) fn nodes_apart(system: AnySystem) -> NodeSet {
    let object = NodeSet::from(system.instance.object());
    let mut apart: NodeSet = system.particles().flat_map(|it| it.nodes()).collect();
    apart.take_connected(object.boundary().flat_map(Node::neighbours));
    apart
}

impl AnyDescription {
    /// The particles, in order, of each piece that is apart from the object and has an excuse.
    /// With no object, none.
    pub(crate) fn stranded(&self, system: AnySystem, bereft: &Bereft) -> Vec<usize> {
        if bereft.is_empty() || self.may_disconnect || system.instance.object().is_empty() {
            return Vec::new();
        }
        let heads = bereft.iter().filter_map(|(&id, excuse)| {
            Some(system.particle(id)?.head).filter(|&head| excuse.holds_at(head))
        });
        let excused = NodeSet::from(&*nodes_apart(system).take_connected(heads));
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
