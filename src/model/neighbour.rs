//! What a rule can see of another particle.

use super::{End, Memory, Port, Pose, Sighting};

/// Another particle, as seen through one port at one moment.
#[derive(Clone, Copy)]
pub struct Neighbour<M> {
    memory: M,
    end: End,
    pose: Pose,
    viewer: Pose,
    through: Port,
}

impl<M: Memory> Neighbour<M> {
    #[inline]
    pub(super) fn new(memory: M, seen: &Sighting, viewer: Pose, through: Port) -> Self {
        Self {
            memory,
            end: seen.occupant.end(),
            pose: seen.pose,
            viewer,
            through,
        }
    }

    /// Its memory. Ports stored there are in its own labels.
    #[inline]
    pub fn memory(&self) -> M {
        self.memory
    }

    /// Which of its nodes the port leads to: [`End::Head`] if it is contracted.
    #[inline]
    pub fn end(&self) -> End {
        self.end
    }

    /// Its port from its head to its tail, or `None` if it is contracted.
    #[inline]
    pub fn tail_port(&self) -> Option<Port> {
        self.pose.tail_port()
    }

    /// Its label for the edge through which it is seen.
    #[inline]
    pub fn port_back(&self) -> Port {
        (self.through).clockwise(3 + self.pose.turn_from(self.viewer))
    }

    /// Its label for the direction that the viewer calls `mine`.
    #[inline]
    pub fn its_port(&self, mine: Port) -> Port {
        mine.clockwise(self.pose.turn_from(self.viewer))
    }

    /// The viewer's label for the direction that the neighbour calls `its`.
    #[inline]
    pub fn my_port(&self, its: Port) -> Port {
        its.clockwise(self.viewer.turn_from(self.pose))
    }
}
