//! A particle's own names for the edges around it.

use std::fmt;

/// One of six edge labels, counted clockwise from an offset that differs between particles.
///
/// Head and tail are labelled alike: a label means the same direction at both.
///
/// ```
/// use coat_actors::Port;
///
/// assert_eq!(Port::new(5).clockwise(2), Port::new(1));
/// assert_eq!(Port::new(1).opposite().label(), 4);
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Port(u8);

impl Port {
    /// Labels 0 to 5.
    pub const ALL: [Self; 6] = [Self(0), Self(1), Self(2), Self(3), Self(4), Self(5)];

    /// The port with this label, modulo 6.
    #[inline]
    pub const fn new(label: u8) -> Self {
        Self(if label < 6 { label } else { wrapped(label) })
    }

    /// `label` is below 6.
    #[inline]
    pub(crate) const fn of_label(label: u8) -> Self {
        debug_assert!(label < 6);
        Self(label)
    }

    /// A number from 0 to 5.
    #[inline]
    pub const fn label(self) -> u8 {
        self.0
    }

    /// The port `sixths` of a turn further clockwise.
    #[inline]
    pub const fn clockwise(self, sixths: u8) -> Self {
        Self(MODULO_SIX[self.0 as usize + sixths as usize])
    }

    /// The port `sixths` of a turn further counter-clockwise.
    #[inline]
    pub const fn counter_clockwise(self, sixths: u8) -> Self {
        self.clockwise(6 - MODULO_SIX[sixths as usize])
    }

    /// The port that points the other way.
    #[inline]
    pub const fn opposite(self) -> Self {
        self.clockwise(3)
    }
}

/// One load is cheaper than the arithmetic. It is long enough for the sum of any two bytes.
const MODULO_SIX: [u8; 512] = {
    let (mut table, mut index) = ([0; 512], 0);
    while index < 512 {
        table[index] = (index % 6) as u8;
        index += 1;
    }
    table
};

/// Out of line: a division costs more than the branch that nearly always avoids it.
#[cold]
const fn wrapped(label: u8) -> u8 {
    label % 6
}

impl fmt::Debug for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "port {}", self.0)
    }
}

/// One of a particle's nodes. A contracted particle's only node is both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// The node it last expanded into.
    Head,
    /// The node it expanded from.
    Tail,
}

impl End {
    /// Whichever of the two belongs to this end.
    #[inline]
    pub(crate) fn pick<T>(self, of_head: T, of_tail: T) -> T {
        if self == Self::Head { of_head } else { of_tail }
    }

    #[inline]
    pub(crate) fn other(self) -> Self {
        self.pick(Self::Tail, Self::Head)
    }
}
