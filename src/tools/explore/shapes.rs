//! Every connected arrangement of particles, each once, by Redelmeier's method (1981).

use std::ops::ControlFlow::{self, Continue};

use rustc_hash::FxHashSet;

use crate::lattice::Node;

/// Shows `visit` each set of `size` nodes that are all joined to the object. With no object, it
/// shows each connected set whose least node is the origin. The nodes are sorted.
pub(super) fn for_each_shape<T>(
    object: &[Node],
    size: usize,
    visit: &mut dyn FnMut(&[Node]) -> ControlFlow<T>,
) -> ControlFlow<T> {
    let origin = Node::new(0, 0);
    let mut growth = Growth {
        size,
        least: object.is_empty().then_some(origin),
        offered: object.iter().copied().collect(),
        shape: Vec::new(),
        visit,
    };
    let mut untried = Vec::new();
    growth.offer(
        object.iter().flat_map(|node| node.neighbours()),
        &mut untried,
    );
    growth.offer(growth.least, &mut untried);
    growth.grow(untried)
}

struct Growth<'a, T> {
    size: usize,
    least: Option<Node>,
    /// The object, and each node that is or has been a choice on the way to this shape.
    offered: FxHashSet<Node>,
    shape: Vec<Node>,
    visit: &'a mut dyn FnMut(&[Node]) -> ControlFlow<T>,
}

impl<T> Growth<'_, T> {
    fn offer(&mut self, nodes: impl IntoIterator<Item = Node>, untried: &mut Vec<Node>) {
        let is_new = |&node: &Node| Some(node) >= self.least && self.offered.insert(node);
        untried.extend(nodes.into_iter().filter(is_new));
    }

    /// A node that has been tried is left out of all later shapes, so none comes twice.
    fn grow(&mut self, mut untried: Vec<Node>) -> ControlFlow<T> {
        if self.shape.len() == self.size {
            let mut sorted = self.shape.clone();
            sorted.sort_unstable();
            return (self.visit)(&sorted);
        }
        while let Some(node) = untried.pop() {
            let mut further = untried.clone();
            self.offer(node.neighbours(), &mut further);
            let added = further[untried.len()..].to_vec();
            self.shape.push(node);
            self.grow(further)?;
            self.shape.pop();
            for node in added {
                self.offered.remove(&node);
            }
        }
        Continue(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::instance::{Instance, disconnection};

    fn count(object: &[Node], size: usize) -> usize {
        let mut all = BTreeSet::new();
        let _ = for_each_shape::<()>(object, size, &mut |nodes| {
            let instance = Instance::new(object.to_vec(), nodes.to_vec()).unwrap();
            assert!(disconnection(&instance).is_none() && all.insert(nodes.to_vec()));
            Continue(())
        });
        all.len()
    }

    #[test]
    fn the_counts_are_those_of_fixed_polyhexes() {
        // OEIS A001207. Around one node, that node can be any cell of a polyhex.
        let polyhexes = [1, 3, 11, 44, 186, 814];
        for (size, known) in (1..).zip(polyhexes) {
            assert_eq!(count(&[], size), known);
            assert_eq!(count(&[Node::new(5, -9)], size - 1), size * known);
        }
    }

    #[test]
    fn a_hole_in_the_object_takes_a_particle_too() {
        assert_eq!(count(&Node::new(0, 0).neighbours(), 1), 12 + 1);
    }
}
