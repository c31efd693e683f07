//! The triangular lattice: nodes, directions and layers.

mod hull;
mod layers;
mod node;
mod set;
mod tree;

pub use hull::Hull;
pub use layers::{Layers, first_layers};
pub use node::{Direction, Node};
pub use set::{NodeMap, NodeSet};
pub use tree::{Branch, NodeTree};
