//! Bubbles: an expanded particle is one particle too few. It travels by pulling, at either end,
//! until it reaches a follower that nobody needs, and ends by giving up that node.

use super::Me;
use super::memory::{Forest, Link, Role};
use super::surroundings::Surroundings;
use crate::algorithms::ports::Ports;
use crate::model::{End, Port};

/// `tail` was looked at after the head's node was brought up to date, so only the head looks again.
pub(super) fn advance(me: &mut Me, tail: &Surroundings) {
    if !advance_at(me, tail) {
        advance_at(me, &Surroundings::of(me, End::Head));
    }
}

fn advance_at(me: &mut Me, here: &Surroundings) -> bool {
    let onward = onward(here);
    // If the other end is further along, moving this one would only go sideways, perhaps for ever.
    if here.inward.is_some_and(|port| onward.contains(port)) {
        return false;
    }
    if here.site.role() == Role::Follower && onward.is_empty() {
        return vacate(me, here.end);
    }
    onward.iter().any(|port| pull(me, here, port))
}

/// The nodes that are nearer to a spare follower. Following them never leads in a circle.
fn onward(here: &Surroundings) -> Ports {
    let site = here.site;
    match site.role() {
        Role::Idle | Role::Follower => here.children(Role::Follower),
        Role::Surface => {
            here.children(Role::Follower)
                .or_else(|| match site.link(Forest::Supply) {
                    Link::To(port) => Some(port).into(),
                    _ => Ports::default(),
                })
        }
        Role::Tree if site.has_supply() => here
            .ports(|other| other.role() == Role::Follower)
            .or_else(|| {
                here.children(Role::Tree)
                    .filter(|port| here.at(port).has_supply())
            }),
        Role::Tree => here
            .ports(|other| other.has_supply())
            .or_else(|| site.parent().into()),
    }
}

/// An idle neighbour may have no other way to the object, so it is waited for.
fn vacate(me: &mut Me, end: End) -> bool {
    let is_idle = |port| {
        me.neighbour(end, port)
            .is_some_and(|other| other.memory().head.role() == Role::Idle)
    };
    let is_free = !Port::ALL.into_iter().any(is_idle);
    if is_free {
        me.set_memory(me.memory().without(end));
        me.contract_out_of(end);
    }
    is_free
}

/// The node's state goes to its new holder.
fn pull(me: &mut Me, here: &Surroundings, port: Port) -> bool {
    let Some(other) = me
        .neighbour(here.end, port)
        .filter(|other| other.tail_port().is_none())
    else {
        return false;
    };
    let (site, seats) = (
        here.site.relabelled(|mine| other.its_port(mine)),
        *me.memory().seats(here.end),
    );
    me.write(here.end, port, other.memory().expanded_into(site, seats));
    me.set_memory(me.memory().without(here.end));
    me.pull_into(here.end, port);
    true
}
