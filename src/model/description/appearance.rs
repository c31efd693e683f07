//! How an algorithm's particles look.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Serialize, Serializer};

use super::system::OfParticle;
use crate::lattice::Direction;
use crate::model::{Particle, Port, Words};

/// A colour. The named ones are Okabe and Ito's, or as easy to tell apart for the colour-blind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Colour(u32);

#[expect(missing_docs, reason = "the names say it all")]
impl Colour {
    pub const GREY: Self = Self(0xc3c8cf);
    pub const SKY: Self = Self(0x56b4e9);
    pub const ORANGE: Self = Self(0xe69f00);
    pub const GREEN: Self = Self(0x009e73);
    pub const BLUE: Self = Self(0x0072b2);
    pub const YELLOW: Self = Self(0xe3d52a);
    pub const PINK: Self = Self(0xcc79a7);
    pub const RED: Self = Self(0xc43c00);
    pub const WINE: Self = Self(0x882255);
    pub const BLACK: Self = Self(0x1d232b);
    pub const WHITE: Self = Self(0xffffff);
}

impl Colour {
    /// Any other colour, as `0xrrggbb`.
    pub const fn hex(code: u32) -> Self {
        Self(code & 0xff_ffff)
    }

    pub(crate) fn rgb(self) -> [u8; 3] {
        let [_, rgb @ ..] = self.0.to_be_bytes();
        rgb
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

impl Serialize for Colour {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The shape of an arrow from a particle's head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrow {
    /// A line with a small point.
    Thin(Colour),
    /// A triangle at the rim.
    Broad(Colour),
}

/// The shape of a mark on a particle's head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Badge {
    /// A ring around it.
    Ring(Colour),
    /// A star in its middle.
    Star(Colour),
    /// A diamond in its middle.
    Diamond(Colour),
    /// One, two or three dots, for a count.
    Dots(Colour),
}

/// One entry of the legend, and how to tell where it applies.
pub(crate) struct Symbol<Shape, Value> {
    pub name: &'static str,
    pub meaning: &'static str,
    pub shape: Shape,
    pub of: OfParticle<Value>,
}

/// A number to colour particles by, and the range that its scale covers.
pub(crate) type Shade = Symbol<RangeInclusive<f64>, f64>;

#[derive(Default)]
pub(crate) struct Appearance {
    /// There is at least one by the time that a tool sees them.
    pub states: Vec<Symbol<Colour, bool>>,
    /// The state of a particle that fits none. It is `None` only until a tool sees it.
    pub other: Option<usize>,
    /// How many of the states are the description's own. An `other` may follow them.
    pub declared: usize,
    pub arrows: Vec<Symbol<Arrow, Option<Port>>>,
    pub badges: Vec<Symbol<Badge, u8>>,
    pub shades: Vec<Shade>,
}

/// What can be seen of a particle, wherever it stands. Directions are from the head, in sixths of
/// a turn counter-clockwise from east.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Look {
    pub state: u8,
    pub tail: Option<u8>,
    pub arrows: [Option<u8>; Appearance::MAX_SYMBOLS],
    /// From 0 for none to 3.
    #[serde(skip)]
    pub badges: [u8; Appearance::MAX_SYMBOLS],
}

impl Appearance {
    pub(crate) const MAX_STATES: usize = 16;
    /// Of arrows, of badges, and of shades.
    pub(crate) const MAX_SYMBOLS: usize = 8;

    /// The names of all that a particle's colour can show.
    pub(crate) fn colourings(&self) -> impl Iterator<Item = &'static str> {
        let shades = self.shades.iter().map(|shade| shade.name);
        ["state", "layer", "worker"].into_iter().chain(shades)
    }

    pub(crate) fn state_of(&self, particle: &Particle<Words>) -> usize {
        let fitting = self.states.iter().position(|state| (state.of)(particle));
        fitting
            .or(self.other)
            .expect("the algorithm has been assembled")
    }

    /// Adds a state of this name, unless the description has one for those that fit none.
    pub(super) fn add_other(&mut self, name: &'static str) {
        self.declared = self.states.len();
        let own = self.states.iter().position(|state| state.name == "other");
        if *self.other.get_or_insert(own.unwrap_or(self.declared)) == self.declared {
            self.states.push(Symbol {
                name,
                meaning: "It is in none of the algorithm's states.",
                shape: Colour::hex(0x8a8074),
                of: Box::new(|_| false),
            });
        }
    }

    pub(crate) fn declared_states(&self) -> impl Iterator<Item = &'static str> {
        self.states[..self.declared].iter().map(|state| state.name)
    }

    pub(crate) fn state_name(&self, particle: &Particle<Words>) -> &'static str {
        self.states[self.state_of(particle)].name
    }

    pub(crate) fn look_of(&self, particle: &Particle<Words>) -> Look {
        let turn = |direction: Direction| direction.index() as u8;
        let mut look = Look {
            state: self.state_of(particle) as u8,
            tail: particle.pose.tail().map(turn),
            ..Look::default()
        };
        for (shown, arrow) in look.arrows.iter_mut().zip(&self.arrows) {
            *shown = (arrow.of)(particle).map(|port| turn(particle.pose.direction(port)));
        }
        for (shown, badge) in look.badges.iter_mut().zip(&self.badges) {
            *shown = (badge.of)(particle).min(3);
        }
        look
    }
}
