//! Growing a core: what this project's own coatings share. It is not the paper's.
//!
//! Nothing retires. State belongs to nodes, and particles flow through the finished layers by
//! handovers. `docs/internals/tunnel-coating.md` has the argument. A [`Variant`] changes some steps.

mod bubble;
mod credit;
pub(super) mod description;
mod forests;
pub(super) mod invariants;
pub(super) mod memory;
pub(super) mod surroundings;
mod tree;
pub(super) mod variant;
mod walk;

pub use self::memory::TunnelMemory;
use self::memory::{Role, Site};
use self::surroundings::Surroundings;
use self::variant::CoatingView;
pub(super) use self::variant::Variant;
use super::election::Bend;
use crate::model::{Activation, End};

/// What the rule announces, so that observers can date the election and the layers.
#[derive(Clone, Copy)]
enum News {
    /// The node under its head has joined the core.
    CoreHere,
    /// So has a node beside it, one layer further out.
    CoreOutside,
    Leader,
    /// A node of layer 1 has joined the core, wherever the particle's head is.
    CoreInFirstLayer,
}

/// `bend` is an argument so that a test can leave the heading out of the election.
#[inline]
pub(super) fn activate<M: Variant>(me: &mut Activation<M>, bend: fn(u8) -> Bend) {
    me.set_coating(TunnelMemory {
        is_called: false,
        ..me.coating()
    });
    let mut head = Surroundings::of(me, End::Head);
    if head.site.role() == Role::Idle {
        return M::start(me, head);
    }
    let mut is_elected = tend(me, &mut head, bend);
    if me.tail_port().is_some() {
        let mut tail = Surroundings::of(me, End::Tail);
        is_elected |= tend(me, &mut tail, bend);
        bubble::advance(me, &tail);
    } else if me.coating().credits > 0 && !is_elected {
        // Not in the leader's activation, since it could announce only one of the two.
        credit::spend_or_pass(me, &head);
    }
    if is_elected {
        me.announce(News::Leader as u8);
    }
}

/// An idle particle joins the core if it touches the object, and otherwise follows a neighbour.
pub(super) fn start<M: Variant>(me: &mut Activation<M>, here: &Surroundings) {
    let mut memory = me.coating();
    if !here.object.is_empty() {
        memory.set_site(here.end, Site::of_surface());
        me.announce(News::CoreInFirstLayer as u8);
    } else if let Some(parent) = here.ports(|site| site.role() != Role::Idle).iter().next() {
        memory.set_site(here.end, Site::of_follower(parent));
        memory.credits = 1;
    }
    me.set_coating(memory);
}

/// Brings one node's state up to date. Says whether that made it the leader.
#[inline]
fn tend<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings, bend: fn(u8) -> Bend) -> bool {
    match here.site.role() {
        Role::Idle => {}
        Role::Follower => M::follow(me, here),
        Role::Tree => tree::update(me, here),
        Role::Surface if tree::join(me, here) => {}
        Role::Surface if walk::take_part(me, here, bend) => {
            tree::found(me, here);
            return true;
        }
        Role::Surface => forests::repair(me, here),
    }
    false
}
