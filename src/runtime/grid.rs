//! Unbounded, sparse space: tiles of 8 × 8 nodes, made when a particle first comes near.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use rustc_hash::FxHashMap;

use super::sync::{Monitor, Storage, Word, copy_word};
use super::window::{REACH, TILE_SIDE, WindowNode};
use crate::lattice::Node;
use crate::model::{Occupant, Pose};

const UNLINKED: u32 = u32::MAX;

#[repr(C, align(64))]
pub(super) struct Tile<S: Storage> {
    /// One bit for each node that an activation holds; see `threads::arbiter`.
    pub locks: S::U64,
    /// The highest ticket under which a node here was held, or the name of the tile's tenant.
    pub stamp: S::U64,
    /// One bit for each node whose actor may be asleep; see `neighbourhood::wake`.
    pub sleepers: S::U64,
    pub corner: Node,
    /// The eight tiles around this one, row by row: a cache of the directory.
    links: [S::U32; 8],
    cells: [S::U32; 64],
}

impl<S: Storage> Tile<S> {
    fn new(corner: Node) -> Self {
        Self {
            locks: Word::new(0),
            stamp: Word::new(0),
            sleepers: Word::new(0),
            corner,
            links: std::array::from_fn(|_| Word::new(UNLINKED)),
            cells: std::array::from_fn(|_| Word::new(Occupant::NOTHING.0)),
        }
    }

    #[inline]
    fn link(&self, dx: i32, dy: i32) -> &S::U32 {
        let index = (3 * dy + dx + 4) as usize;
        &self.links[index - usize::from(index > 4)]
    }

    #[inline]
    pub(super) fn occupant(&self, cell: usize) -> Occupant {
        Occupant(self.cells[cell & 63].load(Relaxed))
    }
}

/// Where a particle is, in one word: the first tile of its window, its head there, and its pose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Position(pub u64);

impl Position {
    const REMOVED: u64 = 1 << 16;

    #[inline]
    fn new(anchor: u32, head: WindowNode, pose: Pose) -> Self {
        Self(u64::from(anchor) << 32 | u64::from(head.0) << 8 | u64::from(pose.0))
    }

    #[inline]
    fn anchor(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    pub(super) fn head(self) -> WindowNode {
        WindowNode((self.0 >> 8) as u8)
    }

    #[inline]
    pub(super) fn tail(self) -> WindowNode {
        self.head().step_or_stay(self.pose().tail_code())
    }

    #[inline]
    pub(super) fn pose(self) -> Pose {
        Pose(self.0 as u8)
    }

    /// Of a particle that a fault has taken away from here.
    pub(super) fn removed(self) -> Self {
        Self(self.0 | Self::REMOVED)
    }

    #[inline]
    pub(super) fn is_removed(self) -> bool {
        self.0 & Self::REMOVED != 0
    }

    #[inline]
    pub(super) fn with_pose(self, pose: Pose) -> Self {
        Self::new(self.anchor(), self.head(), pose)
    }
}

pub(super) struct Grid<S: Storage> {
    /// The tiles that are the quickest to reach. At first they are those around the instance.
    first_tiles: Vec<Tile<S>>,
    /// Those made during the run, numbered after them.
    later_tiles: boxcar::Vec<Tile<S>>,
    /// Tiles by corner. Asked once for each link, never for each activation.
    directory: S::Monitor<FxHashMap<Node, u32>>,
}

impl<S: Storage> Grid<S> {
    /// An empty grid, with the windows of `nodes` ready.
    pub(super) fn around(nodes: impl Iterator<Item = Node>) -> Self {
        let (mut directory, mut corners) = (FxHashMap::default(), Vec::new());
        for node in nodes {
            for (dx, dy) in [
                (-REACH, -REACH),
                (REACH, -REACH),
                (-REACH, REACH),
                (REACH, REACH),
            ] {
                let corner = corner_of(Node::new(node.x + dx, node.y + dy));
                directory.entry(corner).or_insert_with(|| {
                    corners.push(corner);
                    corners.len() as u32 - 1
                });
            }
        }
        Self {
            first_tiles: corners.into_iter().map(Tile::new).collect(),
            later_tiles: boxcar::Vec::new(),
            directory: Monitor::new(directory),
        }
    }

    /// The tiles keep their numbers, and lose their stamps.
    pub(super) fn copy<T: Storage>(&self) -> Grid<T> {
        let copy = |tile: &Tile<S>| Tile {
            sleepers: copy_word(&tile.sleepers),
            links: tile.links.each_ref().map(copy_word),
            cells: tile.cells.each_ref().map(copy_word),
            ..Tile::new(tile.corner)
        };
        let later = self.later_tiles.iter().map(|(_, tile)| tile);
        Grid {
            first_tiles: self.first_tiles.iter().chain(later).map(copy).collect(),
            later_tiles: boxcar::Vec::new(),
            directory: Monitor::new(self.directory.lock().clone()),
        }
    }

    /// Makes the later tiles as quick to reach as the first. They keep their numbers.
    #[inline]
    pub(super) fn gather_tiles(&mut self) {
        if !self.later_tiles.is_empty() {
            (self.first_tiles).extend(std::mem::take(&mut self.later_tiles));
        }
    }

    /// Puts `occupant` on a node, while no activation is running. Returns who was there.
    pub(super) fn settle(&self, node: Node, occupant: Occupant) -> Occupant {
        let (corner, cell) = corner_and_cell(node);
        let tile = self.tile(self.find(corner));
        let before = tile.occupant(cell);
        tile.cells[cell].store(occupant.0, Relaxed);
        before
    }

    /// Puts the object on its nodes, which mostly come in runs within one tile.
    pub(super) fn settle_object(&self, nodes: &[Node]) {
        for run in nodes.chunk_by(|&one, &next| corner_of(one) == corner_of(next)) {
            let tile = self.tile(self.find(corner_of(run[0])));
            for &node in run {
                tile.cells[corner_and_cell(node).1].store(Occupant::OBJECT.0, Relaxed);
            }
        }
    }

    /// Who stands on any node. It asks the directory, so it is for observers.
    pub(super) fn occupant(&self, node: Node) -> Occupant {
        let (corner, cell) = corner_and_cell(node);
        let index = self.directory.lock().get(&corner).copied();
        index.map_or(Occupant::NOTHING, |index| self.tile(index).occupant(cell))
    }

    pub(super) fn position_at(&self, head: Node, pose: Pose) -> Position {
        let corner = corner_of(Node::new(head.x - REACH, head.y - REACH));
        Position::new(
            self.find(corner),
            WindowNode::new(head.x - corner.x, head.y - corner.y),
            pose,
        )
    }

    pub(super) fn head_node(&self, position: Position) -> Node {
        node_at(self.tile(position.anchor()).corner, position.head())
    }

    #[inline(always)]
    pub(super) fn window(&self, position: Position) -> Window<'_, S> {
        let anchor = self.tile(position.anchor());
        // No first tile has the number `UNLINKED`, so one comparison does for both rare cases.
        let beside = |dx, dy| {
            let index = anchor.link(dx, dy).load(Acquire);
            self.first_tiles
                .get(index as usize)
                .unwrap_or_else(|| self.later_neighbour(anchor, dx, dy))
        };
        Window {
            anchor: position.anchor(),
            tiles: [anchor, beside(1, 0), beside(0, 1), beside(1, 1)],
        }
    }

    /// The position of a particle whose head is at `head` in `window`.
    #[inline]
    pub(super) fn position_in(
        &self,
        window: &Window<'_, S>,
        head: WindowNode,
        pose: Pose,
    ) -> Position {
        let [dx, dy] = [head.x(), head.y()].map(|along| (along - REACH).div_euclid(TILE_SIDE));
        if (dx, dy) == (0, 0) {
            return Position::new(window.anchor, head, pose);
        }
        let centred = WindowNode::new(head.x() - dx * TILE_SIDE, head.y() - dy * TILE_SIDE);
        Position::new(self.link(window.tiles[0], dx, dy), centred, pose)
    }

    #[inline(never)]
    fn later_neighbour(&self, from: &Tile<S>, dx: i32, dy: i32) -> &Tile<S> {
        self.tile(self.link(from, dx, dy))
    }

    #[inline(always)]
    fn tile(&self, index: u32) -> &Tile<S> {
        self.first_tiles
            .get(index as usize)
            .unwrap_or_else(|| self.later_tile(index))
    }

    #[inline(never)]
    fn later_tile(&self, index: u32) -> &Tile<S> {
        &self.later_tiles[index as usize - self.first_tiles.len()]
    }

    #[inline(always)]
    fn link(&self, from: &Tile<S>, dx: i32, dy: i32) -> u32 {
        match from.link(dx, dy).load(Acquire) {
            UNLINKED => self.make_link(from, dx, dy),
            index => index,
        }
    }

    #[cold]
    fn make_link(&self, from: &Tile<S>, dx: i32, dy: i32) -> u32 {
        let Node { x, y } = from.corner;
        let index = self.find(Node::new(
            x.wrapping_add(dx * TILE_SIDE),
            y.wrapping_add(dy * TILE_SIDE),
        ));
        from.link(dx, dy).store(index, Release);
        index
    }

    fn find(&self, corner: Node) -> u32 {
        let make = || (self.first_tiles.len() + self.later_tiles.push(Tile::new(corner))) as u32;
        *self.directory.lock().entry(corner).or_insert_with(make)
    }
}

/// The four tiles within reach of one activation.
pub(super) struct Window<'a, S: Storage> {
    anchor: u32,
    pub tiles: [&'a Tile<S>; 4],
}

impl<S: Storage> Window<'_, S> {
    #[inline]
    pub(super) fn put(&self, node: WindowNode, occupant: Occupant) {
        let (quarter, cell) = node.split();
        self.tiles[quarter].cells[cell].store(occupant.0, Relaxed);
    }

    #[inline]
    pub(super) fn node(&self, node: WindowNode) -> Node {
        node_at(self.tiles[0].corner, node)
    }
}

fn corner_of(node: Node) -> Node {
    Node::new(node.x & -TILE_SIDE, node.y & -TILE_SIDE)
}

fn corner_and_cell(node: Node) -> (Node, usize) {
    let corner = corner_of(node);
    let (_, cell) = WindowNode::new(node.x - corner.x, node.y - corner.y).split();
    (corner, cell)
}

#[inline]
fn node_at(corner: Node, node: WindowNode) -> Node {
    Node::new(
        corner.x.wrapping_add(node.x()),
        corner.y.wrapping_add(node.y()),
    )
}
