//! An object to place particles around: a named shape, or one that was read from a file.

use std::fmt;

use super::{Arrangement, Body, Instance, Shape};
use crate::base::error::Result;
use crate::base::hash::fold;
use crate::lattice::Node;

#[derive(Clone, Debug)]
pub(crate) enum Object {
    Named(Shape),
    /// Its label, and its nodes.
    Drawn(String, Body),
}

impl Object {
    /// Separates a file's name from the hash of its nodes.
    pub(crate) const CONTENT_MARK: char = '@';

    /// The label changes with the nodes, and is safe in any file.
    pub(crate) fn drawn(file_name: &str, nodes: &[Node]) -> Self {
        Self::labelled(file_name, nodes, &[])
    }

    /// Its label changes with the particles and their order too.
    pub(crate) fn with_particles(file_name: &str, instance: &Instance) -> Self {
        Self::labelled(file_name, instance.object(), instance.particles())
    }

    fn labelled(file_name: &str, nodes: &[Node], particles: &[Node]) -> Self {
        let is_safe = |(place, letter): (usize, char)| {
            letter.is_alphanumeric() || (place > 0 && ".-".contains(letter))
        };
        let name: String = file_name
            .char_indices()
            .map(|letter| if is_safe(letter) { letter.1 } else { '_' })
            .collect();
        let mut sorted = nodes.to_vec();
        sorted.sort_unstable();
        let hash = sorted
            .iter()
            .chain(particles)
            .flat_map(|node| [node.x, node.y])
            .fold(0, |hash, along| fold(hash, u64::from(along as u32)));
        Self::Drawn(
            format!("{name}{}{:010x}", Self::CONTENT_MARK, hash >> 24),
            Body::new(nodes.to_vec()),
        )
    }

    /// How many object nodes and particles [`populate`](Self::populate) would give. It makes no shape.
    pub(crate) fn sizes(&self, particles: usize, arrangement: Arrangement) -> Result<[usize; 2]> {
        Ok(match self {
            Self::Named(shape) => [
                shape.node_count(),
                arrangement.count(particles, || shape.surface_count())?,
            ],
            Self::Drawn(_, body) => [
                body.nodes().len(),
                arrangement.count(particles, || body.surface().len())?,
            ],
        })
    }

    pub(crate) fn populate(
        &self,
        particles: usize,
        arrangement: Arrangement,
        seed: u64,
    ) -> Result<Instance> {
        match self {
            Self::Named(shape) => Instance::generate(shape, particles, arrangement, seed),
            Self::Drawn(_, body) => Instance::populate(body.clone(), particles, arrangement, seed),
        }
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(shape) => shape.fmt(f),
            Self::Drawn(label, _) => f.write_str(label),
        }
    }
}
