//! Bubbles: an expanded particle is one particle too few. It travels by pulling, at either end,
//! until it reaches a follower that nobody needs, and ends by giving up that node.

use super::memory::{Forest, Link, Role};
use super::surroundings::Surroundings;
use super::variant::{CoatingView, Variant};
use crate::algorithms::ports::Ports;
use crate::model::{Activation, End, Port};

/// `tail` was looked at after the head's node was brought up to date, so only the head looks again.
pub(super) fn advance<M: Variant>(me: &mut Activation<M>, tail: &Surroundings) {
    if !advance_at(me, tail) {
        advance_at(me, &Surroundings::of(me, End::Head));
    }
}

fn advance_at<M: Variant>(me: &mut Activation<M>, here: &Surroundings) -> bool {
    let onward = onward::<M>(here);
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
fn onward<M: Variant>(here: &Surroundings) -> Ports {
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
        Role::Tree if site.has_supply() => here.followers::<M>().or_else(|| {
            here.children(Role::Tree)
                .filter(|port| here.at(port).has_supply())
        }),
        Role::Tree => here
            .ports(|other| other.has_supply())
            .or_else(|| site.parent().into()),
    }
}

/// An idle neighbour may have no other way to the object, so it is waited for.
fn vacate<M: Variant>(me: &mut Activation<M>, end: End) -> bool {
    let is_idle = |port| {
        me.neighbour(end, port)
            .is_some_and(|other| other.memory().coating().head.role() == Role::Idle)
    };
    let is_free = !Port::ALL.into_iter().any(is_idle);
    if is_free {
        me.set_coating(me.coating().without(end));
        me.contract_out_of(end);
    }
    is_free
}

/// The node's state goes to its new holder.
fn pull<M: Variant>(me: &mut Activation<M>, here: &Surroundings, port: Port) -> bool {
    let Some(other) = me
        .neighbour(here.end, port)
        .filter(|other| other.tail_port().is_none())
    else {
        return false;
    };
    let (site, seats) = (
        here.site.relabelled(|mine| other.its_port(mine)),
        *me.coating().seats(here.end),
    );
    me.write_coating(
        here.end,
        port,
        other.memory().coating().expanded_into(site, seats),
    );
    me.set_coating(me.coating().without(here.end));
    me.pull_into(here.end, port);
    true
}
