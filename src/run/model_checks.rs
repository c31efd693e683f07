//! The model's own invariants, checked on a lattice that shares nothing with the engine's.

use std::collections::BTreeMap;

use crate::base::error::require;
use crate::lattice::{Node, NodeSet};
use crate::model::description::{AnySystem, Touched};
use crate::model::fault::{Bereft, Excuse};

pub(crate) struct ModelChecks {
    /// The object's nodes and the particles'.
    taken: NodeSet,
    must_stay_connected: bool,
    /// The head and the excuse of each [`Bereft`] particle.
    bereft: BTreeMap<usize, (Node, Excuse)>,
    /// Empty unless some particle is bereft.
    object: Vec<Node>,
    /// Whether a check has looked beyond the nodes beside one that was given up.
    pub has_searched: bool,
}

impl ModelChecks {
    pub(crate) fn new(system: AnySystem, must_stay_connected: bool, bereft: &Bereft) -> Self {
        let mut taken = system.instance.body().set().clone();
        taken.extend(system.particles().flat_map(|particle| particle.nodes()));
        let head = |(&id, &excuse): (&usize, _)| Some((id, (system.particle(id)?.head, excuse)));
        Self {
            taken,
            must_stay_connected,
            bereft: bereft.iter().filter_map(head).collect(),
            object: match bereft.is_empty() {
                true => Vec::new(),
                false => system.instance.object().to_vec(),
            },
            has_searched: false,
        }
    }

    pub(crate) fn check(&mut self, touched: &[Touched]) -> Result<(), String> {
        let moved = || {
            touched
                .iter()
                .filter(|(_, was, now)| (was.head, was.tail) != (now.head, now.tail))
        };
        let left = || moved().flat_map(|(_, was, _)| was.nodes());
        for node in left() {
            self.taken.remove(node);
        }
        for (id, was, now) in moved() {
            if let Some((head, _)) = self.bereft.get_mut(id) {
                *head = now.head;
            }
            for node in now.nodes() {
                require!(self.taken.insert(node), "particle {id} shares node {node}");
            }
            let expands =
                !was.is_expanded() && now.tail == was.head && now.head.distance(now.tail) == 1;
            let contracts = !now.is_expanded() && was.nodes().any(|node| node == now.head);
            require!(
                expands || contracts,
                "particle {id} jumps from {} to {}",
                was.head,
                now.head
            );
        }
        for node in left().filter(|&node| self.must_stay_connected && !self.taken.contains(node)) {
            self.has_searched |= self.taken.arcs_around(node).count() > 1;
            require!(
                self.taken.joins_neighbours_of(node) || self.only_strands(node),
                "the system disconnects at {node}"
            );
        }
        Ok(())
    }

    /// Whether each piece beside the gap touches the object, or counts as stranded by a fault.
    fn only_strands(&self, gap: Node) -> bool {
        if self.object.is_empty() {
            return false;
        }
        let mut lost = self.taken.clone();
        let excused = self
            .bereft
            .values()
            .filter(|(head, why)| why.holds_at(*head));
        lost.take_connected(excused.map(|(head, _)| head).chain(&self.object).copied());
        !gap.neighbours().into_iter().any(|node| lost.contains(node))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Particle, Pose};

    /// Of a row from (0, 0) to (3, 0). Each move is a particle's head and tail, before and after.
    fn first_complaint(moves: &[[(i32, i32); 4]]) -> String {
        let mut checks = ModelChecks {
            taken: (0..4).map(|x| Node::new(x, 0)).collect(),
            must_stay_connected: true,
            bereft: BTreeMap::new(),
            object: Vec::new(),
            has_searched: false,
        };
        let outcome = moves.iter().try_for_each(|nodes| {
            let nodes = nodes.map(|(x, y)| Node::new(x, y));
            let [was, now] = [0, 2].map(|at| Particle {
                head: nodes[at],
                tail: nodes[at + 1],
                memory: [0; 3],
                pose: Pose::default(),
            });
            checks.check(&[(0, was, now)])
        });
        outcome.err().unwrap_or("none".into())
    }

    #[test]
    fn each_check_can_fail() {
        let (home, above) = ((1, 0), (0, 1));
        let expand = [home, home, above, home];
        for (expected, moves) in [
            ("none", &[expand, [above, home, home, home]][..]),
            (
                "disconnects at (1, 0)",
                &[expand, [above, home, above, above]],
            ),
            ("shares node (2, 0)", &[[home, home, (2, 0), home]]),
            ("jumps", &[[home, home, (9, 0), home]]),
            ("jumps", &[[home, home, above, above]]),
        ] {
            let found = first_complaint(moves);
            assert!(
                found.contains(expected),
                "expected {expected:?}, found {found:?}"
            );
        }
    }
}
