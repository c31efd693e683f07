//! What a particle stores. The layout is part of revision 1: digests depend on it.

use std::fmt;

use bitfield_struct::bitfield;
use serde::Serialize;

use super::marker::Search;
use crate::algorithms::election::Seat;
use crate::model::{Memory, Port};

/// A particle's state. It only ever moves down this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Not yet part of the spanning forest.
    Idle,
    /// Follows its parent.
    Follower,
    /// Walks along the object or along retired particles.
    Root,
    /// Stays where it is for good.
    Retired,
}

impl State {
    const fn from_bits(bits: u8) -> Self {
        match bits & 3 {
            0 => Self::Idle,
            1 => Self::Follower,
            2 => Self::Root,
            _ => Self::Retired,
        }
    }

    const fn into_bits(self) -> u8 {
        self as u8
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["idle", "follower", "root", "retired"][*self as usize])
    }
}

#[bitfield(u128, debug = false)]
#[derive(PartialEq, Eq)]
pub(super) struct Fields {
    #[bits(2)]
    pub state: State,
    #[bits(2)]
    pub complaints: u8,
    /// Modulo 4. Roots and retired particles only.
    #[bits(2)]
    pub layer: u8,
    /// From the head: the paper's `parent` for a follower, and its `dir` otherwise.
    #[bits(3, from = unpack_port, into = pack_port)]
    pub next: Option<Port>,
    pub leader: bool,
    /// The first particle of its layer to retire.
    pub marker: bool,
    /// The first or the second, since the first may be hidden in a wedge's tip.
    pub seam: bool,
    /// Where the next layer starts. Set only once this layer is complete.
    #[bits(3, from = unpack_port, into = pack_port)]
    pub mark: Option<Port>,
    #[bits(8)]
    pub search: Search,
    /// It knows that layer 1 is full. Only with `flags=drop`.
    pub drops_flags: bool,
    #[bits(40)]
    pub head_seat: Seat,
    #[bits(40)]
    pub tail_seat: Seat,
    #[bits(24)]
    __: u32,
}

#[inline]
const fn unpack_port(bits: u8) -> Option<Port> {
    // Seven is never stored. It reads as port 0, with no branch.
    const LABELS: u32 = 0x0543_2100;
    let port = Port::of_label((LABELS >> (4 * (bits & 7))) as u8 & 7);
    if bits == 0 { None } else { Some(port) }
}

#[inline]
const fn pack_port(port: Option<Port>) -> u8 {
    match port {
        None => 0,
        Some(port) => port.label() + 1,
    }
}

/// A particle's memory under [`Coating`](crate::Coating). `Debug` prints all of it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CoatingMemory(pub(super) Fields);

impl CoatingMemory {
    /// Idle, follower, root or retired.
    #[inline]
    pub fn state(&self) -> State {
        self.0.state()
    }

    /// How many complaint flags it holds: 0, 1 or 2.
    pub fn complaints(&self) -> u8 {
        self.0.complaints()
    }

    /// The layer, modulo 4, as a root or a retired particle last worked it out.
    pub fn layer(&self) -> Option<u8> {
        (self.state() >= State::Root).then(|| self.0.layer())
    }

    /// A follower's port to its parent, from its head.
    pub fn parent(&self) -> Option<Port> {
        self.0.next().filter(|_| self.state() == State::Follower)
    }

    /// A root's port to the next node on its way. It has none just after its head has moved.
    pub fn dir(&self) -> Option<Port> {
        self.0.next().filter(|_| self.state() == State::Root)
    }

    /// How many of its nodes are still candidates in the leader election: 0, 1 or 2.
    pub fn candidacies(&self) -> u8 {
        u8::from(self.0.head_seat().is_candidate()) + u8::from(self.0.tail_seat().is_candidate())
    }

    /// How many election tokens wait on its nodes.
    pub fn tokens(&self) -> u8 {
        self.0.head_seat().tokens() + self.0.tail_seat().tokens()
    }

    /// Whether it won its region's election.
    pub fn is_leader(&self) -> bool {
        self.0.leader()
    }

    /// Whether it was the first of its layer to retire.
    pub fn is_marker(&self) -> bool {
        self.0.marker()
    }

    /// Its port to the marked position, where the next layer starts.
    pub fn mark(&self) -> Option<Port> {
        self.0.mark()
    }
}

impl Memory for CoatingMemory {
    #[inline]
    fn to_bits(self) -> u128 {
        self.0.into_bits()
    }

    #[inline]
    fn from_bits(bits: u128) -> Self {
        Self(Fields::from_bits(bits))
    }

    #[inline]
    fn is_same_as(self, other: Self) -> bool {
        self == other
    }
}

impl fmt::Debug for CoatingMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields = self.0;
        let mut out = f.debug_struct("CoatingMemory");
        out.field("state", &self.state())
            .field("complaints", &self.complaints());
        if let Some(layer) = self.layer() {
            out.field("layer_mod_4", &layer);
        }
        let next = if self.state() == State::Follower {
            "parent"
        } else {
            "dir"
        };
        for (name, port) in [(next, fields.next()), ("mark", fields.mark())] {
            if let Some(port) = port {
                out.field(name, &port);
            }
        }
        for (name, raised) in [
            ("leader", fields.leader()),
            ("marker", fields.marker()),
            ("seam", fields.seam()),
            ("drops_flags", fields.drops_flags()),
        ] {
            if raised {
                out.field(name, &raised);
            }
        }
        if fields.search() != Search::NONE {
            out.field("search", &fields.search());
        }
        for (name, seat) in [
            ("head_seat", fields.head_seat()),
            ("tail_seat", fields.tail_seat()),
        ] {
            if seat.exists() {
                out.field(name, &seat);
            }
        }
        out.finish()
    }
}
