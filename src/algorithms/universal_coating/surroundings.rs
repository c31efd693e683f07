//! Small questions about the neighbourhood that several primitives ask.

use super::memory::Fields;
use super::{CoatingMemory, Me, State};
use crate::algorithms::ports::Ports;
use crate::model::{End, Neighbour};

pub(super) type Other = Neighbour<CoatingMemory>;

#[inline]
pub(super) fn mine(me: &Me) -> Fields {
    me.memory().0
}

#[inline]
pub(super) fn store(me: &mut Me, fields: Fields) {
    me.set_memory(CoatingMemory(fields));
}

#[inline]
pub(super) fn theirs(other: &Other) -> Fields {
    other.memory().0
}

#[inline(always)]
pub(super) fn object_ports(me: &Me, end: End) -> Ports {
    Ports::matching(|port| me.is_object(end, port))
}

#[inline(always)]
pub(super) fn retired_ports(me: &Me) -> Ports {
    Ports::matching(|port| me.memory_behind(port).state() == State::Retired)
}

/// Whether the neighbour's `parent` or `dir` leads along the edge through which it is seen.
#[inline]
pub(super) fn points_at_me(other: &Other) -> bool {
    other.end() == End::Head && theirs(other).next() == Some(other.port_back())
}
