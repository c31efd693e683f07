//! Before there is a leader: two self-repairing forests on layer 1, towards demand and supply.
//!
//! A pointer is only ever set to a source, which has none, or from a node at which nobody points.
//! So there is never a cycle.

use super::Me;
use super::memory::{Forest, Link, Role};
use super::surroundings::Surroundings;
use crate::model::Port;

pub(super) fn repair(me: &mut Me, here: &mut Surroundings) {
    let demand = next_link(here, Forest::Demand, !here.gaps(me).is_empty());
    let supply = next_link(
        here,
        Forest::Supply,
        !here.children(Role::Follower).is_empty(),
    );
    here.store(
        me,
        here.site
            .with_link(Forest::Demand, demand)
            .with_link(Forest::Supply, supply),
    );
}

fn next_link(here: &Surroundings, forest: Forest, is_source: bool) -> Link {
    // Nodes in any other role have a blank link, which is `Free`.
    let link_at = |port| here.at(port).link(forest);
    let towards = |test: fn(Link) -> bool| {
        Port::ALL
            .into_iter()
            .find(|&port| test(link_at(port)))
            .map(Link::To)
    };
    let to_source = || towards(|link| link == Link::Source);
    let points_here = |port: Port| matches!(link_at(port), Link::To(back) | Link::Pruning(Some(back)) if back == port.opposite());
    match here.site.link(forest) {
        _ if is_source => Link::Source,
        Link::Source => to_source().unwrap_or(Link::Pruning(None)),
        Link::To(port) if matches!(link_at(port), Link::Pruning(_)) => {
            to_source().unwrap_or(Link::Pruning(Some(port)))
        }
        Link::Pruning(_) if !Port::ALL.into_iter().any(points_here) => Link::Free,
        Link::Free => to_source()
            .or_else(|| towards(|link| matches!(link, Link::To(_))))
            .unwrap_or(Link::Free),
        link => link,
    }
}
