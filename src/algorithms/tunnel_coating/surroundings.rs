//! One of a particle's nodes and the six around it, whoever holds them.

use super::TunnelMemory;
use super::memory::{Forest, Link, Role, Site};
use super::variant::{CoatingView, Variant};
use crate::algorithms::ports::Ports;
use crate::model::{Activation, End, Port};

/// All ports are in this particle's labels.
pub(super) struct Surroundings {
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
    pub(super) fn of<M: Variant>(me: &Activation<M>, end: End) -> Self {
        let mut around = Port::ALL.map(|port| {
            me.neighbour(end, port).map_or(Site::new(), |other| {
                other
                    .memory()
                    .coating()
                    .site(other.end())
                    .relabelled(|its| other.my_port(its))
            })
        });
        let inward = me.tail_port().map(|port| {
            if end == End::Head {
                port
            } else {
                port.opposite()
            }
        });
        if let Some(port) = inward {
            around[usize::from(port.label())] = me.coating().site(other_end(end));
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
    pub(super) fn at(&self, port: Port) -> Site {
        self.around[usize::from(port.label())]
    }

    #[inline(always)]
    pub(super) fn ports(&self, test: impl Fn(Site) -> bool) -> Ports {
        Ports::matching(|port| test(self.at(port)))
    }

    /// The nodes in this role whose parent is this one.
    #[inline]
    pub(super) fn children(&self, role: Role) -> Ports {
        let candidates = self.ports(|site| site.role() == role);
        candidates.filter(|port| self.at(port).parent() == Some(port.opposite()))
    }

    /// The nodes that send their bubbles here, and from which the supply forest leads down to a gap.
    /// Healing coating counts this node as a source of demand if there is one.
    #[inline]
    pub(super) fn ways_to_gaps<M: Variant>(&self) -> Ports {
        Ports::matching(|port| {
            let other = self.at(port);
            M::HEALS
                && other.link(Forest::Demand) == Link::Source
                && other.link(Forest::Supply) == Link::To(port.opposite())
        })
    }

    /// The followers that this node of the tree may claim, pull and count as supply.
    #[inline]
    pub(super) fn followers<M: Variant>(&self) -> Ports {
        self.kin::<M>(self.ports(|site| site.role() == Role::Follower))
    }

    /// Those of these neighbours with which it may trade credits. After a fault, one that is
    /// not its parent or child may be left over from another tree, so it must bear the same name.
    #[inline]
    pub(super) fn kin<M: Variant>(&self, ports: Ports) -> Ports {
        if !M::HEALS {
            return ports;
        }
        let (name, parent) = (self.site.name(), self.site.parent());
        ports.filter(|port| {
            let other = self.at(port);
            (name != 0 && other.name() == name)
                || parent == Some(port)
                || other.parent() == Some(port.opposite())
        })
    }

    /// The nodes beside an object port, which are in layer 1 too, that are to be claimed.
    pub(super) fn gaps<M: Variant>(&self, me: &Activation<M>) -> Ports {
        self.object.flanks().filter(|port| {
            me.is_empty(self.end, port) || (M::HEALS && self.at(port).role() == Role::Follower)
        })
    }

    #[inline]
    pub(super) fn store<M: Variant>(&mut self, me: &mut Activation<M>, site: Site) {
        let mut memory = me.coating();
        memory.set_site(self.end, site);
        me.set_coating(memory);
        self.site = site;
    }

    /// Replaces the state of the node behind `port`.
    pub(super) fn store_at<M: Variant>(&mut self, me: &mut Activation<M>, port: Port, site: Site) {
        self.edit_holder(me, port, |memory, end| {
            memory.set_site(end, site.labelled_like(memory.site(end)));
        });
        self.around[usize::from(port.label())] = site;
    }

    /// Edits the memory that holds the node behind `port`, and is told which end that is.
    #[inline]
    pub(super) fn edit_holder<M: Variant>(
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
            edit(&mut memory, other_end(self.end));
            me.set_coating(memory);
        }
    }

    /// The memory that holds the node behind `port`, and which end that is.
    #[inline]
    pub(super) fn holder<M: Variant>(
        &self,
        me: &Activation<M>,
        port: Port,
    ) -> Option<(TunnelMemory, End)> {
        let other = me
            .neighbour(self.end, port)
            .map(|other| (other.memory().coating(), other.end()));
        other.or_else(|| (self.inward == Some(port)).then(|| (me.coating(), other_end(self.end))))
    }
}

#[inline]
pub(super) fn other_end(end: End) -> End {
    if end == End::Head {
        End::Tail
    } else {
        End::Head
    }
}
