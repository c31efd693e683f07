//! The layers around an object: layer i holds the nodes at distance i from it.

use super::{Node, NodeSet};

/// Layer 1 of each region, sorted. The outside comes first, and then the holes.
pub(crate) fn first_layers(object: &NodeSet) -> Vec<Vec<Node>> {
    let mut unassigned = NodeSet::default();
    let mut surface: Vec<Node> = object
        .boundary()
        .flat_map(|node| node.neighbours())
        .filter(|&near| !object.contains(near) && unassigned.insert(near))
        .collect();
    // The node furthest west cannot be in a hole.
    surface.sort_unstable();
    let mut layers = Vec::new();
    for start in surface {
        let mut layer = unassigned.take_connected([start]);
        if !layer.is_empty() {
            layer.sort_unstable();
            layers.push(layer);
        }
    }
    layers
}

/// A cursor over the layers of one region, from the object outwards.
pub(crate) struct Layers<'a> {
    object: &'a NodeSet,
    /// All the layers before the current one.
    passed: NodeSet,
    members: NodeSet,
    nodes: Vec<Node>,
    number: u32,
}

impl<'a> Layers<'a> {
    /// Starts at the region's layer 1.
    pub(crate) fn new(object: &'a NodeSet, first_layer: &[Node]) -> Self {
        Self {
            object,
            passed: NodeSet::default(),
            members: first_layer.into(),
            nodes: first_layer.to_vec(),
            number: 1,
        }
    }

    /// The current layer. It is empty once a hole is used up.
    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub(crate) fn number(&self) -> u32 {
        self.number
    }

    /// Whether the node is in the current layer.
    pub(crate) fn contains(&self, node: Node) -> bool {
        self.members.contains(node)
    }

    /// Whether the node is in the object or in an earlier layer.
    pub(crate) fn is_below(&self, node: Node) -> bool {
        self.passed.contains(node) || self.object.contains(node)
    }

    /// Moves on to the next layer.
    pub(crate) fn advance(&mut self) {
        self.passed.extend(self.nodes.iter().copied());
        let mut members = NodeSet::default();
        let neighbours = self.nodes.iter().flat_map(|node| node.neighbours());
        self.nodes = neighbours
            .filter(|&near| !self.is_below(near) && members.insert(near))
            .collect();
        self.members = members;
        self.number += 1;
    }
}
