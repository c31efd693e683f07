//! The two sides of one region's matching: its particles, and the nodes they may end on.

use crate::instance::{Instance, Regions, layer_numbers};
use crate::lattice::{Node, NodeMap, NodeSet, NodeTree};

/// Particles and targets are known by their positions in these lists.
pub(super) struct Problem<'a> {
    pub object: &'a NodeSet,
    /// Sorted by layer, from the object outwards.
    pub particles: Vec<Node>,
    pub particle_layers: Vec<u32>,
    pub particle_at: NodeMap<u32>,
    /// Every node of the layers up to the last that the particles reach.
    pub targets: NodeTree,
    pub target_layers: Vec<u32>,
    pub target_at: NodeMap<u32>,
    /// B1, B2, … up to the last layer. A legal coating fills all but the last.
    pub layer_sizes: Vec<usize>,
}

impl<'a> Problem<'a> {
    pub(super) fn for_each_region(
        instance: &Instance,
        regions: &'a Regions,
    ) -> impl Iterator<Item = Self> {
        let layers = layer_numbers(instance.body(), instance.particles());
        let mut residents = vec![Vec::new(); regions.count()];
        for (particle, &node) in instance.particles().iter().enumerate() {
            if let Some(region) = regions.of_particle(particle) {
                residents[region].push((layers[particle], node));
            }
        }
        let pose = move |region| Self::new(regions, region, std::mem::take(&mut residents[region]));
        regions.inhabited().map(pose)
    }

    fn new(regions: &'a Regions, region: usize, mut residents: Vec<(u32, Node)>) -> Self {
        residents.sort_unstable();
        let (particle_layers, particles): (_, Vec<_>) = residents.into_iter().unzip();

        let layer_sizes = regions.layer_sizes(region);
        let mut layers = regions.layers(region);
        let mut nodes = Vec::new();
        for _ in &layer_sizes {
            nodes.extend(layers.nodes().iter().map(|&node| (node, layers.number())));
            layers.advance();
        }
        let targets = NodeTree::of_connected_patches(nodes.iter().map(|&(node, _)| node).collect());
        let target_at = NodeMap::positions(targets.nodes());
        let mut target_layers = vec![0; nodes.len()];
        for (node, layer) in nodes {
            target_layers[target_at.get(node).expect("it is a target") as usize] = layer;
        }
        Self {
            object: regions.object(),
            particle_at: NodeMap::positions(&particles),
            particles,
            particle_layers,
            targets,
            target_layers,
            target_at,
            layer_sizes,
        }
    }

    pub(super) fn last_layer(&self) -> u32 {
        self.layer_sizes.len() as u32
    }

    /// How many targets lie below the last layer.
    pub(super) fn inner_targets(&self) -> usize {
        self.layer_sizes.iter().rev().skip(1).sum()
    }
}
