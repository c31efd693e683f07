//! A random maze: a rhombus of cells, joined into a tree by a depth-first search.

use super::arrangement::dice;
use crate::lattice::{Node, NodeSet};

/// Cells are the nodes with two odd coordinates. The way in is in the middle of the top wall.
pub(super) fn walls(cells: i32, seed: u64) -> Vec<Node> {
    // The particles are placed from the same seed, and must not follow the same numbers.
    let mut below = dice(!seed);
    let (side, start) = (2 * cells, Node::new(cells | 1, 2 * cells - 1));
    let mut open: NodeSet = [start, Node::new(start.x, side)].into_iter().collect();
    let mut trail = vec![start];
    while let Some(&here) = trail.last() {
        let mut unvisited = Vec::from(
            [(2, 0), (0, 2), (-2, 0), (0, -2)].map(|(dx, dy)| Node::new(here.x + dx, here.y + dy)),
        );
        unvisited.retain(|&cell| {
            (0..side).contains(&cell.x) && (0..side).contains(&cell.y) && !open.contains(cell)
        });
        if unvisited.is_empty() {
            trail.pop();
        } else {
            let next = unvisited[below(unvisited.len())];
            open.extend([
                next,
                Node::new(here.x.midpoint(next.x), here.y.midpoint(next.y)),
            ]);
            trail.push(next);
        }
    }
    let rhombus = (0..=side).flat_map(|y| (0..=side).map(move |x| Node::new(x, y)));
    rhombus.filter(|&node| !open.contains(node)).collect()
}
