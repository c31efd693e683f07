//! Judging a configuration: whether it coats the object, and how far out each particle lies.

use super::Body;
use crate::lattice::{Layers, Node, NodeSet};

/// Whether, in every region, no layer has a gap while a particle lies further out.
pub(crate) fn is_legal(object: &Body, particles: &[Node]) -> bool {
    gaps(object, particles).is_none()
}

/// `None` if it is legal. Otherwise the empty nodes of each region's first layer that is not full,
/// if a particle lies just beyond that.
pub(crate) fn gaps(object: &Body, particles: &[Node]) -> Option<Vec<Node>> {
    let mut unplaced = NodeSet::from(particles);
    let (mut placed, mut outermost) = (0, Vec::new());
    for first_layer in object.first_layers() {
        let mut layers = Layers::new(object.set(), first_layer);
        loop {
            let nodes = layers.nodes();
            let filled = nodes.iter().filter(|&&node| unplaced.remove(node)).count();
            placed += filled;
            if filled == 0 || filled < nodes.len() {
                break;
            }
            layers.advance();
        }
        outermost.push(layers);
    }
    if placed == particles.len() {
        return None;
    }
    let taken = NodeSet::from(particles);
    let is_covered = |node: &Node| {
        node.neighbours()
            .into_iter()
            .any(|it| unplaced.contains(it))
    };
    let covered = (outermost.iter().map(Layers::nodes)).filter(|it| it.iter().any(is_covered));
    let empty = covered
        .flatten()
        .copied()
        .filter(|&node| !taken.contains(node));
    Some(empty.collect())
}

/// Each particle's layer, which is its distance to the object. It is `u32::MAX` with no object.
///
/// The numbers are exact for any configuration, and a far particle costs no more than a near one.
pub(crate) fn layer_numbers(object: &Body, particles: &[Node]) -> Vec<u32> {
    let surface = object.boundary_tree();
    let layer = |&node| u32::try_from(surface.distance(node)?).ok();
    particles
        .iter()
        .map(|node| layer(node).unwrap_or(u32::MAX))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instance::{Arrangement, Instance, Shape};

    fn nodes_of(shape: &str) -> Vec<Node> {
        shape.parse::<Shape>().unwrap().nodes()
    }

    #[test]
    fn only_the_last_layer_may_have_gaps() {
        let object = Body::new(nodes_of("hexagon:1"));
        let mut particles = nodes_of("ring:2");
        assert!(is_legal(&object, &particles[..5]));
        particles.push(Node::new(3, 0));
        assert!(is_legal(&object, &particles));
        assert_eq!(gaps(&object, &particles[1..]).unwrap(), particles[..1]);
        particles.push(Node::new(4, 0));
        assert!(!is_legal(&object, &particles));
    }

    #[test]
    fn each_region_is_judged_alone() {
        let object = Body::new(nodes_of("ring:4"));
        let mut particles = [nodes_of("ring:5"), nodes_of("ring:6")].concat();
        particles.push(Node::new(3, 0));
        assert!(is_legal(&object, &particles));
        particles.push(Node::new(2, 0));
        assert!(!is_legal(&object, &particles));
        assert!(is_legal(&object, &nodes_of("hexagon:3")));
    }

    #[test]
    fn a_long_line_has_one_particle_in_each_layer() {
        let shape = "cup:9".parse().unwrap();
        let line = Instance::generate(&shape, 100_000, Arrangement::Line, 0).unwrap();
        let layers = layer_numbers(line.body(), line.particles());
        assert!(layers.into_iter().eq(1..=100_000));
        assert_eq!(
            layer_numbers(&Body::new(Vec::new()), &line.particles()[..1]),
            [u32::MAX]
        );
    }
}
