//! How the core grows between waves, where that differs from tunnel coating.
//! `docs/internals/healing-coating.md` says why each change is needed.

use super::{HealingMemory, roving_root};
use crate::algorithms::core_growth::memory::{Forest, Link, Role, Site};
use crate::algorithms::core_growth::surroundings::Surroundings;
use crate::algorithms::core_growth::variant::CoatingView;
use crate::algorithms::core_growth::{TunnelMemory, Variant, start};
use crate::algorithms::ports::Ports;
use crate::model::{Activation, End};

impl Variant for HealingMemory {
    const LEADER_MAY_MOVE: bool = true;

    #[inline]
    fn coating(self) -> TunnelMemory {
        self.coating
    }

    #[inline]
    fn of_coating(coating: TunnelMemory) -> Self {
        Self::active(coating)
    }

    #[inline]
    fn start(me: &mut Activation<Self>, head: Surroundings) {
        match me.tail_port() {
            Some(_) => start_expanded(me, head),
            None => start(me, &head),
        }
    }

    #[inline]
    fn follow(me: &mut Activation<Self>, here: &mut Surroundings) {
        let name = here.site.parent().map_or(0, |port| here.at(port).name());
        here.store(me, here.site.with_name(name));
    }

    #[inline]
    fn is_held_gap(site: Site) -> bool {
        site.role() == Role::Follower
    }

    /// The nodes that send their bubbles here, and from which the supply forest leads down to a gap.
    #[inline]
    fn ways_to_gaps(here: &Surroundings) -> Ports {
        Ports::matching(|port| {
            let other = here.at(port);
            other.link(Forest::Demand) == Link::Source
                && other.link(Forest::Supply) == Link::To(port.opposite())
        })
    }

    /// After a fault, a neighbour that is not its parent or child may be left over from another
    /// tree, so it must bear the same name.
    #[inline]
    fn kin(here: &Surroundings, ports: Ports) -> Ports {
        let (name, parent) = (here.site.name(), here.site.parent());
        ports.filter(|port| {
            let other = here.at(port);
            (name != 0 && other.name() == name)
                || parent == Some(port)
                || other.parent() == Some(port.opposite())
        })
    }

    #[inline]
    fn next_supply_link(
        me: &mut Activation<Self>,
        here: &mut Surroundings,
        is_source: bool,
    ) -> Option<Link> {
        Some(roving_root::next_link(me, here, is_source))
    }

    #[inline]
    fn amend_tree_node(
        me: &mut Activation<Self>,
        here: &mut Surroundings,
        site: Site,
        above: Site,
        children: Ports,
    ) -> Site {
        let mut site = site.with_name(above.name());
        if site.is_sheltered() && site.is_done() {
            site = close(me, here, site, children);
        }
        // A name matters only where there is a follower, so no other tree draws one.
        if site.is_leader() && site.has_supply() && site.name() == 0 {
            site = site.with_name(1 + me.die(Site::NAMES));
        }
        site
    }
}

/// It starts at one end, and its other node follows that one. It makes no credit for that node,
/// since it is a bubble itself.
fn start_expanded(me: &mut Activation<HealingMemory>, head: Surroundings) {
    let ends = [head, Surroundings::of(me, End::Tail)];
    let can_follow = |end: &&Surroundings| !end.ports(|site| site.role() != Role::Idle).is_empty();
    let touching = ends.iter().find(|end| !end.object.is_empty());
    if let Some(first) = touching.or_else(|| ends.iter().find(can_follow))
        && let Some(inward) = first.inward
    {
        start(me, first);
        let mut memory = me.coating();
        memory.set_site(first.end.other(), Site::of_follower(inward.opposite()));
        me.set_coating(memory);
    }
}

/// Takes a node that is sheltered and done out of all later phases, if they would find nothing to
/// do below it. A leader with only one child that is not closed hands over to it, and closes too.
fn close(
    me: &mut Activation<HealingMemory>,
    here: &mut Surroundings,
    site: Site,
    children: Ports,
) -> Site {
    let open = children.filter(|port| !here.at(port).is_closed());
    let closed = site.with_is_closed(true).with_has_supply(false);
    match open.iter().next() {
        None => closed,
        Some(heir) if site.is_leader() && open.len() == 1 => {
            here.store_at(me, heir, here.at(heir).with_parent(None));
            closed.with_parent(Some(heir))
        }
        Some(_) => site,
    }
}
