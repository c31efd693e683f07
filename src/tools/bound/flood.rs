//! Breadth-first searches around the object.

use std::iter::successors;
use std::mem::take;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::lattice::{Hull, Node, NodeSet};

/// A set of targets, as the numbers at which its runs begin and end. Targets near each other have
/// numbers near each other, so there are few.
pub(super) struct Runs(Box<[u32]>);

impl Runs {
    pub(super) fn has_any_of(&self, targets: Range<usize>) -> bool {
        let passed = self.0.partition_point(|&it| it as usize <= targets.start);
        passed % 2 == 1 || (self.0.get(passed)).is_some_and(|&next| (next as usize) < targets.end)
    }

    pub(super) fn has(&self, target: usize) -> bool {
        self.has_any_of(target..target + 1)
    }
}

/// The nodes 0, 1, 2, … steps from `starts`, by paths through the nodes that `enter` accepts. It must
/// accept each node only once, and none of `starts`.
pub(super) fn waves(
    starts: Vec<Node>,
    mut enter: impl FnMut(Node) -> bool,
) -> impl Iterator<Item = Vec<Node>> {
    successors(Some(starts), move |wave| {
        let neighbours = wave.iter().flat_map(|node| node.neighbours());
        let next: Vec<Node> = neighbours.filter(|&near| enter(near)).collect();
        (!next.is_empty()).then_some(next)
    })
}

/// 8 by 8 nodes, row by row, each a bit of these words.
#[derive(Default)]
struct Tile {
    /// In tiles from the origin. Tiles border on each other in the same six directions as nodes.
    place: (i32, i32),
    open: u64,
    targets: u64,
    /// Of its targets, in order.
    numbers: Vec<u32>,
    neighbours: Option<[usize; 6]>,
    flooded: u64,
    /// What the wave that is being made has entered.
    entered: u64,
}

/// The free nodes of the targets' hull, in tiles that are made when a flood first comes near.
///
/// The hull is convex and has no object node on its rim, so a shortest path can go straight to the
/// nearest part of it and never leave again.
pub(super) struct Terrain<'a> {
    problem: &'a Problem<'a>,
    directory: FxHashMap<(i32, i32), usize>,
    tiles: Vec<Tile>,
    /// The tiles in which those two words are not 0.
    flooded: Vec<usize>,
    entered: Vec<usize>,
}

impl<'a> Terrain<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            directory: FxHashMap::default(),
            tiles: Vec::new(),
            flooded: Vec::new(),
            entered: Vec::new(),
        }
    }

    /// For each of the rising `reaches`, the targets within it of `from`, around the object. `near`
    /// is any target; the nearer it is, the sooner the flood starts.
    pub(super) fn flood(&mut self, from: Node, near: Node, reaches: &[u64]) -> Vec<Runs> {
        let starts = entrances(self.hull(), from, near);
        for &Node { x, y } in &starts {
            let tile = self.tile_at((x >> 3, y >> 3));
            self.enter(tile, 1 << ((y & 7) * 8 + (x & 7)));
        }
        let (mut distance, mut wave) = (from.distance(starts[0]), Vec::new());
        let within = |&reach: &u64| {
            while distance <= reach && !self.entered.is_empty() {
                self.advance(&mut wave);
                distance += 1;
            }
            self.flooded_targets()
        };
        let found = reaches.iter().map(within).collect();
        for tile in self.flooded.drain(..).chain(self.entered.drain(..)) {
            (self.tiles[tile].flooded, self.tiles[tile].entered) = (0, 0);
        }
        found
    }

    /// Floods what has been entered, and enters its neighbours. `wave` is only room to work in.
    fn advance(&mut self, wave: &mut Vec<(usize, u64)>) {
        const WEST: u64 = 0x0101_0101_0101_0101;
        const EAST: u64 = WEST << 7;

        for index in self.entered.drain(..) {
            let tile = &mut self.tiles[index];
            if tile.flooded == 0 {
                self.flooded.push(index);
            }
            tile.flooded |= tile.entered;
            wave.push((index, take(&mut tile.entered)));
        }
        for (tile, nodes) in wave.drain(..) {
            // A step east or west, within the tile and out of it. A row north is 8 bits up.
            let (east, west) = ((nodes & !EAST) << 1, (nodes & !WEST) >> 1);
            let (east_out, west_out) = ((nodes & EAST) >> 7, (nodes & WEST) << 7);
            self.enter(
                tile,
                east | west | (nodes | west) << 8 | (nodes | east) >> 8,
            );
            let spills = [
                east_out | east_out >> 8,
                (nodes | west) >> 56,
                west_out >> 56,
                west_out | west_out << 8,
                (nodes | east) << 56,
                east_out << 56,
            ];
            let neighbours = (self.tiles[tile].neighbours).unwrap_or_else(|| self.link(tile));
            for (neighbour, spill) in neighbours.into_iter().zip(spills) {
                self.enter(neighbour, spill);
            }
        }
    }

    #[inline]
    fn enter(&mut self, index: usize, nodes: u64) {
        let tile = &mut self.tiles[index];
        let new = nodes & tile.open & !tile.flooded;
        if new != 0 && tile.entered == 0 {
            self.entered.push(index);
        }
        tile.entered |= new;
    }

    fn flooded_targets(&self) -> Runs {
        let mut words = vec![0u64; self.problem.target_layers.len() / 64 + 1];
        for tile in self.flooded.iter().map(|&tile| &self.tiles[tile]) {
            for (place, &number) in ones(tile.targets).zip(&tile.numbers) {
                words[number as usize / 64] |= (tile.flooded >> place & 1) << (number % 64);
            }
        }
        let (mut ends, mut carry) = (Vec::new(), 0);
        for (first, word) in (0..).step_by(64).zip(words) {
            ends.extend(ones(word ^ (word << 1 | carry)).map(|place| first + place));
            carry = word >> 63;
        }
        Runs(ends.into())
    }

    #[cold]
    fn link(&mut self, tile: usize) -> [usize; 6] {
        let (x, y) = self.tiles[tile].place;
        let neighbours = (Node::new(x, y).neighbours()).map(|it| self.tile_at((it.x, it.y)));
        *self.tiles[tile].neighbours.insert(neighbours)
    }

    fn tile_at(&mut self, place: (i32, i32)) -> usize {
        let (problem, hull) = (self.problem, self.hull());
        *self.directory.entry(place).or_insert_with(|| {
            let mut tile = Tile {
                place,
                ..Tile::default()
            };
            for bit in 0..64 {
                let node = Node::new(8 * place.0 + bit % 8, 8 * place.1 + bit / 8);
                let number = problem.target_at.get(node);
                tile.open |=
                    u64::from(hull.contains(node) && !problem.object.contains(node)) << bit;
                tile.targets |= u64::from(number.is_some()) << bit;
                tile.numbers.extend(number);
            }
            self.tiles.push(tile);
            self.tiles.len() - 1
        })
    }

    fn hull(&self) -> &'a Hull {
        self.problem.targets.hull(self.problem.targets.root())
    }
}

/// The places of a word's set bits, from the lowest.
fn ones(mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(place)
    })
}

/// The nodes of the hull that are nearest to `from`, found by walking towards it from `inside`.
fn entrances(hull: &Hull, from: Node, inside: Node) -> Vec<Node> {
    if hull.contains(from) {
        return vec![from];
    }
    let nearer = |here: &Node| {
        let is_nearer = |&at: &Node| hull.contains(at) && at.distance(from) < here.distance(from);
        here.neighbours().into_iter().find(is_nearer)
    };
    let nearest = successors(Some(inside), nearer).last().unwrap_or(inside);
    let mut visited = NodeSet::from(&[nearest][..]);
    let is_as_near = |at: Node| hull.contains(at) && at.distance(from) == nearest.distance(from);
    let enter = |at| is_as_near(at) && visited.insert(at);
    waves(vec![nearest], enter).flatten().collect()
}
