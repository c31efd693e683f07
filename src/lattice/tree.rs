//! A k-d tree for distance queries that do not pay for the empty space in between.

use std::ops::Range;

use super::{Hull, Node, pieces};

/// A fixed list of nodes, ordered so that each half of it, recursively, is a compact patch.
pub(crate) struct NodeTree {
    nodes: Vec<Node>,
    /// Indexed by [`Branch::id`].
    hulls: Vec<Hull>,
}

/// A run of a tree's nodes.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    /// 1 for the root, and 2i and 2i + 1 for the halves of i.
    pub id: usize,
    start: usize,
    end: usize,
}

impl Branch {
    const LEAF_SIZE: usize = 16;

    /// The positions of its nodes in [`NodeTree::nodes`].
    pub(crate) fn span(self) -> Range<usize> {
        self.start..self.end
    }

    /// `None` for a leaf.
    pub(crate) fn halves(self) -> Option<[Self; 2]> {
        let middle = self.start.midpoint(self.end);
        let half = |id, start, end| Self { id, start, end };
        (self.span().len() > Self::LEAF_SIZE).then(|| {
            [
                half(2 * self.id, self.start, middle),
                half(2 * self.id + 1, middle, self.end),
            ]
        })
    }
}

impl NodeTree {
    pub(crate) fn new(nodes: Vec<Node>) -> Self {
        Self::halved_by(nodes, halve)
    }

    /// Slower to build, but nodes on the two sides of a wall seldom share a branch.
    pub(crate) fn of_connected_patches(nodes: Vec<Node>) -> Self {
        Self::halved_by(nodes, halve_between_pieces)
    }

    fn halved_by(nodes: Vec<Node>, halve: Halve) -> Self {
        let leaves = nodes.len().div_ceil(Branch::LEAF_SIZE).next_power_of_two();
        let hulls = vec![Hull::EMPTY; 2 * leaves];
        let mut tree = Self { nodes, hulls };
        tree.arrange(tree.root(), halve);
        tree
    }

    /// The nodes, in the tree's order.
    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Every [`Branch::id`] is below this.
    pub(crate) fn branch_ids(&self) -> usize {
        self.hulls.len()
    }

    pub(crate) fn hull(&self, branch: Branch) -> &Hull {
        &self.hulls[branch.id]
    }

    pub(crate) fn root(&self) -> Branch {
        Branch {
            id: 1,
            start: 0,
            end: self.nodes.len(),
        }
    }

    /// The distance from `from` to the nearest node, if there is a node.
    pub(crate) fn distance(&self, from: Node) -> Option<u64> {
        let nearest = self.nearest(from, u64::MAX, |_| false)?;
        Some(nearest.distance(from))
    }

    /// The node nearest to `from`, of those less than `limit` away. `is_excluded` says whether all
    /// the nodes at some positions are to be passed over.
    pub(crate) fn nearest(
        &self,
        from: Node,
        limit: u64,
        is_excluded: impl Fn(Range<usize>) -> bool,
    ) -> Option<Node> {
        let mut best = (limit, None);
        if self.hull(self.root()).distance(from) < limit {
            self.improve(self.root(), from, &is_excluded, &mut best);
        }
        best.1
    }

    fn arrange(&mut self, branch: Branch, halve: Halve) {
        let nodes = &mut self.nodes[branch.span()];
        let hull = Hull::of(nodes.iter().copied());
        self.hulls[branch.id] = hull;
        if let Some([first, second]) = branch.halves() {
            halve(nodes, &hull, first.span().len());
            self.arrange(first, halve);
            self.arrange(second, halve);
        }
    }

    /// `best` is the distance to beat, and the node that has set it.
    fn improve(
        &self,
        branch: Branch,
        from: Node,
        is_excluded: &impl Fn(Range<usize>) -> bool,
        best: &mut (u64, Option<Node>),
    ) {
        if is_excluded(branch.span()) {
            return;
        }
        let Some(halves) = branch.halves() else {
            for (place, &node) in branch.span().zip(&self.nodes[branch.span()]) {
                if node.distance(from) < best.0 && !is_excluded(place..place + 1) {
                    *best = (node.distance(from), Some(node));
                }
            }
            return;
        };
        let mut halves = halves.map(|half| (self.hull(half).distance(from), half));
        if halves[1].0 < halves[0].0 {
            halves.reverse();
        }
        for (least, half) in halves {
            if least < best.0 {
                self.improve(half, from, is_excluded, best);
            }
        }
    }
}

/// Reorders the nodes of a hull so that this many of them, at the front, belong together.
type Halve = fn(&mut [Node], &Hull, usize);

fn halve(nodes: &mut [Node], hull: &Hull, front: usize) {
    nodes.select_nth_unstable_by_key(front, hull.along_widest_axis());
}

/// Keeps every connected piece whole, except the one that the cut falls in.
fn halve_between_pieces(nodes: &mut [Node], hull: &Hull, front: usize) {
    nodes.sort_unstable_by_key(hull.along_widest_axis());
    let mut ordered = Vec::with_capacity(nodes.len());
    for mut piece in pieces(nodes) {
        if let Some(cut) = front
            .checked_sub(ordered.len())
            .filter(|&cut| cut < piece.len())
        {
            let hull = Hull::of(piece.iter().copied());
            halve(&mut piece, &hull, cut);
        }
        ordered.append(&mut piece);
    }
    nodes.copy_from_slice(&ordered);
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    #[test]
    fn connected_patches_keep_the_sides_of_a_wall_apart() {
        let row = |y| (0..500).map(move |x| Node::new(x, y));
        let mut nodes: Vec<Node> = [-2, -1, 1, 2, 3].into_iter().flat_map(row).collect();
        let tree = NodeTree::of_connected_patches(nodes.clone());
        let crossings = tree
            .nodes()
            .windows(2)
            .filter(|pair| pair[0].y * pair[1].y < 0);
        assert!(crossings.count() <= tree.branch_ids().ilog2() as usize);

        let mut kept = tree.nodes().to_vec();
        kept.sort_unstable();
        nodes.sort_unstable();
        assert_eq!(kept, nodes);
    }

    #[test]
    fn the_distance_is_that_of_the_nearest_node() {
        let mut rng = Pcg64Mcg::seed_from_u64(1);
        let mut draw =
            |size: i32| Node::new(rng.random_range(-size..size), rng.random_range(-size..size));
        for count in [0, 1, 16, 17, 33, 500] {
            let nodes: Vec<Node> = (0..count).map(|_| draw(40)).collect();
            let tree = NodeTree::new(nodes.clone());
            for size in [10, 60, 1_000_000_000].repeat(50) {
                let from = draw(size);
                let nearest = nodes.iter().map(|node| node.distance(from)).min();
                assert_eq!(tree.distance(from), nearest);
            }
        }
    }
}
