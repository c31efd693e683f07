//! One of a particle's nodes and the six around it, whoever holds them.

use super::memory::{Role, Site};
use super::{Me, TunnelMemory};
use crate::algorithms::ports::Ports;
use crate::model::{End, Port};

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
    pub(super) fn of(me: &Me, end: End) -> Self {
        let mut around = Port::ALL.map(|port| {
            me.neighbour(end, port).map_or(Site::new(), |other| {
                other
                    .memory()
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
            around[usize::from(port.label())] = me.memory().site(other_end(end));
        }
        Self {
            end,
            site: me.memory().site(end),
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

    /// The empty nodes beside an object port, which are in layer 1 too.
    pub(super) fn gaps(&self, me: &Me) -> Ports {
        self.object
            .flanks()
            .filter(|port| me.is_empty(self.end, port))
    }

    #[inline]
    pub(super) fn store(&mut self, me: &mut Me, site: Site) {
        let mut memory = me.memory();
        memory.set_site(self.end, site);
        me.set_memory(memory);
        self.site = site;
    }

    /// Edits the memory that holds the node behind `port`, and is told which end that is.
    #[inline]
    pub(super) fn edit_holder(
        &self,
        me: &mut Me,
        port: Port,
        edit: impl FnOnce(&mut TunnelMemory, End),
    ) {
        if let Some(other) = me.neighbour(self.end, port) {
            let mut memory = other.memory();
            edit(&mut memory, other.end());
            me.write(self.end, port, memory);
        } else if self.inward == Some(port) {
            let mut memory = me.memory();
            edit(&mut memory, other_end(self.end));
            me.set_memory(memory);
        }
    }

    /// The memory that holds the node behind `port`, and which end that is.
    #[inline]
    pub(super) fn holder(&self, me: &Me, port: Port) -> Option<(TunnelMemory, End)> {
        let other = me
            .neighbour(self.end, port)
            .map(|other| (other.memory(), other.end()));
        other.or_else(|| (self.inward == Some(port)).then(|| (me.memory(), other_end(self.end))))
    }
}

#[inline]
fn other_end(end: End) -> End {
    if end == End::Head {
        End::Tail
    } else {
        End::Head
    }
}
