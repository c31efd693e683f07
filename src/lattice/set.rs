//! Sets and maps of nodes, stored as tiles of 8 by 8 bits.
//!
//! Only tiles that hold a node exist, so a long line costs its length and not its bounding box.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Node;

type Tile = (i32, i32);

fn tile_and_bit(node: Node) -> (Tile, u64) {
    let place = (node.y & 7) * 8 + (node.x & 7);
    ((node.x >> 3, node.y >> 3), 1 << place)
}

/// A set of nodes.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeSet {
    tiles: FxHashMap<Tile, u64>,
}

impl NodeSet {
    pub(crate) fn contains(&self, node: Node) -> bool {
        let (tile, bit) = tile_and_bit(node);
        self.tiles.get(&tile).is_some_and(|bits| bits & bit != 0)
    }

    pub(crate) fn len(&self) -> usize {
        self.tiles
            .values()
            .map(|bits| bits.count_ones() as usize)
            .sum()
    }

    /// Returns whether the node is new.
    pub(crate) fn insert(&mut self, node: Node) -> bool {
        let (tile, bit) = tile_and_bit(node);
        let bits = self.tiles.entry(tile).or_default();
        let is_new = *bits & bit == 0;
        *bits |= bit;
        is_new
    }

    /// Returns whether the node was there.
    pub(crate) fn remove(&mut self, node: Node) -> bool {
        let (tile, bit) = tile_and_bit(node);
        self.tiles.get_mut(&tile).is_some_and(|bits| {
            let was_there = *bits & bit != 0;
            *bits &= !bit;
            was_there
        })
    }

    /// The members that have a neighbour outside the set, in no particular order.
    pub(crate) fn boundary(&self) -> impl Iterator<Item = Node> {
        // Tiles border on each other in the same six directions as nodes.
        let is_full = |tile: Node| self.tiles.get(&(tile.x, tile.y)) == Some(&u64::MAX);
        let exposed = self.tiles.iter().filter(move |&(&(x, y), &bits)| {
            bits != u64::MAX || !Node::new(x, y).neighbours().into_iter().all(is_full)
        });
        let members = exposed.flat_map(|(&(x, y), &bits)| {
            let places = (0..64).filter(move |place| bits >> place & 1 == 1);
            places.map(move |place| Node::new(x * 8 + place % 8, y * 8 + place / 8))
        });
        members.filter(|node| node.neighbours().iter().any(|&near| !self.contains(near)))
    }

    /// One node of each unbroken arc of members beside `centre`. A full ring gives none.
    pub(crate) fn arcs_around(&self, centre: Node) -> impl Iterator<Item = Node> {
        let around = centre.neighbours();
        let is_member = around.map(|node| self.contains(node));
        let ends_arc = move |&side: &usize| is_member[side] && !is_member[(side + 1) % 6];
        (0..6).filter(ends_arc).map(move |side| around[side])
    }

    /// Whether paths of members join all the members beside `gap`, which is not one. It searches
    /// from one of them until it has met the others, which is rarely far.
    pub(crate) fn joins_neighbours_of(&self, gap: Node) -> bool {
        if self.arcs_around(gap).count() < 2 {
            return true;
        }
        let mut unmet: Vec<_> = self.arcs_around(gap).collect();
        let mut frontier: VecDeque<_> = unmet.pop().into_iter().collect();
        let mut seen = Self::default();
        while let Some(node) = frontier.pop_front().filter(|_| !unmet.is_empty()) {
            unmet.retain(|&other| other != node);
            frontier.extend(
                node.neighbours()
                    .into_iter()
                    .filter(|&next| self.contains(next) && seen.insert(next)),
            );
        }
        unmet.is_empty()
    }

    /// Removes and returns the members that a path of members joins to any of `starts`.
    pub(crate) fn take_connected(&mut self, starts: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut taken: Vec<Node> = starts.into_iter().filter(|&at| self.remove(at)).collect();
        let mut visited = 0;
        while let Some(node) = taken.get(visited) {
            let neighbours = node.neighbours();
            taken.extend(neighbours.into_iter().filter(|&near| self.remove(near)));
            visited += 1;
        }
        taken
    }
}

/// The connected pieces, in the order of their first nodes.
pub(crate) fn pieces(nodes: &[Node]) -> impl Iterator<Item = Vec<Node>> {
    let mut unvisited = NodeSet::from(nodes);
    let found = nodes
        .iter()
        .map(move |&node| unvisited.take_connected([node]));
    found.filter(|piece| !piece.is_empty())
}

impl Extend<Node> for NodeSet {
    fn extend<I: IntoIterator<Item = Node>>(&mut self, nodes: I) {
        for node in nodes {
            self.insert(node);
        }
    }
}

impl FromIterator<Node> for NodeSet {
    fn from_iter<I: IntoIterator<Item = Node>>(nodes: I) -> Self {
        let mut set = Self::default();
        set.extend(nodes);
        set
    }
}

impl From<&[Node]> for NodeSet {
    fn from(nodes: &[Node]) -> Self {
        nodes.iter().copied().collect()
    }
}

/// A value for each node of a fixed set. The values are packed, with no slot for absent nodes.
#[derive(Clone, Debug)]
pub(crate) struct NodeMap<T> {
    /// Each tile's members, and where their values begin.
    tiles: FxHashMap<Tile, (u64, usize)>,
    values: Vec<T>,
}

impl<T: Copy> NodeMap<T> {
    /// Maps each of `keys` to `value`.
    pub(crate) fn filled(keys: &NodeSet, value: T) -> Self {
        let mut count = 0;
        let place = |(&tile, &bits): (&Tile, &u64)| {
            let first = count;
            count += bits.count_ones() as usize;
            (tile, (bits, first))
        };
        let tiles = keys.tiles.iter().map(place).collect();
        let values = vec![value; count];
        Self { tiles, values }
    }

    pub(crate) fn get(&self, node: Node) -> Option<T> {
        self.slot(node).map(|slot| self.values[slot])
    }

    /// Does nothing if the node is not one of the keys.
    pub(crate) fn set(&mut self, node: Node, value: T) {
        if let Some(slot) = self.slot(node) {
            self.values[slot] = value;
        }
    }

    fn slot(&self, node: Node) -> Option<usize> {
        let (tile, bit) = tile_and_bit(node);
        let &(bits, first) = self.tiles.get(&tile)?;
        (bits & bit != 0).then(|| first + (bits & (bit - 1)).count_ones() as usize)
    }
}

impl NodeMap<u32> {
    /// Maps each node to its position in `nodes`.
    pub(crate) fn positions(nodes: &[Node]) -> Self {
        let mut map = Self::filled(&nodes.into(), 0);
        for (position, &node) in (0..).zip(nodes) {
            map.set(node, position);
        }
        map
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_across_tile_borders_and_signs_stay_distinct() {
        let coordinates = [-1_000_000_000, -9, -8, -1, 0, 7, 8, 1_000_000_000];
        let row = |y| coordinates.map(|x| Node::new(x, y));
        let nodes: Vec<Node> = coordinates.into_iter().flat_map(row).collect();
        let mut set = NodeSet::default();
        assert!(nodes.iter().all(|&node| set.insert(node)));
        assert!(nodes.iter().all(|&node| !set.insert(node)));

        let map = NodeMap::positions(&nodes);
        assert!((0..).zip(&nodes).all(|(i, &at)| map.get(at) == Some(i)));
        assert_eq!(map.get(Node::new(1, 0)), None);

        assert!(nodes.iter().all(|&node| set.remove(node)));
        assert!(nodes.iter().all(|&node| !set.contains(node)));
    }

    #[test]
    fn the_boundary_includes_the_rim_of_a_hole_at_any_place_in_a_tile() {
        let square = || (-24..24).flat_map(|x| (-24..24).map(move |y| Node::new(x, y)));
        for hole in square().filter(|at| (0..8).contains(&at.x) && (0..8).contains(&at.y)) {
            let set: NodeSet = square().filter(|&node| node != hole).collect();
            assert_eq!(set.boundary().count(), 4 * 47 + 6, "{hole}");
        }
    }

    #[test]
    fn only_the_six_lattice_neighbours_connect() {
        let [start, adjacent, apart] = [(0, 0), (-1, 1), (1, 1)].map(|(x, y)| Node::new(x, y));
        let mut set: NodeSet = [start, adjacent, apart].into_iter().collect();
        assert_eq!(set.take_connected([start]), [start, adjacent]);
        assert!(set.contains(apart));
    }
}
