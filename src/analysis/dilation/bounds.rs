//! Bounds on a region's dilation that need only sorting. They hold for both kinds of path.
//!
//! On a long straight line of particles they meet, and no matching is built at all.

use std::iter::repeat_n;

use super::problem::Problem;
use crate::lattice::NodeSet;

/// A step changes a particle's layer by at most one, and pairing particles with the coating's nodes
/// in order of layer makes the largest change as small as it can be.
pub fn lower(problem: &Problem) -> u64 {
    let sizes = (1..).zip(&problem.layer_sizes);
    let destinations = sizes.flat_map(|(layer, &size)| repeat_n(layer, size));
    let origins = problem.particle_layers.iter();
    let changes = origins
        .zip(destinations)
        .map(|(&from, to)| from.abs_diff(to));
    changes.max().unwrap_or(0).into()
}

/// The longest path if all particles go through one hub, and those with the longest way to it have
/// the shortest way on. The hub is a target nearest to the outermost particle.
pub fn upper(problem: &Problem) -> u64 {
    let (particles, targets) = (&problem.particles, problem.targets.nodes());
    let outermost = particles[particles.len() - 1];
    let hub = targets
        .iter()
        .copied()
        .min_by_key(|at| at.distance(outermost));

    // Paths keep to particles and targets, which are connected and clear of the object.
    let occupied = NodeSet::from(&particles[..]);
    let mut unvisited: NodeSet = particles.iter().chain(targets).copied().collect();
    let mut wave: Vec<_> = hub.into_iter().filter(|&at| unvisited.remove(at)).collect();
    let mut spare_particles = particles.len() - problem.inner_targets();
    let (mut ways_in, mut ways_on) = (Vec::new(), Vec::new());
    let mut steps: u32 = 0;
    while !wave.is_empty() {
        for &node in &wave {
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
        let neighbours = wave.iter().flat_map(|node| node.neighbours());
        wave = neighbours.filter(|&near| unvisited.remove(near)).collect();
        steps += 1;
    }
    let paths = ways_in
        .iter()
        .rev()
        .zip(ways_on)
        .map(|(way_in, way_on)| way_in + way_on);
    paths.max().unwrap_or(0).into()
}
