//! After the election: one tree over the core, and one phase for each layer.
//!
//! A new phase runs from the leader to the leaves, where it makes nodes want their neighbours.
//! `done` runs back once those are all claimed.

use super::memory::{Role, Seats, Site};
use super::surroundings::Surroundings;
use super::variant::{CoatingView, Variant};
use crate::algorithms::ports::Ports;
use crate::model::{Activation, Port};

/// Makes this node the root.
pub(super) fn found<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings) {
    enter(me, here, Site::new().with_role(Role::Tree));
}

/// A node of layer 1 joins the tree if it can. Says whether it did.
///
/// Under a fresh node it would be missed by a `done` that has already been sent.
pub(super) fn join<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings) -> bool {
    let parent = here.ports(is_wanting).iter().next();
    parent
        .inspect(|&port| enter(me, here, child_of(here.at(port), port)))
        .is_some()
}

/// Whether the node wants each neighbour that is neither core nor object.
#[inline]
pub(super) fn is_wanting(site: Site) -> bool {
    site.role() == Role::Tree && !site.is_fresh()
}

/// The state of a node that is claimed for `parent`, which lies behind its port `back`.
pub(super) fn claimed_for(parent: Site, back: Port) -> Site {
    child_of(parent, back)
        .with_is_fresh(true)
        .with_is_done(true)
}

#[inline]
pub(super) fn update<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings) {
    let (before, children) = (here.site, here.children(Role::Tree));
    let above = before.parent().map_or(before, |parent| here.at(parent));
    let phase = above.phase();
    let mut site = if phase == before.phase() || before.is_closed() {
        before
    } else {
        in_next_phase(before)
    };

    let is_sheltered = site.is_sheltered()
        || here.ports(|other| other.role() == Role::Tree).len() + here.object.len() == 6;
    let is_done = |other: Site| (other.is_done() && other.phase() == phase) || other.is_closed();
    site.set_is_done(
        site.is_done() || (is_sheltered && children.iter().all(|port| is_done(here.at(port)))),
    );
    site.set_is_sheltered(is_sheltered);
    site.set_has_supply(
        children.iter().any(|port| here.at(port).has_supply())
            || (!is_sheltered && !here.followers::<M>().is_empty()),
    );
    site = M::amend_tree_node(me, here, site, above, children);
    // With no follower left there is no next layer, so a full hole comes to rest.
    if site.is_leader() && site.is_done() && site.has_supply() {
        site = in_next_phase(site);
    }
    if site == before {
        return;
    }
    here.store(me, site);
    let has_new_phase = site.phase() != before.phase();
    if has_new_phase || site.name() != before.name() {
        call(me, here, children);
    }
    if (site.is_done() && (has_new_phase || !before.is_done()))
        || site.has_supply() != before.has_supply()
        || site.is_closed() != before.is_closed()
    {
        call(me, here, site.parent().into());
    }
}

fn child_of(parent: Site, back: Port) -> Site {
    Site::new()
        .with_role(Role::Tree)
        .with_name(parent.name())
        .with_parent(Some(back))
        .with_phase(parent.phase())
}

fn in_next_phase(site: Site) -> Site {
    site.with_phase(!site.phase())
        .with_is_fresh(false)
        .with_is_done(false)
}

/// The election is over by now, so the seats go.
fn enter<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings, site: Site) {
    let mut memory = me.coating();
    *memory.seats(here.end) = Seats::default();
    me.set_coating(memory);
    here.store(me, site);
}

/// Writes to those neighbours that would not notice a change by themselves.
fn call<M: Variant>(me: &mut Activation<M>, here: &Surroundings, ports: Ports) {
    for port in ports.iter() {
        here.edit_holder(me, port, |memory, _| {
            memory.is_called |= memory.is_at_ease()
        });
    }
}
