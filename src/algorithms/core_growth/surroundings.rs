//! One of a particle's nodes and the six around it, whoever holds them.

use super::TunnelMemory;
use super::memory::{Role, Site};
use super::variant::{CoatingView, Variant};
use crate::algorithms::ports::Ports;
use crate::model::{Activation, End, Port};

/// All ports are in this particle's labels.
pub(crate) struct Surroundings {
    pub end: End,
    pub site: Site,
    /// Blank where there is no particle.
    around: [Site; 6],
    pub object: Ports,
    /// The port to the particle's other node.
    pub inward: Option<Port>,
}

impl Surroundings {
    #[inline(always)]
    pub(crate) fn of<M: Variant>(me: &Activation<M>, end: End) -> Self {
        let mut around = Port::ALL.map(|port| {
            me.neighbour(end, port).map_or(Site::new(), |other| {
                other
                    .memory()
                    .coating()
                    .site(other.end())
                    .relabelled(|its| other.my_port(its))
            })
        });
        let inward = me.tail_port().map(|port| end.pick(port, port.opposite()));
        if let Some(port) = inward {
            around[usize::from(port.label())] = me.coating().site(end.other());
        }
        Self {
            end,
            site: me.coating().site(end),
            around,
            object: Ports::matching(|port| me.is_object(end, port)),
            inward,
        }
    }

    #[inline]
    pub(crate) fn at(&self, port: Port) -> Site {
        self.around[usize::from(port.label())]
    }

    #[inline(always)]
    pub(crate) fn ports(&self, test: impl Fn(Site) -> bool) -> Ports {
        Ports::matching(|port| test(self.at(port)))
    }

    /// The nodes in this role whose parent is this one.
    #[inline]
    pub(crate) fn children(&self, role: Role) -> Ports {
        let candidates = self.ports(|site| site.role() == role);
        candidates.filter(|port| self.at(port).parent() == Some(port.opposite()))
    }

    /// The followers that this node of the tree may claim, pull and count as supply.
    #[inline]
    pub(crate) fn followers<M: Variant>(&self) -> Ports {
        M::kin(self, self.ports(|site| site.role() == Role::Follower))
    }

    /// The nodes beside an object port, which are in layer 1 too, that are to be claimed.
    pub(crate) fn gaps<M: Variant>(&self, me: &Activation<M>) -> Ports {
        self.object
            .flanks()
            .filter(|port| me.is_empty(self.end, port) || M::is_held_gap(self.at(port)))
    }

    #[inline]
    pub(crate) fn store<M: Variant>(&mut self, me: &mut Activation<M>, site: Site) {
        let mut memory = me.coating();
        memory.set_site(self.end, site);
        me.set_coating(memory);
        self.site = site;
    }

    /// Replaces the state of the node behind `port`.
    pub(crate) fn store_at<M: Variant>(&mut self, me: &mut Activation<M>, port: Port, site: Site) {
        self.edit_holder(me, port, |memory, end| {
            memory.set_site(end, site.labelled_like(memory.site(end)));
        });
        self.around[usize::from(port.label())] = site;
    }

    /// Edits the memory that holds the node behind `port`, and is told which end that is.
    #[inline]
    pub(crate) fn edit_holder<M: Variant>(
        &self,
        me: &mut Activation<M>,
        port: Port,
        edit: impl FnOnce(&mut TunnelMemory, End),
    ) {
        if let Some(other) = me.neighbour(self.end, port) {
            let mut memory = other.memory().coating();
            edit(&mut memory, other.end());
            me.write_coating(self.end, port, memory);
        } else if self.inward == Some(port) {
            let mut memory = me.coating();
            edit(&mut memory, self.end.other());
            me.set_coating(memory);
        }
    }

    /// The memory that holds the node behind `port`, and which end that is.
    #[inline]
    pub(crate) fn holder<M: Variant>(
        &self,
        me: &Activation<M>,
        port: Port,
    ) -> Option<(TunnelMemory, End)> {
        let other = me
            .neighbour(self.end, port)
            .map(|other| (other.memory().coating(), other.end()));
        other.or_else(|| (self.inward == Some(port)).then(|| (me.coating(), self.end.other())))
    }
}
