//! The triangular lattice: nodes, directions and layers.

mod cuts;
mod hull;
mod layers;
mod node;
mod set;
mod tree;

pub(crate) use cuts::{Outlines, loose_pieces};
pub(crate) use hull::Hull;
pub(crate) use layers::{Layers, first_layers};
pub(crate) use node::Direction;
pub use node::Node;
pub(crate) use set::{NodeMap, NodeSet, pieces};
pub(crate) use tree::{Branch, NodeTree};
