//! Before there is a leader: two self-repairing forests on layer 1, towards demand and supply.
//!
//! A pointer is only ever set to a root, which has none, or from a node at which nobody points.
//! So there is never a cycle.

use super::memory::{Forest, Link, Role};
use super::surroundings::Surroundings;
use super::variant::Variant;
use crate::model::{Activation, Port};

pub(super) fn repair<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings) {
    let demand = next_link(me, here, Forest::Demand);
    let supply = next_link(me, here, Forest::Supply);
    here.store(
        me,
        here.site
            .with_link(Forest::Demand, demand)
            .with_link(Forest::Supply, supply),
    );
}

#[inline(always)]
fn next_link<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings, forest: Forest) -> Link {
    let is_source = !match forest {
        Forest::Demand => here.gaps(me).or_else(|| M::ways_to_gaps(here)),
        Forest::Supply => here.children(Role::Follower),
    }
    .is_empty();
    if forest == Forest::Supply
        && here.site.link(forest).is_root()
        && let Some(link) = M::next_supply_link(me, here, is_source)
    {
        return link;
    }
    let link_at = |port| here.at(port).link(forest);
    let towards = |test: fn(Link) -> bool| {
        Port::ALL
            .into_iter()
            .find(|&port| test(link_at(port)))
            .map(Link::To)
    };
    let to_root = || towards(Link::is_root);
    let points_here = |port: Port| matches!(link_at(port), Link::To(back) | Link::Pruning(Some(back)) if back == port.opposite());
    match here.site.link(forest) {
        _ if is_source => Link::Source,
        Link::Source => to_root().unwrap_or(Link::Pruning(None)),
        Link::To(port) if matches!(link_at(port), Link::Pruning(_)) => {
            to_root().unwrap_or(Link::Pruning(Some(port)))
        }
        Link::Pruning(_) if !Port::ALL.into_iter().any(points_here) => Link::Free,
        Link::Free => to_root()
            .or_else(|| towards(|link| matches!(link, Link::To(_))))
            .unwrap_or(Link::Free),
        link => link,
    }
}
