//! What holds a shape together, found without looking at all of it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Direction, Node, NodeSet};

/// The outlines of a shape that is losing nodes. A node holds its piece together just if one
/// outline passes it twice. Each outline is walked once, when it first matters.
///
/// Every call takes `has`, which says whether the shape has a node now.
#[derive(Default)]
pub(crate) struct Outlines {
    /// The outline along each side on which a node has no neighbour.
    labels: FxHashMap<(Node, Direction), usize>,
    /// For each outline, the one that it has been merged into, or itself.
    merged: Vec<usize>,
}

impl Outlines {
    /// Whether the node's piece would fall apart without it.
    pub(crate) fn is_cut(&mut self, node: Node, has: &impl Fn(Node) -> bool) -> bool {
        let (gaps, mut met) = (gaps(node, has), Vec::new());
        gaps.len() > 1
            && gaps.into_iter().any(|side| {
                let outline = (self.find(node, side)).unwrap_or_else(|| self.walk(node, side, has));
                met.push(outline);
                met[..met.len() - 1].contains(&outline)
            })
    }

    /// Notes that a node is about to go, which [`is_cut`](Self::is_cut) has just allowed.
    pub(crate) fn take_away(&mut self, node: Node, has: &impl Fn(Node) -> bool) {
        let gaps = gaps(node, has).into_iter();
        let outlines = Vec::from_iter(gaps.filter_map(|side| self.find(node, side)));
        if let Some(&first) = outlines.first() {
            outlines.iter().for_each(|&it| self.merged[it] = first);
            let sides = Direction::ALL.map(|side| ((node.step(side), side.opposite()), first));
            self.labels.extend(sides);
        }
    }

    fn find(&mut self, node: Node, side: Direction) -> Option<usize> {
        let mut outline = *self.labels.get(&(node, side))?;
        while self.merged[outline] != outline {
            self.merged[outline] = self.merged[self.merged[outline]];
            outline = self.merged[outline];
        }
        Some(outline)
    }

    fn walk(&mut self, mut node: Node, mut side: Direction, has: &impl Fn(Node) -> bool) -> usize {
        let outline = self.merged.len();
        self.merged.push(outline);
        while self.labels.insert((node, side), outline) != Some(outline) {
            (node, side) = match node.step(side.turned(1)) {
                next if has(next) => (next, side.turned(5)),
                _ => (node, side.turned(1)),
            };
        }
        outline
    }
}

/// One side in each unbroken arc of missing neighbours.
fn gaps(node: Node, has: &impl Fn(Node) -> bool) -> Vec<Direction> {
    let around = node.neighbours().map(has);
    let ends_gap = |side: &Direction| !around[side.index()] && around[side.turned(1).index()];
    Direction::ALL.into_iter().filter(ends_gap).collect()
}

/// The pieces of a shape around `starts` that touch no anchor. The search heads for `goal`, which
/// should be an anchor, so it sees little of a piece that is joined.
pub(crate) fn loose_pieces(
    starts: impl IntoIterator<Item = Node>,
    has: impl Fn(Node) -> bool,
    is_anchor: impl Fn(Node) -> bool,
    goal: Node,
) -> Vec<Node> {
    let (mut loose, mut joined, mut seen) = (Vec::new(), NodeSet::default(), NodeSet::default());
    for start in starts {
        let mut piece = Vec::from_iter(seen.insert(start).then_some(start));
        let mut frontier = BinaryHeap::from_iter(piece.iter().map(|&node| (Reverse(0), node)));
        while let Some((_, node)) = frontier.pop() {
            let around = node.neighbours().into_iter();
            if around
                .clone()
                .any(|it| joined.contains(it) || is_anchor(it))
            {
                joined.extend(piece.drain(..));
                break;
            }
            for next in around.filter(|&it| has(it) && seen.insert(it)) {
                piece.push(next);
                frontier.push((Reverse(next.distance(goal)), next));
            }
        }
        loose.append(&mut piece);
    }
    loose
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::fold;

    /// Most nodes of a square, in an order that the seed gives.
    fn patch(seed: u64, one_in: u64) -> Vec<Node> {
        let kept = (0..81).filter(|&index| !fold(seed, index).is_multiple_of(one_in));
        let mut nodes = Vec::from_iter(kept.map(|at| Node::new(at as i32 % 9, at as i32 / 9)));
        nodes.sort_by_key(|node| fold(!seed, node.packed()));
        nodes
    }

    #[test]
    fn a_node_is_a_cut_just_if_its_neighbours_part_without_it() {
        let mut cuts = 0;
        for seed in 0..300 {
            let nodes = patch(seed, 2 + seed % 9);
            let (mut shape, mut outlines) = (NodeSet::from(&*nodes), Outlines::default());
            for &node in nodes.iter().chain(&nodes) {
                let mut rest = shape.clone();
                if rest.remove(node) {
                    let has = |node| shape.contains(node);
                    let is_cut = outlines.is_cut(node, &has);
                    assert_eq!(is_cut, !rest.joins_neighbours_of(node), "seed {seed}");
                    cuts += usize::from(is_cut);
                    if !is_cut {
                        outlines.take_away(node, &has);
                        shape = rest;
                    }
                }
            }
        }
        assert!(cuts > 1000);
    }

    #[test]
    fn the_loose_pieces_are_those_that_a_flood_from_the_anchor_misses() {
        let mut found = 0;
        for seed in 0..300 {
            let nodes = patch(seed, 2);
            let (anchor, starts) = (nodes[0], &nodes[1..6]);
            let mut rest = NodeSet::from(&nodes[1..]);
            let has = |node| rest.contains(node);
            let mut loose = loose_pieces(starts.iter().copied(), has, |it| it == anchor, anchor);
            rest.take_connected(anchor.neighbours());
            let mut expected = rest.take_connected(starts.iter().copied());
            loose.sort_unstable();
            expected.sort_unstable();
            assert_eq!(loose, expected, "seed {seed}");
            found += loose.len();
        }
        assert!(found > 1000);
    }
}
