//! The tunnel condition, which stands in for the paper's condition 4.
//!
//! Let N be the last layer that a region's particles reach. Layers 1 to N + 1 must be rings: each
//! node's neighbours in the layer below form one arc, and walking along that layer visits every
//! node once. In layers 1 to N, adjacent nodes must also be at most two steps apart on the ring,
//! which admits a 60° wedge and nothing tighter.

use crate::base::message::Remedy;
use crate::instance::{Instance, Regions, Violation};
use crate::lattice::{Layers, Node, NodeSet};

pub(super) fn check(instance: &Instance) -> Result<(), Violation> {
    let regions = Regions::new(instance.body(), instance.particles());
    let mut violations = regions
        .inhabited()
        .filter_map(|region| narrow_tunnel(&regions, region));
    violations.next().map_or(Ok(()), Err)
}

fn narrow_tunnel(regions: &Regions, region: usize) -> Option<Violation> {
    let population = regions.population(region);
    let Tunnel { layer, nodes, room } = find_tunnel(regions.layers(region), population)?;
    let (place, holder) = match region {
        0 => ("the object has too narrow a tunnel", "the object"),
        _ => ("a hole in the object is too narrow a tunnel", "the hole"),
    };
    let consequence = match room {
        0 => format!("the paper's algorithm cannot coat {holder} with any number of particles"),
        _ => format!("{holder} has room for {room} particles, not {population}"),
    };
    let message = format!(
        "{place} at {}, where layer {layer} runs into itself: {consequence}",
        nodes[0]
    );
    let mut violation = Violation::new("narrow_tunnel", message).at(nodes);
    violation.room = Some(room);
    Some(violation.with(Remedy::CoatWith("tunnel-coating")))
}

/// The first layer of a region that breaks the condition.
struct Tunnel {
    layer: u32,
    /// Where it breaks. Never empty.
    nodes: Vec<Node>,
    /// The most particles with which the region would meet the condition.
    room: usize,
}

/// Checks the region whose layer 1 `layers` is at, for this many particles.
fn find_tunnel(mut layers: Layers, particles: usize) -> Option<Tunnel> {
    let mut below = Vec::new();
    let mut covered = 0;
    loop {
        let layer = layers.number();
        let ring = match walk_ring(&layers) {
            Ok(ring) => ring,
            Err(breaks) => {
                // The layer below has no ring above it, so it cannot be the last one either.
                let room = covered - below.len();
                let nodes = if breaks.is_empty() { below } else { breaks };
                return Some(Tunnel { layer, nodes, room });
            }
        };
        if covered >= particles {
            return None;
        }
        let nodes = self_contacts(&layers, &ring);
        if !nodes.is_empty() {
            let room = covered;
            return Some(Tunnel { layer, nodes, room });
        }
        covered += ring.len();
        below = ring;
        layers.advance();
    }
}

/// The current layer in walking order, or else the nodes that keep it from being a ring. A hole
/// that is used up has no such nodes.
fn walk_ring(layers: &Layers) -> Result<Vec<Node>, Vec<Node>> {
    let nodes = layers.nodes();
    let mut ring = Vec::with_capacity(nodes.len());
    let mut next = nodes.first().copied();
    while let Some(node) = next.filter(|_| ring.len() < nodes.len()) {
        ring.push(node);
        next = successor(layers, node);
        if next == Some(nodes[0]) {
            if ring.len() == nodes.len() {
                return Ok(ring);
            }
            break;
        }
    }
    Err(breaks(layers, &ring))
}

/// The next node along the layer below, if that layer touches `node` in exactly one arc.
fn successor(layers: &Layers, node: Node) -> Option<Node> {
    let near = node.neighbours();
    let below = near.map(|neighbour| layers.is_below(neighbour));
    let mut arc_ends = (0..6).filter(|&side| !below[side] && below[(side + 5) % 6]);
    match (arc_ends.next(), arc_ends.next()) {
        (Some(side), None) => Some(near[side]),
        _ => None,
    }
}

/// The pinched nodes of a layer, or failing that, those that the walk along it missed.
fn breaks(layers: &Layers, walked: &[Node]) -> Vec<Node> {
    let nodes = || layers.nodes().iter().copied();
    let pinched: Vec<Node> = nodes()
        .filter(|&at| successor(layers, at).is_none())
        .collect();
    if !pinched.is_empty() {
        return pinched;
    }
    let walked = NodeSet::from(walked);
    nodes().filter(|&node| !walked.contains(node)).collect()
}

/// The nodes that touch a node more than two steps away along the ring.
fn self_contacts(layers: &Layers, ring: &[Node]) -> Vec<Node> {
    let size = ring.len();
    let touches_afar = |&position: &usize| {
        let close = [1, 2, 2 * size - 1, 2 * size - 2].map(|ahead| ring[(position + ahead) % size]);
        let mut neighbours = ring[position].neighbours().into_iter();
        neighbours.any(|near| !close.contains(&near) && layers.contains(near))
    };
    (0..size).filter(touches_afar).map(|at| ring[at]).collect()
}
