//! Tunnel coating: this project's own rule, for any connected object. It is not the paper's.
//!
//! Nothing retires. State belongs to nodes, and particles flow through the finished layers by
//! handovers. `docs/internals/tunnel-coating.md` has the argument.

mod bubble;
mod credit;
pub(super) mod description;
mod forests;
#[cfg(test)]
mod invariant_tests;
pub(super) mod invariants;
pub(super) mod memory;
mod surroundings;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod variant;
mod walk;

pub use self::memory::TunnelMemory;
use self::memory::{Role, Site};
use self::surroundings::{Surroundings, other_end};
use self::variant::CoatingView;
pub(super) use self::variant::Variant;
use super::election::Bend;
use crate::model::description::Description;
use crate::model::{Activation, Algorithm, End};

/// This project's own coating algorithm, which needs no tunnel condition. It is not the paper's.
///
/// ```
/// use coat_actors::{Arrangement, Instance, Options, Outcome, TunnelCoating, run};
///
/// let instance = Instance::generate(&"maze:4".parse()?, 150, Arrangement::Line, 1)?;
/// assert!(instance.validate().is_err());
/// assert_eq!(run::<TunnelCoating>(&instance, &Options::new(1))?.outcome, Outcome::Coated);
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TunnelCoating;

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

impl Algorithm for TunnelCoating {
    const NAME: &'static str = "tunnel-coating";
    const REVISION: u32 = 1;
    type Memory = TunnelMemory;

    #[inline]
    fn activate(me: &mut Activation<TunnelMemory>) {
        activate(me, Bend::of_walk);
    }

    /// Deep in the core only a parent or a child can give a particle work, and they call it.
    #[inline]
    fn is_finished(memory: TunnelMemory) -> bool {
        memory.is_at_ease()
    }

    fn describe() -> Description<TunnelMemory> {
        description::describe().not_the_papers()
    }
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
        return match me.tail_port() {
            Some(_) if M::HEALS => start_expanded(me, head),
            _ => start(me, &head),
        };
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
fn start<M: Variant>(me: &mut Activation<M>, here: &Surroundings) {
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

/// It starts at one end, and its other node follows that one. It makes no credit for that node,
/// since it is a bubble itself.
fn start_expanded<M: Variant>(me: &mut Activation<M>, head: Surroundings) {
    let ends = [head, Surroundings::of(me, End::Tail)];
    let can_follow = |end: &&Surroundings| !end.ports(|site| site.role() != Role::Idle).is_empty();
    let touching = ends.iter().find(|end| !end.object.is_empty());
    if let Some(first) = touching.or_else(|| ends.iter().find(can_follow))
        && let Some(inward) = first.inward
    {
        start(me, first);
        let mut memory = me.coating();
        memory.set_site(other_end(first.end), Site::of_follower(inward.opposite()));
        me.set_coating(memory);
    }
}

/// Brings one node's state up to date. Says whether that made it the leader.
#[inline]
fn tend<M: Variant>(me: &mut Activation<M>, here: &mut Surroundings, bend: fn(u8) -> Bend) -> bool {
    match here.site.role() {
        Role::Follower if M::HEALS => {
            let name = here.site.parent().map_or(0, |port| here.at(port).name());
            here.store(me, here.site.with_name(name));
        }
        Role::Idle | Role::Follower => {}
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
