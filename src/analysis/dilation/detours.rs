//! Whether a target that is within reach in a straight line is also within reach around the object.

use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::lattice::{Hull, Node, NodeSet};

/// A walk is repeated for every pair, so over longer distances one flood is cheaper.
const LONGEST_WALK: u64 = 128;

/// Answers for one reach. Most pairs are settled by arithmetic or a short walk, and the rest by one
/// flood for each particle, which is remembered.
pub struct Detours<'a> {
    problem: &'a Problem<'a>,
    reach: u64,
    /// The targets that a particle can get to. Targets near each other have numbers near each
    /// other, so runs of numbers are compact.
    flooded: FxHashMap<u32, Vec<Range<u32>>>,
}

impl<'a> Detours<'a> {
    pub fn new(problem: &'a Problem, reach: u64) -> Self {
        Self {
            problem,
            reach,
            flooded: FxHashMap::default(),
        }
    }

    /// The two must be within reach in a straight line.
    pub fn allow(&mut self, particle: u32, target: usize) -> bool {
        let (problem, reach) = (self.problem, self.reach);
        let (from, to) = (
            problem.particles[particle as usize],
            problem.targets.nodes()[target],
        );
        let straight = from.distance(to);
        let via_object = problem.particle_layers[particle as usize] + problem.target_layers[target];
        // Following layer 1 gets past anything that blocks a straight path.
        let longest_detour = problem.layer_sizes[0] as u64;
        if straight < via_object.into() || straight + longest_detour <= reach {
            return true;
        }
        let runs = match self.flooded.entry(particle) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(_)
                if straight <= LONGEST_WALK && walks_straight(problem.object, from, to) =>
            {
                return true;
            }
            Entry::Vacant(unknown) => unknown.insert(flood(problem, from, to, reach)),
        };
        let target = target as u32;
        let candidate = runs.partition_point(|run| run.end <= target);
        runs.get(candidate).is_some_and(|run| run.contains(&target))
    }
}

/// Whether always taking the first free step towards `to` gets there. It may miss a clear path.
fn walks_straight(object: &NodeSet, from: Node, to: Node) -> bool {
    let step = |at: Node, left: u64| {
        let mut neighbours = at.neighbours().into_iter();
        neighbours.find(|&next| next.distance(to) == left && !object.contains(next))
    };
    (0..from.distance(to)).rev().try_fold(from, step).is_some()
}

/// The targets within `reach` steps of `from`, of which `near` is one in a straight line.
///
/// The flood stays within the targets' hull. That is convex and has no object node on its rim, so
/// a shortest path can go straight to the nearest part of it and never leave again.
fn flood(problem: &Problem, from: Node, near: Node, reach: u64) -> Vec<Range<u32>> {
    let hull = problem.targets.hull(problem.targets.root());
    let mut visited = NodeSet::default();
    let mut wave = entrances(hull, from, near, &mut visited);
    let mut targets = Vec::new();
    for _ in from.distance(wave[0])..=reach {
        targets.extend(wave.iter().filter_map(|&node| problem.target_at.get(node)));
        let neighbours = wave.iter().flat_map(|node| node.neighbours());
        wave = neighbours
            .filter(|&at| hull.contains(at) && visited.insert(at) && !problem.object.contains(at))
            .collect();
        if wave.is_empty() {
            break;
        }
    }
    targets.sort_unstable();
    let runs = targets.chunk_by(|earlier, later| earlier + 1 == *later);
    runs.map(|run| run[0]..run[0] + run.len() as u32).collect()
}

/// The nodes of the hull that are nearest to `from`, found by walking towards it from `inside`.
fn entrances(hull: &Hull, from: Node, inside: Node, visited: &mut NodeSet) -> Vec<Node> {
    let within_hull = |node: Node| {
        node.neighbours()
            .into_iter()
            .filter(|&at| hull.contains(at))
    };
    let mut nearest = inside;
    while let Some(nearer) =
        within_hull(nearest).find(|at| at.distance(from) < nearest.distance(from))
    {
        nearest = nearer;
    }
    visited.insert(nearest);
    let mut found = vec![nearest];
    let mut next = 0;
    while let Some(&node) = found.get(next) {
        let as_near = within_hull(node).filter(|at| at.distance(from) == nearest.distance(from));
        found.extend(as_near.filter(|&at| visited.insert(at)));
        next += 1;
    }
    found
}
