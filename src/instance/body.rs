//! An object's nodes, and what follows from them alone.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::lattice::{Node, NodeMap, NodeSet, NodeTree, first_layers};

/// Each fact is worked out when it is first needed. Clones share them, so that many instances
/// around one object pay only once.
#[derive(Clone)]
pub(crate) struct Body(Arc<Facts>);

#[derive(Default)]
struct Facts {
    nodes: Vec<Node>,
    set: NodeSet,
    is_connected: OnceLock<bool>,
    boundary: OnceLock<Vec<Node>>,
    boundary_tree: OnceLock<NodeTree>,
    first_layers: OnceLock<Vec<Vec<Node>>>,
    regions: OnceLock<NodeMap<u32>>,
}

impl Body {
    pub(crate) fn new(nodes: Vec<Node>) -> Self {
        Self(Arc::new(Facts {
            set: NodeSet::from(&*nodes),
            nodes,
            ..Facts::default()
        }))
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.0.nodes
    }

    pub(crate) fn set(&self) -> &NodeSet {
        &self.0.set
    }

    pub(super) fn is_connected(&self) -> bool {
        *self.0.is_connected.get_or_init(|| {
            let first = self.nodes().first().copied();
            self.set().clone().take_connected(first).len() == self.nodes().len()
        })
    }

    /// The nodes that have a neighbour outside the object.
    pub(crate) fn boundary(&self) -> &[Node] {
        (self.0.boundary).get_or_init(|| self.set().boundary().collect())
    }

    pub(super) fn boundary_tree(&self) -> &NodeTree {
        (self.0.boundary_tree).get_or_init(|| NodeTree::new(self.boundary().to_vec()))
    }

    /// Layer 1 of each region, sorted. The outside comes first, and then the holes.
    pub(crate) fn first_layers(&self) -> &[Vec<Node>] {
        (self.0.first_layers).get_or_init(|| first_layers(self.set()))
    }

    /// The outside's layer 1.
    pub(super) fn surface(&self) -> &[Node] {
        self.first_layers().first().map_or(&[], |layer| layer)
    }

    /// The region in whose layer 1 the node is, if any.
    pub(crate) fn region_beside(&self, node: Node) -> Option<usize> {
        let regions = self.0.regions.get_or_init(|| {
            let layers = self.first_layers();
            let mut regions = NodeMap::filled(&layers.iter().flatten().copied().collect(), 0);
            for (region, layer) in (0..).zip(layers) {
                layer.iter().for_each(|&node| regions.set(node, region));
            }
            regions
        });
        regions.get(node).map(|region| region as usize)
    }
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        self.nodes() == other.nodes()
    }
}

impl Eq for Body {}

impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.nodes().fmt(f)
    }
}
