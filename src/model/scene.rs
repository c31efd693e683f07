//! A private copy of one neighbourhood. The runtime fills it, the rule edits it, and the runtime
//! commits it or throws it away, so an activation that loses a conflict leaves nothing behind.

use super::{End, ParticleId, Port, set_bits};
use crate::lattice::Direction;

/// What stands on a node. The lowest bit marks a tail; the others index the table of actors,
/// whose first two rows are blanks, so that reading a neighbour needs no branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Occupant(pub u32);

impl Occupant {
    pub const NOTHING: Self = Self(0);
    pub const OBJECT: Self = Self(2);
    pub const BLANK_ROWS: usize = 2;

    #[inline]
    pub fn of(particle: ParticleId, end: End) -> Self {
        Self((particle.0 + Self::BLANK_ROWS as u32) << 1 | end as u32)
    }

    #[inline]
    pub fn row(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_particle(self) -> bool {
        self.row() >= Self::BLANK_ROWS
    }

    /// Meaningful only if [`is_particle`](Self::is_particle).
    #[inline]
    pub fn particle(self) -> ParticleId {
        ParticleId((self.0 >> 1).wrapping_sub(Self::BLANK_ROWS as u32))
    }

    #[inline]
    pub fn end(self) -> End {
        if self.0 & 1 == 0 {
            End::Head
        } else {
            End::Tail
        }
    }
}

/// A particle's port offset (bits 0 to 2) and the direction from its head to its tail (bits 3
/// to 5, plus one; zero when contracted).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pose(pub u8);

impl Pose {
    pub fn contracted(offset: Direction) -> Self {
        Self(offset.index() as u8)
    }

    #[inline]
    pub fn with_tail(self, tail: Option<Direction>) -> Self {
        Self(self.0 & 7 | tail.map_or(0, |direction| direction.index() as u8 + 1) << 3)
    }

    #[inline]
    pub fn tail(self) -> Option<Direction> {
        let index = self.tail_code().checked_sub(1);
        index.map(|index| Direction::new(index.into()))
    }

    #[inline]
    pub fn tail_code(self) -> u8 {
        self.0 >> 3
    }

    #[inline]
    pub fn offset(self) -> usize {
        usize::from(self.0 & 7)
    }

    /// Ports count clockwise and directions counter-clockwise, hence the subtractions.
    #[inline]
    pub fn direction(self, port: Port) -> Direction {
        Direction::new(difference(self.offset() as u8, port.label()).into())
    }

    #[inline]
    pub fn port(self, direction: Direction) -> Port {
        Port::new(difference(self.offset() as u8, direction.index() as u8))
    }
}

/// Modulo 6.
#[inline]
fn difference(from: u8, less: u8) -> u8 {
    let raw = from.wrapping_sub(less);
    raw.min(raw.wrapping_add(6))
}

/// What lies behind one port.
#[derive(Clone, Copy, Default)]
pub struct Sighting {
    pub occupant: Occupant,
    pub pose: Pose,
    pub memory: u128,
}

/// The movement a rule asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Motion {
    #[default]
    None,
    Expand(Port),
    Contract,
    Push(Port),
    Pull(Port),
}

#[derive(Default)]
pub struct Scene {
    pub me: Sighting,
    /// By [`Scene::slot`]. The tail's six are stale while the particle is contracted.
    pub around: [Sighting; 12],
    /// One bit for each slot through which the rule wrote, one slot a neighbour.
    pub written: u16,
    pub coins_drawn: u32,
    pub motion: Motion,
}

impl Scene {
    #[inline]
    pub fn slot(&self, end: End, port: Port) -> usize {
        let at_tail = end == End::Tail && self.me.pose.tail().is_some();
        6 * usize::from(at_tail) + usize::from(port.label())
    }

    #[inline]
    pub fn written_slots(&self) -> impl Iterator<Item = usize> + use<> {
        set_bits(self.written)
    }

    /// The slot of the other particle in a handover.
    #[inline]
    pub fn partner_slot(&self) -> Option<usize> {
        match self.motion {
            Motion::Push(port) => Some(self.slot(End::Head, port)),
            Motion::Pull(port) => Some(self.slot(End::Tail, port)),
            _ => None,
        }
    }
}
