//! The places at which a coating may depart from the plain growth of a core.

use super::TunnelMemory;
use super::memory::{Link, Site};
use super::surroundings::Surroundings;
use crate::algorithms::ports::Ports;
use crate::model::{Activation, End, Memory, Port};

/// A memory on which a core can grow. The defaults are revision 1 of tunnel coating.
pub(crate) trait Variant: Memory {
    /// Whether the leader may pass its role to a neighbour.
    const LEADER_MAY_MOVE: bool = false;

    fn coating(self) -> TunnelMemory;

    fn of_coating(memory: TunnelMemory) -> Self;

    /// The activation of an idle particle.
    #[inline]
    fn start(me: &mut Activation<Self>, head: Surroundings) {
        super::start(me, &head);
    }

    /// Brings a follower's node up to date.
    #[inline]
    fn follow(_: &mut Activation<Self>, _: &mut Surroundings) {}

    /// Whether a node of layer 1 is to be claimed although a particle holds it.
    #[inline]
    fn is_held_gap(_: Site) -> bool {
        false
    }

    /// The neighbours, other than gaps, that make a node of layer 1 a source of demand.
    #[inline]
    fn ways_to_gaps(_: &Surroundings) -> Ports {
        Ports::default()
    }

    /// Those of these neighbours with which the node may trade credits.
    #[inline]
    fn kin(_: &Surroundings, ports: Ports) -> Ports {
        ports
    }

    /// The next link of a root of the supply forest, if it does not follow the forests' own rule.
    #[inline]
    fn next_supply_link(
        _: &mut Activation<Self>,
        _: &mut Surroundings,
        _is_source: bool,
    ) -> Option<Link> {
        None
    }

    /// The last word on the new state of a node of the tree. `above` is its parent's, or the leader's own.
    #[inline]
    fn amend_tree_node(
        _: &mut Activation<Self>,
        _: &mut Surroundings,
        site: Site,
        _above: Site,
        _children: Ports,
    ) -> Site {
        site
    }
}

/// Reads and writes the coating's state in any variant's memory.
pub(crate) trait CoatingView {
    fn coating(&self) -> TunnelMemory;

    fn set_coating(&mut self, memory: TunnelMemory);

    fn write_coating(&mut self, end: End, port: Port, memory: TunnelMemory);
}

impl<M: Variant> CoatingView for Activation<'_, M> {
    #[inline]
    fn coating(&self) -> TunnelMemory {
        self.memory().coating()
    }

    #[inline]
    fn set_coating(&mut self, memory: TunnelMemory) {
        self.set_memory(M::of_coating(memory));
    }

    #[inline]
    fn write_coating(&mut self, end: End, port: Port, memory: TunnelMemory) {
        self.write(end, port, M::of_coating(memory));
    }
}
