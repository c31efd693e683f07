//! A private copy of one neighbourhood. The runtime fills it, the rule edits it, and the runtime
//! commits it or throws it away, so an activation that loses a conflict leaves nothing behind.

use super::{End, ParticleId, Port, set_bits};
use crate::lattice::Direction;

/// What stands on a node. The lowest bit marks a tail; the others index the table of actors,
/// whose first two rows are blanks, so that reading a neighbour needs no branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Occupant(pub u32);

impl Occupant {
    pub(crate) const NOTHING: Self = Self(0);
    /// In a snapshot, the particle's own other end.
    pub(crate) const ITSELF: Self = Self(1);
    pub(crate) const OBJECT: Self = Self(2);
    pub(crate) const BLANK_ROWS: usize = 2;

    #[inline]
    pub(crate) fn of(particle: ParticleId, end: End) -> Self {
        Self((particle.0 + Self::BLANK_ROWS as u32) << 1 | end as u32)
    }

    /// The same particle, at one of its ends.
    #[inline]
    pub(crate) fn at(self, end: End) -> Self {
        Self(self.0 & !1 | end as u32)
    }

    #[inline]
    pub(crate) fn row(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub(crate) fn is_particle(self) -> bool {
        self.row() >= Self::BLANK_ROWS
    }

    /// Meaningful only if [`is_particle`](Self::is_particle).
    #[inline]
    pub(crate) fn particle(self) -> ParticleId {
        ParticleId((self.0 >> 1).wrapping_sub(Self::BLANK_ROWS as u32))
    }

    pub(crate) fn as_particle(self) -> Option<ParticleId> {
        self.is_particle().then(|| self.particle())
    }

    #[inline]
    pub(crate) fn end(self) -> End {
        if self.0 & 1 == 0 {
            End::Head
        } else {
            End::Tail
        }
    }
}

/// A particle's port offset (bits 0 to 2) and the direction from its head to its tail (bits 3
/// to 5, plus one; zero when contracted).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Pose(pub u8);

impl Pose {
    pub(crate) fn contracted(offset: Direction) -> Self {
        Self(offset.index() as u8)
    }

    #[inline]
    pub(crate) fn with_tail(self, tail: Option<Direction>) -> Self {
        Self(self.0 & 7 | tail.map_or(0, |direction| direction.index() as u8 + 1) << 3)
    }

    #[inline]
    pub(crate) fn tail(self) -> Option<Direction> {
        let index = self.tail_code().checked_sub(1);
        index.map(Direction::of_index)
    }

    #[inline]
    pub(crate) fn tail_port(self) -> Option<Port> {
        let port = Port::of_label(self.offset() as u8).clockwise(7 - self.tail_code());
        (self.tail_code() != 0).then_some(port)
    }

    #[inline]
    pub(crate) const fn tail_code(self) -> u8 {
        self.0 >> 3
    }

    #[inline]
    pub(crate) const fn offset(self) -> usize {
        (self.0 & 7) as usize
    }

    /// Ports count clockwise and directions counter-clockwise, hence the subtractions.
    #[inline]
    pub(crate) fn direction(self, port: Port) -> Direction {
        let turned = Port::of_label(self.offset() as u8).clockwise(6 - port.label());
        Direction::of_index(turned.label())
    }

    #[cfg(test)]
    pub(crate) fn port(self, direction: Direction) -> Port {
        Port::of_label(self.offset() as u8).counter_clockwise(direction.index() as u8)
    }

    /// How many sixths turn the other's label for a direction into this one's.
    #[inline]
    pub(crate) fn turn_from(self, other: Self) -> u8 {
        (self.offset() + 6 - other.offset()) as u8
    }
}

/// What lies behind one port.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sighting {
    pub occupant: Occupant,
    pub pose: Pose,
    /// The first word.
    pub memory: u128,
}

/// The movement a rule asked for. An `End` is the node that the particle gives up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Motion {
    #[default]
    None,
    Expand(Port),
    Contract(End),
    Push(Port),
    Pull(End, Port),
}

#[derive(Default)]
pub(crate) struct Snapshot {
    pub me: Sighting,
    /// By [`Snapshot::slot`]. The tail's six are stale while the particle is contracted, and the
    /// last four only spare a bounds check.
    pub around: [Sighting; 16],
    /// The first slot of the tail, which is that of the head while the particle is contracted.
    pub tail_slots: u8,
    /// One bit for each slot through which the rule wrote, one slot a neighbour.
    pub written: u16,
    /// How many coins and dice the rule used.
    pub draws: u32,
    pub motion: Motion,
    /// One bit for the slot of the other particle in a handover.
    pub partner: u16,
    /// Whether the movement makes this particle, or the one it pushes, give up its head.
    pub vacates_head: bool,
    pub announcement: Option<u8>,
    pub was_finished: bool,
    pub is_finished: bool,
    /// The rest of each wide memory, by slot. Other algorithms never touch it.
    pub upper_words: [[u128; 2]; 16],
    /// Whether the rule is being checked. Each memory that it stores is then unpacked, and the first
    /// that has changed is noted.
    pub is_verified: bool,
    pub packing_loss: Option<String>,
}

impl Snapshot {
    /// Where the particle's own upper words are.
    pub(crate) const MY_SLOT: usize = 12;

    #[inline]
    pub(crate) fn slot(&self, end: End, port: Port) -> usize {
        let first = if end == End::Tail { self.tail_slots } else { 0 };
        usize::from(first + port.label()) % 16
    }

    #[inline]
    pub(crate) fn written_slots(&self) -> impl Iterator<Item = usize> + use<> {
        set_bits(self.written).map(|slot| slot % 16)
    }

    /// One bit for each slot with the same particle as this one. Unless both are contracted, a
    /// neighbour can show through several ports.
    #[inline(always)]
    pub(crate) fn slots_showing(&self, slot: usize) -> u16 {
        let row = self.around[slot].occupant.row();
        let among = |first: usize| {
            (first..first + 6).fold(0, |set, other| {
                set | u16::from(self.around[other].occupant.row() == row) << other
            })
        };
        match (self.me.pose.tail_code(), self.around[slot].pose.tail_code()) {
            (0, 0) => 1 << slot,
            (0, _) => among(0),
            _ => among(0) | among(6),
        }
    }

    /// One bit for each slot of a neighbour that is written to or moved.
    #[inline]
    pub(crate) fn touched_slots(&self) -> u16 {
        self.written | self.partner
    }

    /// The slot of the other particle in a handover.
    #[inline]
    pub(crate) fn partner_slot(&self) -> Option<usize> {
        set_bits(self.partner).next()
    }

    /// Whether the rule has done the same to both, which were filled alike.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        let deeds = |it: &Self| {
            (
                it.me.memory,
                it.motion,
                it.written,
                it.draws,
                it.announcement,
            )
        };
        deeds(self) == deeds(other)
            && (self.written_slots())
                .all(|slot| self.around[slot].memory == other.around[slot].memory)
            && (self.written_slots().chain([Self::MY_SLOT]))
                .all(|slot| self.upper_words[slot] == other.upper_words[slot])
    }

    /// The particles whose position or memory may have changed. The activated one is first.
    #[inline]
    pub(crate) fn touched(&self) -> impl Iterator<Item = ParticleId> {
        let id_in = |slot: usize| self.around[slot].occupant.particle();
        let partner = self.partner_slot().map(id_in);
        let written = self
            .written_slots()
            .map(id_in)
            .filter(move |&id| Some(id) != partner);
        [self.me.occupant.particle()]
            .into_iter()
            .chain(partner)
            .chain(written)
    }
}
