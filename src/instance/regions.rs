//! The regions that an object divides the lattice into, and the particles in each.

use super::Body;
use crate::lattice::{Layers, Node, NodeMap, NodeSet};

/// The outside, which is region 0, and the object's holes. Each is coated on its own.
///
/// A region is a connected piece of layer 1, with the particles that are connected to it. That is
/// defined for invalid instances too: the far-apart pieces of a split object have a region each.
pub(crate) struct Regions {
    object: Body,
    populations: Vec<usize>,
    /// Each particle's region, or [`Self::DETACHED`].
    homes: Vec<u32>,
}

impl Regions {
    const DETACHED: u32 = u32::MAX;

    pub(crate) fn new(object: &Body, particles: &[Node]) -> Self {
        let first_layers = object.first_layers();
        let mut unclaimed = NodeSet::from(particles);
        let mut home_at = NodeMap::filled(&unclaimed, Self::DETACHED);
        let mut populations = Vec::with_capacity(first_layers.len());
        for (region, layer) in (0..).zip(first_layers) {
            let residents = unclaimed.take_connected(layer.iter().copied());
            populations.push(residents.len());
            for node in residents {
                home_at.set(node, region);
            }
        }
        let home = |&node| home_at.get(node).unwrap_or(Self::DETACHED);
        Self {
            object: object.clone(),
            populations,
            homes: particles.iter().map(home).collect(),
        }
    }

    pub(crate) fn object(&self) -> &NodeSet {
        self.object.set()
    }

    /// How many regions there are, with or without particles.
    pub(crate) fn count(&self) -> usize {
        self.populations.len()
    }

    /// The regions that hold particles.
    pub(crate) fn inhabited(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&region| self.populations[region] > 0)
    }

    /// The region of the particle with this number, or `None` if it is not connected to the object.
    pub(crate) fn of_particle(&self, particle: usize) -> Option<usize> {
        let home = self.homes[particle];
        (home != Self::DETACHED).then_some(home as usize)
    }

    /// How many particles the region holds.
    pub(crate) fn population(&self, region: usize) -> usize {
        self.populations[region]
    }

    /// The region's layer 1, sorted.
    pub(crate) fn first_layer(&self, region: usize) -> &[Node] {
        &self.object.first_layers()[region]
    }

    pub(crate) fn layers(&self, region: usize) -> Layers<'_> {
        Layers::new(self.object(), self.first_layer(region))
    }

    /// The sizes B1, B2, … of the layers that the region's particles fill, wholly or in part.
    pub(crate) fn layer_sizes(&self, region: usize) -> Vec<usize> {
        let mut layers = self.layers(region);
        let mut left = self.population(region);
        let mut sizes = Vec::new();
        while left > 0 && !layers.nodes().is_empty() {
            sizes.push(layers.nodes().len());
            left = left.saturating_sub(layers.nodes().len());
            layers.advance();
        }
        sizes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instance::Shape;

    #[test]
    fn particles_belong_to_the_outside_a_hole_or_nothing() {
        let object = "ring:4".parse::<Shape>().unwrap().nodes();
        let particles = [3, 5, 2, 9].map(|x| Node::new(x, 0));
        let regions = Regions::new(&Body::new(object), &particles);
        let homes = [0, 1, 2, 3].map(|particle| regions.of_particle(particle));
        assert_eq!(homes, [Some(1), Some(0), Some(1), None]);
        assert_eq!([0, 1].map(|region| regions.population(region)), [1, 2]);
        assert_eq!(
            [0, 1].map(|region| regions.layer_sizes(region)),
            [[30], [18]]
        );
    }
}
