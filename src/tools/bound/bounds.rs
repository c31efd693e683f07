//! Bounds on a region's dilation that need only sorting. They hold for both kinds of path.
//!
//! On a long straight line of particles they meet, and no matching is built at all.

use std::iter::repeat_n;

use super::flood;
use super::problem::Problem;
use crate::lattice::{Node, NodeSet};

/// A step changes a particle's layer by at most one, and pairing particles with the coating's nodes
/// in order of layer makes the largest change as small as it can be.
pub(super) fn lower(problem: &Problem) -> u64 {
    let sizes = (1..).zip(&problem.layer_sizes);
    let destinations = sizes.flat_map(|(layer, &size)| repeat_n(layer, size));
    let origins = problem.particle_layers.iter();
    let changes = origins
        .zip(destinations)
        .map(|(&from, to)| from.abs_diff(to));
    changes.max().unwrap_or(0).into()
}

/// The longest path if all particles go through one hub, and those with the longest way to it have
/// the shortest way on. The hub is the first target on the outermost particle's way in.
pub(super) fn upper(problem: &Problem) -> u64 {
    let particles = &problem.particles;
    let outermost = particles[particles.len() - 1];
    let is_target = |&node: &Node| problem.target_at.get(node).is_some();
    let hub = waves(problem, outermost).flatten().find(is_target);
    let hub = hub.expect("the particles are connected to layer 1");

    let occupied = NodeSet::from(&particles[..]);
    let mut spare_particles = particles.len() - problem.inner_targets();
    let (mut ways_in, mut ways_on) = (Vec::new(), Vec::new());
    for (steps, wave) in (0u32..).zip(waves(problem, hub)) {
        for node in wave {
            if occupied.contains(node) {
                ways_in.push(steps);
            }
            let Some(target) = problem.target_at.get(node) else {
                continue;
            };
            if problem.target_layers[target as usize] < problem.last_layer() {
                ways_on.push(steps);
            } else if spare_particles > 0 {
                spare_particles -= 1;
                ways_on.push(steps);
            }
        }
    }
    let paths = ways_in
        .iter()
        .rev()
        .zip(ways_on)
        .map(|(way_in, way_on)| way_in + way_on);
    paths.max().unwrap_or(0).into()
}

/// The nodes 0, 1, 2, … steps from `start`, by paths that keep to particles and targets. Those are
/// connected, and clear of the object.
fn waves(problem: &Problem, start: Node) -> impl Iterator<Item = Vec<Node>> {
    let nodes = problem.particles.iter().chain(problem.targets.nodes());
    let mut unvisited: NodeSet = nodes.copied().filter(|&node| node != start).collect();
    flood::waves(vec![start], move |node| unvisited.remove(node))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instance::{Arrangement, Instance, Regions};

    #[test]
    fn the_bounds_meet_on_long_lines() {
        for shape in ["hexagon:3", "line:200", "wedge:30"] {
            for arrangement in [Arrangement::Line, Arrangement::ShortLine] {
                let line =
                    Instance::generate(&shape.parse().unwrap(), 3000, arrangement, 0).unwrap();
                let regions = Regions::new(line.body(), line.particles());
                let problem = Problem::for_each_region(&line, &regions).next().unwrap();
                assert!(lower(&problem) > 0, "{arrangement} on {shape}");
                assert_eq!(lower(&problem), upper(&problem), "{arrangement} on {shape}");
            }
        }
    }
}
