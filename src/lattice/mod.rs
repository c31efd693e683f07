//! The triangular lattice: nodes, directions and layers.

mod node;

pub use node::{Direction, Node};
