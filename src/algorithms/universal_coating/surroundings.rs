//! Small questions about the neighbourhood that several primitives ask.

use super::memory::Fields;
use super::{CoatingMemory, Me, State};
use crate::model::{End, Neighbour, Port, set_bits};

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

/// A set of ports, one bit each.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Ports(u8);

impl Ports {
    #[inline(always)]
    pub(super) fn matching(test: impl Fn(Port) -> bool) -> Self {
        Self(
            Port::ALL
                .into_iter()
                .fold(0, |set, port| set | u8::from(test(port)) << port.label()),
        )
    }

    #[inline]
    pub(super) fn contains(self, port: Port) -> bool {
        self.0 >> port.label() & 1 == 1
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub(super) fn len(self) -> u8 {
        self.0.count_ones() as u8
    }

    #[inline]
    pub(super) fn iter(self) -> impl Iterator<Item = Port> {
        set_bits(self.0).map(|label| Port::new(label as u8))
    }

    /// The ports outside the set that follow one inside it: one for each of its arcs.
    #[inline]
    pub(super) fn exits(self, sense: Sense) -> Self {
        let turned = match sense {
            Sense::Clockwise => self.0 << 1 | self.0 >> 5,
            Sense::CounterClockwise => self.0 >> 1 | self.0 << 5,
        };
        Self(turned & !self.0 & 63)
    }

    /// The arc that starts just after `port`.
    #[inline]
    pub(super) fn arc_after(self, port: Port, sense: Sense) -> impl Iterator<Item = Port> {
        (1..6)
            .map(move |sixths| sense.turn(port, sixths))
            .take_while(move |&port| self.contains(port))
    }
}

/// A way of turning through the ports.
#[derive(Clone, Copy)]
pub(super) enum Sense {
    Clockwise,
    CounterClockwise,
}

impl Sense {
    /// Turning this way from the layer below finds `dir`, so that odd layers travel clockwise
    /// around the object and even layers counter-clockwise.
    #[inline]
    pub(super) fn of_layer(layer: u8) -> Self {
        if layer % 2 == 1 {
            Self::CounterClockwise
        } else {
            Self::Clockwise
        }
    }

    #[inline]
    pub(super) fn reversed(self) -> Self {
        match self {
            Self::Clockwise => Self::CounterClockwise,
            Self::CounterClockwise => Self::Clockwise,
        }
    }

    #[inline]
    pub(super) fn turn(self, port: Port, sixths: u8) -> Port {
        match self {
            Self::Clockwise => port.clockwise(sixths),
            Self::CounterClockwise => port.counter_clockwise(sixths),
        }
    }
}

#[inline(always)]
pub(super) fn object_ports(me: &Me, end: End) -> Ports {
    Ports::matching(|port| me.is_object(end, port))
}

#[inline(always)]
pub(super) fn ports_in_state(me: &Me, end: End, state: State) -> Ports {
    Ports::matching(|port| {
        me.neighbour(end, port).map(|other| other.memory().state()) == Some(state)
    })
}

/// Whether the neighbour's `parent` or `dir` leads along the edge through which it is seen.
#[inline]
pub(super) fn points_at_me(other: &Other) -> bool {
    other.end() == End::Head && theirs(other).next() == Some(other.port_back())
}
