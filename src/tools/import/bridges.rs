//! Restores the connections that are too thin to fill a node.
//!
//! A search spreads through the filled pixels, from all those that lie under a node. Where two of
//! its fronts meet, their ways back are a path through the picture from one node to another. The
//! path becomes a bridge unless nodes beside it connect its ends already. So a bridge never crosses
//! a gap in the picture, and a thin loop stays closed.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::pieces::numbered;
use super::sampling::Grid;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::lattice::{Node, NodeSet};

/// To the four sides of a pixel, and then to its corners.
const STEPS: [[i32; 2]; 8] = [
    [1, 0],
    [-1, 0],
    [0, 1],
    [0, -1],
    [1, 1],
    [-1, 1],
    [1, -1],
    [-1, -1],
];

/// How the search came to each pixel: the pixel under a node at which it started, and the one
/// before. Both count from 1, so that a part of the mask without any visits takes no memory.
struct Visits(Vec<[u32; 2]>);

impl Visits {
    /// A pixel that has not been visited is its own source.
    fn source(&self, pixel: usize) -> usize {
        (self.0[pixel][0] as usize).checked_sub(1).unwrap_or(pixel)
    }

    fn set(&mut self, pixel: usize, source: usize, previous: usize) {
        self.0[pixel] = [source as u32 + 1, previous as u32 + 1];
    }

    fn way_back(&self, pixel: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(pixel), |&at| (self.0[at][1] as usize).checked_sub(1))
    }
}

/// The nodes to add to `pieces`, so that what is connected in the mask is connected in them too.
pub(super) fn between(pieces: &[Vec<Node>], grid: &Grid, progress: &Progress) -> Result<Vec<Node>> {
    let piece_of = numbered(pieces);
    let piece_under = |pixel| piece_of.get(grid.node_at(pixel));
    let mut taken: NodeSet = pieces.iter().flatten().copied().collect();
    let mut visits = Visits(vec![[0; 2]; grid.mask.cells.len()]);
    let (mut tried, mut added) = (FxHashSet::default(), Vec::new());
    let mut sources = grid.filled().filter(|&pixel| piece_under(pixel).is_some());
    let mut front = VecDeque::new();
    while let Some(pixel) = sources.next().or_else(|| front.pop_front()) {
        progress.stop_if_cancelled()?;
        let source = visits.source(pixel);
        let start = grid.node_at(source);
        for step @ [across, down] in STEPS {
            let Some(next) = grid.filled_beside(pixel, step) else {
                continue;
            };
            let other = visits.source(next);
            let end = grid.node_at(other);
            if start == end || (start.distance(end) == 1 && piece_of.get(end).is_some()) {
                continue;
            }
            let Some(piece) = piece_of.get(end) else {
                visits.set(next, source, pixel);
                front.push_back(next);
                continue;
            };
            // Pixels larger than nodes are far apart, but within a piece only a corner needs help.
            let is_solid = || {
                let sides = [[across, 0], [0, down]];
                (source, other) == (pixel, next)
                    && piece_of.get(start) == Some(piece)
                    && sides
                        .iter()
                        .any(|&side| grid.filled_beside(pixel, side).is_some())
            };
            if is_solid() || !tried.insert((start.min(end), start.max(end))) {
                continue;
            }
            let mut pixels: Vec<_> = visits.way_back(pixel).collect();
            pixels.reverse();
            pixels.extend(visits.way_back(next));
            let path = lattice_path(pixels.into_iter().map(|pixel| grid.node_at(pixel)));
            if !is_bypassed(&path, &taken) {
                added.extend(path.into_iter().filter(|&node| taken.insert(node)));
            }
        }
    }
    Ok(added)
}

/// A path of neighbours along these nodes, without the corners that it can cut.
fn lattice_path(nodes: impl Iterator<Item = Node>) -> Vec<Node> {
    let mut path: Vec<Node> = Vec::new();
    for target in nodes {
        for node in path.last().unwrap_or(&target).line_to(target) {
            while matches!(path[..], [.., before, _] if before.distance(node) <= 1) {
                path.pop();
            }
            if path.last() != Some(&node) {
                path.push(node);
            }
        }
    }
    path
}

/// Whether nodes within two steps of the path connect its ends.
fn is_bypassed(path: &[Node], taken: &NodeSet) -> bool {
    let near = path.iter().flat_map(|node| node.neighbours());
    let mut beside: NodeSet = near
        .flat_map(Node::neighbours)
        .filter(|&node| taken.contains(node))
        .collect();
    beside
        .take_connected([path[0]])
        .contains(&path[path.len() - 1])
}
