//! The drawing of one particle or object node. The page and the pictures fill the same outlines.

use serde::Serialize;

use super::look::Look;
use super::palette::{self, Colour};
use crate::coating::State;

/// The length of a lattice edge in the outlines, which are SVG paths around a node at the origin.
pub const EDGE: f64 = 100.0;

const CELL: &str = "M0-55L47.6-27.5V27.5L0 55L-47.6 27.5V-27.5Z";
const CONTRACTED: &str = "M-38 0a38 38 0 1 0 76 0a38 38 0 1 0-76 0Z";
const EXPANDED: &str = "M5.3-37.6A38 38 0 1 0 5.3 37.6L103.4 23.8A24 24 0 0 0 103.4-23.8Z";
const RING: &str =
    "M-44 0a44 44 0 1 0 88 0a44 44 0 1 0-88 0ZM-31 0a31 31 0 1 1 62 0a31 31 0 1 1-62 0Z";
const THIN_ARROW: &str = "M22-3H44V-11L63 0L44 11V3H22Z";
const BROAD_ARROW: &str = "M36-18L63 0L36 18Z";
const STAR: &str = "M0-32L8-11L30-10L13 4L19 26L0 14L-19 26L-13 4L-30-10L-8-11Z";
const DIAMOND: &str = "M0-23L19 0L0 23L-19 0Z";
const CROSS: &str = "M0-9L17-26L26-17L9 0L26 17L17 26L0 9L-17 26L-26 17L-9 0L-26-17L-17-26Z";
/// For one flag and for two: a rim, and the dots within it.
const FLAGS: [[&str; 2]; 2] = [
    [
        "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0Z",
        "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0Z",
    ],
    [
        "M-12-10a12 12 0 1 1 24 0V10a12 12 0 1 1-24 0Z",
        "M-9-10a9 9 0 1 0 18 0a9 9 0 1 0-18 0ZM-9 10a9 9 0 1 0 18 0a9 9 0 1 0-18 0Z",
    ],
];

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Patch {
    pub outline: &'static str,
    /// Sixths of a turn counter-clockwise.
    pub turn: u8,
    pub colour: Colour,
}

/// Painted in the order of its fields.
#[derive(Clone, Debug, Serialize)]
pub struct Glyph {
    pub body: Patch,
    pub badges: Vec<Patch>,
    /// Flags and arrows, which are left out where particles are small.
    pub details: Vec<Patch>,
}

#[derive(Clone, Debug, Serialize)]
pub struct LegendEntry {
    pub label: String,
    pub glyph: Glyph,
}

impl Glyph {
    pub fn object() -> Self {
        Self::bare(upright(CELL, palette::OBJECT))
    }

    /// A node at which an instance is invalid.
    pub fn fault() -> Self {
        Self {
            badges: vec![upright(CROSS, palette::PAPER)],
            ..Self::bare(upright(CELL, palette::ALERT))
        }
    }

    pub fn particle(look: Look) -> Self {
        let mut glyph = Self::bare(Patch {
            outline: look.tail.map_or(CONTRACTED, |_| EXPANDED),
            turn: look.tail.unwrap_or(0),
            colour: palette::of_state(look.state),
        });
        if look.candidacies > 0 {
            glyph.badges.push(upright(RING, palette::ELECTION));
        }
        if let Some(index) = look.complaints.checked_sub(1) {
            let [rim, dots] = FLAGS[usize::from(index)];
            glyph.details.push(upright(rim, palette::PAPER));
            glyph.details.push(upright(dots, palette::ALERT));
        }
        if look.is_leader {
            glyph.badges.push(upright(STAR, palette::PAPER));
        } else if look.is_marker {
            glyph.badges.push(upright(DIAMOND, palette::PAPER));
        }
        for (turn, outline, colour) in [
            (look.parent, THIN_ARROW, palette::INK),
            (look.dir, BROAD_ARROW, palette::INK),
            (look.mark, BROAD_ARROW, palette::ELECTION),
        ] {
            glyph.details.extend(turn.map(|turn| Patch {
                outline,
                turn,
                colour,
            }));
        }
        glyph
    }

    pub fn labelled(self, label: impl ToString) -> LegendEntry {
        LegendEntry {
            label: label.to_string(),
            glyph: self,
        }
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

pub fn state_legend() -> [LegendEntry; 4] {
    Look::STATES.map(|state| Glyph::particle(Look::plain(state)).labelled(state))
}

/// Everything but the states.
pub fn symbol_legend() -> Vec<LegendEntry> {
    let example = |label, state, add: fn(&mut Look)| {
        let mut look = Look::plain(state);
        add(&mut look);
        Glyph::particle(look).labelled(label)
    };
    vec![
        Glyph::object().labelled("object"),
        example("expanded", State::Follower, |look| look.tail = Some(3)),
        example("parent", State::Follower, |look| look.parent = Some(0)),
        example("direction", State::Root, |look| look.dir = Some(0)),
        example("complaint", State::Follower, |look| look.complaints = 1),
        example("candidate", State::Root, |look| look.candidacies = 1),
        example("leader", State::Retired, |look| look.is_leader = true),
        example("marker", State::Retired, |look| look.is_marker = true),
        example("marked node", State::Retired, |look| look.mark = Some(0)),
    ]
}
