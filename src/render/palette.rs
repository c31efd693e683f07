//! The colours of the page and of the pictures, apart from those that an algorithm chooses.

use crate::model::description::Colour;

pub(crate) const PAPER: Colour = Colour::WHITE;
pub(crate) const LATTICE: Colour = Colour::hex(0xe6e9ed);
pub(crate) const INK: Colour = Colour::BLACK;
pub(crate) const OBJECT: Colour = Colour::hex(0x4b5563);
/// A particle about which there is nothing to say.
pub(crate) const NEUTRAL: Colour = Colour::GREY;
/// The particle under a symbol in a legend: both light and dark symbols show on it.
pub(crate) const BACKING: Colour = Colour::hex(0x9aa5b1);
pub(crate) const MILESTONE: Colour = Colour::WINE;
/// Warnings, and the nodes that make an instance invalid.
pub(crate) const ALERT: Colour = Colour::RED;

/// The colours that any picture may use.
pub(crate) const PICTURE: [Colour; 7] = [PAPER, LATTICE, INK, OBJECT, NEUTRAL, BACKING, ALERT];

/// Steps of viridis, from dark to light. They repeat outwards.
pub(crate) const LAYERS: [Colour; 5] = colours([0x3b528b, 0x25848e, 0x2fb47c, 0x90d743, 0xf4dc2a]);

/// Even steps of viridis, between which a shade's colours lie. Its lightness rises evenly, so it
/// reads in grey and for the colour-blind.
pub(crate) const VIRIDIS: [Colour; 9] = colours([
    0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725,
]);

/// Okabe and Ito's colours, an indigo, and a tint of each. They repeat past 16 workers.
pub(crate) const WORKERS: [Colour; 16] = colours([
    0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0xe3d52a, 0x332288, 0x80b8d8,
    0xf5d48c, 0x80ceb9, 0xe8c3d8, 0xbbe1f6, 0xeaae80, 0xf7f1a0, 0x9990c3,
]);

const fn colours<const N: usize>(codes: [u32; N]) -> [Colour; N] {
    let mut colours = [PAPER; N];
    let mut index = 0;
    while index < N {
        colours[index] = Colour::hex(codes[index]);
        index += 1;
    }
    colours
}
