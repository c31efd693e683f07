//! The drawing of one particle or object node. The page and the pictures fill the same outlines.

use serde::Serialize;

use super::palette;
use crate::model::description::{Appearance, Arrow, Badge, Colour, Look};

/// The length of a lattice edge in the outlines, which are SVG paths around a node at the origin.
pub(crate) const EDGE: f64 = 100.0;

const CELL: &str = "M0-55L47.6-27.5V27.5L0 55L-47.6 27.5V-27.5Z";
const CONTRACTED: &str = "M-38 0a38 38 0 1 0 76 0a38 38 0 1 0-76 0Z";
const EXPANDED: &str = "M5.3-37.6A38 38 0 1 0 5.3 37.6L103.4 23.8A24 24 0 0 0 103.4-23.8Z";
const RING: &str =
    "M-44 0a44 44 0 1 0 88 0a44 44 0 1 0-88 0ZM-31 0a31 31 0 1 1 62 0a31 31 0 1 1-62 0Z";
const THIN_ARROW: &str = "M22-3H44V-11L63 0L44 11V3H22Z";
const BROAD_ARROW: &str = "M36-18L63 0L36 18Z";
const STAR: &str = "M0-32L8-11L30-10L13 4L19 26L0 14L-19 26L-13 4L-30-10L-8-11Z";
const DIAMOND: &str = "M0-23L19 0L0 23L-19 0Z";
const CROSS: &str = "M0-8L16-24L24-16L8 0L24 16L16 24L0 8L-16 24L-24 16L-8 0L-24-16L-16-24Z";
const HALO: &str = "M0-15L16-31L31-16L15 0L31 16L16 31L0 15L-16 31L-31 16L-15 0L-31-16L-16-31Z";
const SLASH: &str = "M-39 29L29-39L39-29L-29 39Z";
/// For one, two and three: a rim, and the dots within it.
const DOTS: [[&str; 2]; 3] = [
    [
        "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0Z",
        "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0Z",
    ],
    [
        "M-12-10a12 12 0 1 1 24 0V10a12 12 0 1 1-24 0Z",
        "M-9-10a9 9 0 1 0 18 0a9 9 0 1 0-18 0ZM-9 10a9 9 0 1 0 18 0a9 9 0 1 0-18 0Z",
    ],
    [
        "M-11-18a11 11 0 1 1 22 0V18a11 11 0 1 1-22 0Z",
        "M-8-18a8 8 0 1 0 16 0a8 8 0 1 0-16 0ZM-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0ZM-8 18a8 8 0 1 0 16 0a8 8 0 1 0-16 0Z",
    ],
];

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Patch {
    pub outline: &'static str,
    /// Sixths of a turn counter-clockwise.
    pub turn: u8,
    pub colour: Colour,
}

/// Painted in the order of its fields.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Glyph {
    pub body: Patch,
    pub badges: Vec<Patch>,
    /// Dots and arrows, which are left out where particles are small.
    pub details: Vec<Patch>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct LegendEntry {
    pub label: String,
    pub meaning: &'static str,
    pub glyph: Glyph,
}

impl Glyph {
    pub(crate) fn object() -> Self {
        Self::bare(upright(CELL, palette::OBJECT))
    }

    /// A node that a fault has struck, or at which an instance is invalid. It has no cell, so what
    /// is on the node still shows.
    pub(crate) fn fault() -> Self {
        Self {
            badges: vec![upright(CROSS, palette::ALERT)],
            ..Self::bare(upright(HALO, palette::PAPER))
        }
    }

    /// It is painted over a particle's head.
    pub(super) fn stranded() -> Self {
        Self::bare(upright(SLASH, palette::INK))
    }

    /// A contracted particle with nothing on it.
    pub(crate) fn disc(colour: Colour) -> Self {
        Self::bare(upright(CONTRACTED, colour))
    }

    pub(super) fn particle(appearance: &Appearance, look: Look) -> Self {
        let mut glyph = Self::disc(appearance.states[usize::from(look.state)].shape);
        if let Some(turn) = look.tail {
            (glyph.body.outline, glyph.body.turn) = (EXPANDED, turn);
        }
        for (badge, count) in appearance.badges.iter().zip(look.badges) {
            if count > 0 {
                glyph = glyph.with_badge(badge.shape, count);
            }
        }
        for (arrow, turn) in appearance.arrows.iter().zip(look.arrows) {
            glyph
                .details
                .extend(turn.map(|turn| pointing(arrow.shape, turn)));
        }
        glyph
    }

    pub(super) fn labelled(self, label: impl Into<String>, meaning: &'static str) -> LegendEntry {
        LegendEntry {
            label: label.into(),
            meaning,
            glyph: self,
        }
    }

    fn with_badge(mut self, badge: Badge, count: u8) -> Self {
        match badge {
            Badge::Ring(colour) => self.badges.push(upright(RING, colour)),
            Badge::Star(colour) => self.badges.push(upright(STAR, colour)),
            Badge::Diamond(colour) => self.badges.push(upright(DIAMOND, colour)),
            Badge::Dots(colour) => {
                let [rim, dots] = DOTS[usize::from(count) - 1];
                self.details
                    .extend([upright(rim, palette::PAPER), upright(dots, colour)]);
            }
        }
        self
    }

    pub(super) fn patches(&self) -> impl Iterator<Item = &Patch> {
        [&self.body]
            .into_iter()
            .chain(&self.badges)
            .chain(&self.details)
    }

    fn bare(body: Patch) -> Self {
        Self {
            body,
            badges: Vec::new(),
            details: Vec::new(),
        }
    }
}

fn upright(outline: &'static str, colour: Colour) -> Patch {
    Patch {
        outline,
        turn: 0,
        colour,
    }
}

fn pointing(arrow: Arrow, turn: u8) -> Patch {
    let (outline, colour) = match arrow {
        Arrow::Thin(colour) => (THIN_ARROW, colour),
        Arrow::Broad(colour) => (BROAD_ARROW, colour),
    };
    Patch {
        outline,
        turn,
        colour,
    }
}

pub(super) fn object_legend() -> LegendEntry {
    Glyph::object().labelled("object", "A node of the object, which never moves.")
}

pub(super) fn fault_legend() -> LegendEntry {
    Glyph::fault().labelled("fault", "A fault has just struck this node.")
}

pub(super) fn stranded_legend() -> LegendEntry {
    let glyph = Glyph {
        badges: vec![Glyph::stranded().body],
        ..Glyph::disc(palette::BACKING)
    };
    glyph.labelled("stranded", "A fault has cut it off from the object.")
}

pub(super) fn state_legend(appearance: &Appearance) -> Vec<LegendEntry> {
    let states = appearance.states.iter();
    states
        .map(|state| Glyph::disc(state.shape).labelled(state.name, state.meaning))
        .collect()
}

/// What a particle can show besides its state: `expanded`, the arrows and the badges.
pub(super) fn symbol_legend(appearance: &Appearance) -> Vec<LegendEntry> {
    let backing = || Glyph::disc(palette::BACKING);
    let mut expanded = backing();
    (expanded.body.outline, expanded.body.turn) = (EXPANDED, 3);
    let meaning = "It occupies two nodes. The wide end is its head.";
    let mut entries = vec![expanded.labelled("expanded", meaning)];
    for arrow in &appearance.arrows {
        let mut glyph = backing();
        glyph.details.push(pointing(arrow.shape, 0));
        entries.push(glyph.labelled(arrow.name, arrow.meaning));
    }
    for badge in &appearance.badges {
        let glyph = backing().with_badge(badge.shape, 1);
        entries.push(glyph.labelled(badge.name, badge.meaning));
    }
    entries
}
