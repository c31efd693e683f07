//! Credits: each follower makes one, and adding a node to the core costs one.

use super::memory::{Forest, Link, Role, Seats, Site};
use super::surroundings::Surroundings;
use super::variant::{CoatingView, Variant};
use super::{News, TunnelMemory, tree};
use crate::algorithms::ports::Ports;
use crate::model::{Activation, End, Port};

pub(super) const MAX_CREDITS: u8 = 2;

/// Outside layer 1's forests a credit moves only to a particle that has none. Credits then stay
/// near where they were made, instead of packing inwards and coming all the way back.
const SPARSE: u8 = 1;

/// The particle is contracted, and holds a credit.
#[inline]
pub(super) fn spend_or_pass<M: Variant>(me: &mut Activation<M>, here: &Surroundings) {
    match here.site.role() {
        Role::Idle => {}
        Role::Follower => match M::kin(here, here.ports(tree::is_wanting)).iter().next() {
            Some(port) => claim_itself(me, tree::claimed_for(here.at(port), port)),
            None => pass(me, here.site.parent().into(), SPARSE),
        },
        Role::Surface => match (here.gaps(me).iter().next(), here.site.link(Forest::Demand)) {
            (Some(gap), _) if M::is_held_gap(here.at(gap)) => {
                claim_follower(me, gap, |_| Site::of_surface(), News::CoreInFirstLayer)
            }
            (Some(gap), _) => claim_empty(me, gap, Site::of_surface()),
            (None, Link::To(port)) => pass(me, Some(port).into(), MAX_CREDITS),
            (None, _) => pass(me, M::ways_to_gaps(here), MAX_CREDITS),
        },
        Role::Tree => in_tree(me, here),
    }
}

fn in_tree<M: Variant>(me: &mut Activation<M>, here: &Surroundings) {
    let site = here.site;
    let is_unfinished = |other: Site| other.role() == Role::Tree && !other.is_done();
    if site.is_done() {
        let onward = here.ports(is_unfinished).or_else(|| site.parent().into());
        return pass(me, onward, SPARSE);
    }
    if let Some(port) = here.followers::<M>().iter().next() {
        claim_follower(
            me,
            port,
            |back| tree::claimed_for(site, back),
            News::CoreOutside,
        );
    } else if let Some(port) = Port::ALL
        .into_iter()
        .find(|&port| me.is_empty(End::Head, port))
    {
        claim_empty(me, port, tree::claimed_for(site, port.opposite()));
    } else {
        pass(
            me,
            here.children(Role::Tree)
                .filter(|port| is_unfinished(here.at(port))),
            SPARSE,
        );
    }
}

/// Gives the credit to the first of these neighbours that holds fewer than `limit`.
#[inline]
fn pass<M: Variant>(me: &mut Activation<M>, ports: Ports, limit: u8) {
    let receiver = |port| Some((port, me.neighbour(End::Head, port)?.memory().coating()));
    let has_room = |(_, memory): &(Port, TunnelMemory)| memory.credits < limit;
    let chosen = ports.iter().filter_map(receiver).find(has_room);
    if let Some((port, mut receiver)) = chosen {
        receiver.credits += 1;
        me.write_coating(End::Head, port, receiver);
        me.set_coating(less_a_credit(me));
    }
}

/// The expansion makes a bubble, which will use up a follower.
fn claim_empty<M: Variant>(me: &mut Activation<M>, port: Port, site: Site) {
    me.set_coating(less_a_credit(me).expanded_into(site, Seats::default()));
    me.expand(port);
    me.announce(News::CoreHere as u8);
}

/// The follower's children stay attached, now to the core. `site` gives the node's new state from
/// the follower's port back to this node.
fn claim_follower<M: Variant>(
    me: &mut Activation<M>,
    port: Port,
    site: impl FnOnce(Port) -> Site,
    news: News,
) {
    let Some(other) = me.neighbour(End::Head, port) else {
        return;
    };
    let mut memory = other.memory().coating();
    memory.set_site(other.end(), site(other.port_back()));
    me.write_coating(End::Head, port, memory);
    me.set_coating(less_a_credit(me));
    me.announce(news as u8);
}

fn claim_itself<M: Variant>(me: &mut Activation<M>, site: Site) {
    me.set_coating(TunnelMemory {
        head: site,
        ..less_a_credit(me)
    });
    me.announce(News::CoreHere as u8);
}

#[inline]
fn less_a_credit<M: Variant>(me: &Activation<M>) -> TunnelMemory {
    TunnelMemory {
        credits: me.coating().credits - 1,
        ..me.coating()
    }
}
