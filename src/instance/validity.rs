//! The conditions under which Universal Coating is promised to work.

use std::fmt;

use serde::Serialize;

use super::tunnels::{Tunnel, find_tunnel};
use super::{Instance, Regions};
use crate::lattice::{Node, NodeSet};

/// A way in which an instance can be invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    NoObject,
    SplitObject,
    NoParticles,
    DetachedParticles,
    NarrowTunnel,
}

/// Why an instance is invalid. It displays as a sentence for the user.
#[derive(Clone, Debug)]
pub struct Violation {
    pub condition: Condition,
    /// Every node at which the condition breaks. The message names the first.
    pub nodes: Vec<Node>,
    /// For a narrow tunnel, the most particles that its region can take.
    pub room: Option<usize>,
    message: String,
}

impl Violation {
    fn new(condition: Condition, nodes: Vec<Node>, message: impl Into<String>) -> Self {
        Self {
            condition,
            nodes,
            room: None,
            message: message.into(),
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The first condition that the instance breaks, in the order of [`Condition`].
pub fn find_violation(instance: &Instance) -> Option<Violation> {
    let (object, particles) = (instance.object(), instance.particles());
    if object.is_empty() {
        let message = "there is no object to coat";
        return Some(Violation::new(Condition::NoObject, Vec::new(), message));
    }
    if let Some(violation) = split_object(object) {
        return Some(violation);
    }
    if particles.is_empty() {
        let message = "there are no particles; --particles N places some around the object";
        return Some(Violation::new(Condition::NoParticles, Vec::new(), message));
    }
    let regions = Regions::new(object, particles);
    detached_particles(particles, &regions).or_else(|| {
        regions
            .inhabited()
            .find_map(|region| narrow_tunnel(&regions, region))
    })
}

fn split_object(object: &[Node]) -> Option<Violation> {
    // The largest piece counts as the object, so that a stray node gets the blame.
    let mut unvisited = NodeSet::from(object);
    let pieces = object.iter().map(|&node| unvisited.take_connected([node]));
    let largest = pieces.min_by_key(|piece| std::cmp::Reverse(piece.len()))?;
    if largest.len() == object.len() {
        return None;
    }
    let body = NodeSet::from(&*largest);
    let strays: Vec<Node> = object
        .iter()
        .copied()
        .filter(|&at| !body.contains(at))
        .collect();
    let message = format!(
        "the object is not connected: no path of object nodes joins {} to {}",
        strays[0], largest[0]
    );
    Some(Violation::new(Condition::SplitObject, strays, message))
}

fn detached_particles(particles: &[Node], regions: &Regions) -> Option<Violation> {
    let detached = || (0..particles.len()).filter(|&id| regions.of_particle(id).is_none());
    let first = detached().next()?;
    let nodes: Vec<Node> = detached().map(|id| particles[id]).collect();
    let message = format!(
        "the particles are not connected to the object: no chain of particles leads to it from \
         particle {first} at {} ({} of {} cut off)",
        nodes[0],
        nodes.len(),
        particles.len()
    );
    Some(Violation::new(Condition::DetachedParticles, nodes, message))
}

fn narrow_tunnel(regions: &Regions, region: usize) -> Option<Violation> {
    let population = regions.population(region);
    let Tunnel { layer, nodes, room } = find_tunnel(regions.layers(region), population)?;
    let (place, holder) = match region {
        0 => ("the object has too narrow a tunnel", "the object"),
        _ => ("a hole in the object is too narrow a tunnel", "the hole"),
    };
    let message = format!(
        "{place} at {}, where layer {layer} runs into itself: {holder} has room for {room} \
         particles, not {population}",
        nodes[0]
    );
    Some(Violation {
        room: Some(room),
        ..Violation::new(Condition::NarrowTunnel, nodes, message)
    })
}
