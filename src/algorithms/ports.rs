//! Sets of ports, and the arcs that they form around a node.

use crate::model::{Port, set_bits};

/// A set of ports, one bit each.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Ports(u8);

impl From<Option<Port>> for Ports {
    #[inline]
    fn from(port: Option<Port>) -> Self {
        Self(port.map_or(0, |port| 1 << port.label()))
    }
}

impl Ports {
    #[inline]
    pub(super) fn from_bits(bits: u8) -> Self {
        Self(bits)
    }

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
    pub(super) fn has_several(self) -> bool {
        self.0 & self.0.wrapping_sub(1) != 0
    }

    #[inline]
    pub(super) fn iter(self) -> impl Iterator<Item = Port> {
        set_bits(self.0).map(|label| Port::of_label(label as u8))
    }

    #[inline]
    pub(super) fn filter(self, test: impl Fn(Port) -> bool) -> Self {
        Self(
            self.iter()
                .fold(0, |set, port| set | u8::from(test(port)) << port.label()),
        )
    }

    /// This set, or `other` if this one is empty.
    #[inline]
    pub(super) fn or_else(self, other: impl FnOnce() -> Self) -> Self {
        if self.is_empty() { other() } else { self }
    }

    /// The ports just outside the set, on either side of each arc.
    #[inline]
    pub(super) fn flanks(self) -> Self {
        Self(self.exits(Sense::Clockwise).0 | self.exits(Sense::CounterClockwise).0)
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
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
