//! Every node that is ever part of the object, and between which faults.

use rustc_hash::FxHashMap;

use crate::lattice::Node;
use crate::model::fault::{FaultKind, FaultReport};

/// A node that is carved and grows again has two of these.
pub(super) struct ObjectNode {
    pub node: Node,
    /// How many faults have happened when it first is there, and when it first is gone.
    pub since: u32,
    pub until: Option<u32>,
}

/// In the order in which `--final` writes them.
pub(super) fn object_history(start: &[Node], faults: &[FaultReport]) -> Vec<ObjectNode> {
    let lasting = |node, since| ObjectNode {
        node,
        since,
        until: None,
    };
    let mut history: Vec<_> = start.iter().map(|&node| lasting(node, 0)).collect();
    let mut places = FxHashMap::default();
    if faults.iter().any(|fault| fault.kind == FaultKind::Carve) {
        places.extend(start.iter().copied().zip(0..));
    }
    for (number, fault) in (1..).zip(faults) {
        for &node in &fault.nodes {
            match fault.kind {
                FaultKind::Grow => {
                    places.insert(node, history.len());
                    history.push(lasting(node, number));
                }
                FaultKind::Carve => history[places[&node]].until = Some(number),
                _ => {}
            }
        }
    }
    history
}

/// The object after this many faults.
pub(super) fn object_after(history: &[ObjectNode], faults: u32) -> Vec<Node> {
    let is_there = |it: &&ObjectNode| it.since <= faults && it.until.is_none_or(|end| faults < end);
    history.iter().filter(is_there).map(|it| it.node).collect()
}
