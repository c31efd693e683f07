//! The rotations of an instance. A rule sees no compass, so it treats a turned system alike.
//!
//! There are no reflections, since all particles agree on what is clockwise.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::instance::Instance;
use crate::lattice::{Direction, Node, NodeSet};
use crate::model::{Particle, Pose, Words};

/// A turn counter-clockwise about the origin, and then a shift.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rotation {
    sixths: usize,
    shift: (i32, i32),
}

impl Rotation {
    pub(super) const NONE: Self = Self {
        sixths: 6,
        shift: (0, 0),
    };

    /// The turns that map the object to itself and each particle to another, the smallest first.
    pub(super) fn all_of(instance: &Instance) -> impl Iterator<Item = Self> {
        let turn_by = |sixths| {
            let (about_origin, particles) = (
                Self {
                    sixths,
                    ..Self::NONE
                },
                instance.particles(),
            );
            let from = particles
                .iter()
                .map(|&node| about_origin.of_node(node))
                .min()?;
            let to = particles.iter().min()?;
            let rotation = Self {
                sixths,
                shift: (to.x.wrapping_sub(from.x), to.y.wrapping_sub(from.y)),
            };
            let keeps = |nodes: &[Node]| {
                let set = NodeSet::from(nodes);
                nodes
                    .iter()
                    .all(|&node| set.contains(rotation.of_node(node)))
            };
            // A particle in the centre would have to turn its ports.
            let moves_all = particles.iter().all(|&node| rotation.of_node(node) != node);
            (moves_all && keeps(particles) && keeps(instance.object())).then_some(rotation)
        };
        [1, 2, 3].into_iter().filter_map(turn_by)
    }

    /// How many turns make a whole one.
    pub(super) fn order(self) -> usize {
        6 / self.sixths
    }

    /// Gives each particle the port offset of the first in its orbit, turned along with it.
    pub(super) fn align_offsets(self, nodes: &[Node], offsets: &mut [u8]) {
        let numbers: FxHashMap<_, _> = nodes.iter().copied().zip(0..).collect();
        for first in 0..nodes.len() {
            let (mut node, mut offset) = (nodes[first], offsets[first]);
            for _ in 1..self.order() {
                (node, offset) = (self.of_node(node), (offset + self.sixths as u8) % 6);
                offsets[numbers[&node]] = offset;
            }
        }
    }

    /// Whether it maps the particles to each other, with their ports and memories.
    pub(super) fn keeps(self, particles: &[Particle<Words>]) -> bool {
        let all: FxHashSet<_> = particles.iter().collect();
        particles
            .iter()
            .all(|particle| all.contains(&self.of_particle(particle)))
    }

    pub(super) fn of_particle(self, particle: &Particle<Words>) -> Particle<Words> {
        let offset = Direction::new(particle.pose.offset()).turned(self.sixths);
        let tail = particle.pose.tail().map(|tail| tail.turned(self.sixths));
        Particle {
            head: self.of_node(particle.head),
            tail: self.of_node(particle.tail),
            memory: particle.memory,
            pose: Pose::contracted(offset).with_tail(tail),
        }
    }

    fn of_node(self, node: Node) -> Node {
        let turn = |Node { x, y }, _| Node::new(y.wrapping_neg(), x.wrapping_add(y));
        let Node { x, y } = (0..self.sixths).fold(node, turn);
        Node::new(x.wrapping_add(self.shift.0), y.wrapping_add(self.shift.1))
    }
}
