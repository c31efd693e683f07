//! The rotations of an instance. A rule sees no compass, so it treats a turned system alike.
//!
//! There are no reflections, since all particles agree on what is clockwise.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::instance::{Body, Instance};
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
        let (object, particles) = (instance.body(), instance.particles());
        let is_symmetry = move |rotation: &Self| {
            // A particle in the centre would have to turn its ports.
            particles.iter().all(|&node| rotation.of_node(node) != node)
                && rotation.keeps_nodes(particles, &particles.into())
                && rotation.keeps_nodes(object.nodes(), object.set())
        };
        [1, 2, 3]
            .into_iter()
            .filter_map(|sixths| Self::taking(sixths, particles, *particles.iter().min()?))
            .filter(is_symmetry)
    }

    /// The turn after which `least` is the least of the nodes.
    fn taking(sixths: usize, nodes: &[Node], least: Node) -> Option<Self> {
        let about_origin = Self {
            sixths,
            ..Self::NONE
        };
        let from = nodes.iter().map(|&node| about_origin.of_node(node)).min()?;
        Some(Self {
            sixths,
            shift: (least.x.wrapping_sub(from.x), least.y.wrapping_sub(from.y)),
        })
    }

    fn keeps_nodes(self, nodes: &[Node], set: &NodeSet) -> bool {
        nodes.iter().all(|&node| set.contains(self.of_node(node)))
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

    pub(super) fn of_node(self, node: Node) -> Node {
        let turn = |Node { x, y }, _| Node::new(y.wrapping_neg(), x.wrapping_add(y));
        let Node { x, y } = (0..self.sixths).fold(node, turn);
        Node::new(x.wrapping_add(self.shift.0), y.wrapping_add(self.shift.1))
    }
}

/// The starts that have been searched, up to numbering and to the rotations of the object.
#[derive(Default)]
pub(super) struct SeenStarts {
    numbers: FxHashMap<Particle<Words>, u32>,
    starts: FxHashSet<Box<[u32]>>,
    particles: usize,
    /// Those of the object, or with no object those of the latest start.
    rotations: Vec<Rotation>,
}

impl SeenStarts {
    /// False if the start is one of them.
    pub(super) fn insert(&mut self, object: &Body, particles: &[Particle<Words>]) -> bool {
        let heads: Vec<_> = particles.iter().map(|particle| particle.head).collect();
        let nodes = object.nodes();
        let turn_by = |sixths| match nodes.iter().min() {
            Some(&least) => Rotation::taking(sixths, nodes, least)
                .filter(|it| it.keeps_nodes(nodes, object.set())),
            None => Rotation::taking(sixths, &heads, Node::new(0, 0)),
        };
        if self.rotations.is_empty() || nodes.is_empty() {
            self.rotations = (1..=6).filter_map(turn_by).collect();
        }
        let form = |rotation: Rotation| {
            let number = |particle| {
                let unused = self.numbers.len() as u32;
                *self
                    .numbers
                    .entry(rotation.of_particle(particle))
                    .or_insert(unused)
            };
            let mut form: Box<[u32]> = particles.iter().map(number).collect();
            form.sort_unstable();
            form
        };
        let least = self.rotations.iter().copied().map(form).min();
        self.particles = particles.len();
        least.is_none_or(|least| self.starts.insert(least))
    }

    /// With room for both tables to double.
    pub(super) fn bytes(&self) -> usize {
        3 * self.numbers.capacity() * size_of::<(Particle<Words>, u32)>()
            + self.starts.capacity() * (3 * size_of::<Box<[u32]>>() + 4 * self.particles + 16)
    }
}
