//! Particles that are cut off from the object, and the system without them.

use super::{AnyDescription, AnySystem, Configuration};
use crate::lattice::{Node, NodeSet, loose_pieces};
use crate::model::fault::Bereft;
use crate::model::{Particle, Words};

impl AnyDescription {
    /// The particles, in order, of each piece that is apart from the object and has an excuse.
    pub(crate) fn stranded(&self, system: AnySystem, bereft: &Bereft) -> Vec<usize> {
        if bereft.is_empty() || self.may_disconnect {
            return Vec::new();
        }
        let heads = bereft.iter().filter_map(|(&id, excuse)| {
            Some(system.particle(id)?.head).filter(|&head| excuse.holds_at(head))
        });
        let occupant = |node| system.configuration.occupant(node);
        let (nodes, has) = (system.instance.object(), |node| occupant(node).is_some());
        let object = NodeSet::from(nodes);
        let loose = loose_pieces(heads, has, |node| object.contains(node), nodes[0]);
        let mut ids = Vec::from_iter(loose.into_iter().filter_map(occupant));
        ids.sort_unstable();
        ids.dedup();
        ids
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
