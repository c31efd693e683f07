//! Breadth-first searches around the object.

use std::iter::successors;
use std::ops::Range;

use super::problem::Problem;
use crate::lattice::{Hull, Node, NodeSet};

/// A set of targets. Those near each other have numbers near each other, so runs are compact.
pub(super) struct Runs(Box<[Range<u32>]>);

impl Runs {
    pub(super) fn has_any_of(&self, targets: Range<usize>) -> bool {
        let first = self
            .0
            .partition_point(|run| run.end as usize <= targets.start);
        self.0
            .get(first)
            .is_some_and(|run| (run.start as usize) < targets.end)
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

/// The targets within `reach` steps of `from`, around the object. `near` is any target; the
/// nearer it is, the sooner the flood starts.
///
/// The flood stays within the targets' hull. That is convex and has no object node on its rim, so
/// a shortest path can go straight to the nearest part of it and never leave again.
pub(super) fn flood(problem: &Problem, from: Node, near: Node, reach: u64) -> Runs {
    let hull = problem.targets.hull(problem.targets.root());
    let mut visited = NodeSet::default();
    let starts = entrances(hull, from, near, &mut visited);
    let distances = from.distance(starts[0])..=reach;
    let enter = |at| hull.contains(at) && visited.insert(at) && !problem.object.contains(at);
    let reached = distances
        .zip(waves(starts, enter))
        .flat_map(|(_, wave)| wave);
    let mut targets: Vec<_> = reached
        .filter_map(|node| problem.target_at.get(node))
        .collect();
    targets.sort_unstable();
    let runs = targets.chunk_by(|earlier, later| earlier + 1 == *later);
    Runs(runs.map(|run| run[0]..run[0] + run.len() as u32).collect())
}

/// The nodes of the hull that are nearest to `from`, found by walking towards it from `inside`.
fn entrances(hull: &Hull, from: Node, inside: Node, visited: &mut NodeSet) -> Vec<Node> {
    let nearer = |here: &Node| {
        let is_nearer = |&at: &Node| hull.contains(at) && at.distance(from) < here.distance(from);
        here.neighbours().into_iter().find(is_nearer)
    };
    let nearest = successors(Some(inside), nearer).last().unwrap_or(inside);
    visited.insert(nearest);
    let is_as_near = |at: Node| hull.contains(at) && at.distance(from) == nearest.distance(from);
    let enter = |at| is_as_near(at) && visited.insert(at);
    waves(vec![nearest], enter).flatten().collect()
}
