//! Checks on *groups*, within which credits and bubbles travel. A group is held together by core
//! nodes that touch, by followers' parents, and by particles that hold two nodes.

use rustc_hash::FxHashMap;

use super::HealingMemory;
use crate::algorithms::core_growth::invariants::{coating_of, sites, surplus};
use crate::algorithms::core_growth::memory::{Role, Site};
use crate::base::error::require;
use crate::lattice::{Node, NodeSet};
use crate::model::Particle;
use crate::model::description::System;

type It = Particle<HealingMemory>;

/// A node that has started.
struct Member {
    node: Node,
    site: Site,
    /// The node that it follows, if it is a follower.
    parent: Option<Node>,
}

fn members(particle: It) -> impl Iterator<Item = Member> {
    let started = sites(&coating_of(particle)).filter(|(_, site)| site.role() != Role::Idle);
    started.map(move |(node, site)| {
        let port = site.parent().filter(|_| !site.is_core());
        let parent = port.map(|port| node.step(particle.pose.direction(port)));
        Member { node, site, parent }
    })
}

/// Each started node is held by the object, and each group has a credit or a bubble for each follower.
pub(super) fn check(system: &System<HealingMemory>) -> Result<(), String> {
    let object = system.instance().body().set();
    let all: Vec<_> = system.particles().flat_map(members).collect();
    let mut core: NodeSet = (all.iter().filter(|it| it.site.is_core()))
        .map(|it| it.node)
        .collect();
    let mut children = FxHashMap::<Node, Vec<Node>>::default();
    for member in &all {
        if let Some(parent) = member.parent {
            children.entry(parent).or_default().push(member.node);
        }
    }
    // A group goes by its first node that touches the object.
    let mut group_of = FxHashMap::default();
    for &Member { node: first, .. } in &all {
        if first.neighbours().iter().any(|&near| object.contains(near)) {
            let mut reached = core.take_connected([first]);
            while let Some(node) = reached.pop() {
                group_of.insert(node, first);
                reached.extend(children.remove(&node).unwrap_or_default());
            }
        }
    }
    if let Some(Member { node, .. }) = all.iter().find(|it| !group_of.contains_key(&it.node)) {
        return Err(format!(
            "node {node} has started, but nothing leads from it to the object"
        ));
    }
    let mut balances = FxHashMap::<Node, i32>::default();
    for particle in system.particles() {
        if let Some(&group) = group_of.get(&particle.head) {
            *balances.entry(group).or_default() += surplus(&coating_of(particle));
        }
    }
    let mut in_order = all.iter().filter_map(|it| balances.get_key_value(&it.node));
    match in_order.find(|&(_, &balance)| balance != 0) {
        Some((node, balance)) => Err(format!(
            "credits plus bubbles differ from the followers by {balance} in the group of {node}"
        )),
        None => Ok(()),
    }
}

/// No neighbour depended on a node that this particle, as it `was`, has left empty.
pub(super) fn check_vacated(system: &System<HealingMemory>, was: &It) -> Result<(), String> {
    if !was.is_expanded() {
        return Ok(());
    }
    for node in was
        .nodes()
        .filter(|&node| system.particle_at(node).is_none())
    {
        for other in (node.neighbours().into_iter()).filter_map(|near| system.particle_at(near)) {
            require!(
                members(other).next().is_some() && members(other).all(|it| it.parent != Some(node)),
                "node {node} is given up, though the particle at {} may need it",
                other.head
            );
        }
    }
    Ok(())
}
