//! The colours of the page and of the pictures.
//!
//! The states take Okabe and Ito's hues, which stay apart under the common colour blindnesses.
//! Whatever is drawn on a particle differs in shape as well.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::coating::State;

/// Displays and serializes as `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Colour(u32);

pub const PAPER: Colour = Colour(0xffffff);
pub const LATTICE: Colour = Colour(0xe6e9ed);
pub const INK: Colour = Colour(0x1d232b);
pub const OBJECT: Colour = Colour(0x4b5563);
pub const IDLE: Colour = Colour(0xc3c8cf);
pub const FOLLOWER: Colour = Colour(0x56b4e9);
pub const ROOT: Colour = Colour(0xe69f00);
pub const RETIRED: Colour = Colour(0x009e73);
pub const ELECTION: Colour = Colour(0x882255);
/// Complaint flags, and the nodes that make an instance invalid.
pub const ALERT: Colour = Colour(0xc43c00);

/// Every colour that a picture uses.
pub const PICTURE: [Colour; 10] = [
    PAPER, LATTICE, INK, OBJECT, IDLE, FOLLOWER, ROOT, RETIRED, ELECTION, ALERT,
];

/// Steps of viridis, from dark to light. They repeat outwards.
pub const LAYERS: [Colour; 5] = colours([0x3b528b, 0x25848e, 0x2fb47c, 0x90d743, 0xf4dc2a]);

/// Okabe and Ito's colours, an indigo, and a tint of each. They repeat past 16 workers.
pub const WORKERS: [Colour; 16] = colours([
    0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0xe3d52a, 0x332288, 0x80b8d8,
    0xf5d48c, 0x80ceb9, 0xe8c3d8, 0xbbe1f6, 0xeaae80, 0xf7f1a0, 0x9990c3,
]);

pub fn of_state(state: State) -> Colour {
    [IDLE, FOLLOWER, ROOT, RETIRED][state as usize]
}

const fn colours<const N: usize>(codes: [u32; N]) -> [Colour; N] {
    let mut colours = [PAPER; N];
    let mut index = 0;
    while index < N {
        colours[index] = Colour(codes[index]);
        index += 1;
    }
    colours
}

impl Colour {
    pub fn rgb(self) -> [u8; 3] {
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
