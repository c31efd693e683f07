//! Positions and sets of nodes inside a window of two by two tiles.
//!
//! An activation reaches four nodes from its head: the tail, a neighbour, that neighbour's far
//! end, and the particles woken there. With the head in the central 8 × 8, all of that is in the
//! window, so neighbourhood arithmetic needs no branch.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use crate::lattice::Direction;
use crate::model::set_bits;

pub(super) const TILE_SIDE: i32 = 8;
pub(super) const REACH: i32 = 4;

/// A node of the 16 × 16 window: `16 * y + x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct WindowNode(pub u8);

impl WindowNode {
    #[inline]
    pub(super) const fn new(x: i32, y: i32) -> Self {
        Self((16 * y + x) as u8)
    }

    #[inline]
    pub(super) const fn x(self) -> i32 {
        (self.0 & 15) as i32
    }

    #[inline]
    pub(super) const fn y(self) -> i32 {
        (self.0 >> 4) as i32
    }

    #[inline]
    pub(super) const fn step(self, direction: Direction) -> Self {
        self.step_or_stay(direction.index() as u8 + 1)
    }

    /// `code` is a direction's index plus one, or zero to stay.
    #[inline]
    pub(super) const fn step_or_stay(self, code: u8) -> Self {
        Self(self.0.wrapping_add(STEPS[code as usize & 7]))
    }

    /// Which of the window's tiles holds the node, and where in that tile.
    #[inline]
    pub(super) const fn split(self) -> (usize, usize) {
        let split = SPLITS[self.0 as usize] as usize;
        (split >> 6, split & 63)
    }

    /// [`Self::split`] of each neighbour, in the order of the ports of a particle with this offset.
    #[inline]
    pub(super) fn splits_around(self, offset: usize) -> impl Iterator<Item = (usize, usize)> {
        let splits = AROUND[offset % 8][usize::from(self.0)].iter();
        splits.map(|&(quarter, cell)| (quarter as usize, usize::from(cell)))
    }

    #[inline]
    pub(super) const fn join(quarter: usize, cell: usize) -> Self {
        Self::new(
            (quarter % 2 * 8 + cell % 8) as i32,
            (quarter / 2 * 8 + cell / 8) as i32,
        )
    }
}

const STEPS: [u8; 8] = {
    let (mut steps, mut index) = ([0; 8], 0);
    while index < 6 {
        let (dx, dy) = Direction::ALL[index].offset();
        index += 1;
        steps[index] = WindowNode::new(dx, dy).0;
    }
    steps
};

static SPLITS: [u8; 256] = {
    let mut splits = [0; 256];
    let mut split = 0;
    while split < 256 {
        splits[WindowNode::join(split >> 6, split & 63).0 as usize] = split as u8;
        split += 1;
    }
    splits
};

/// One of the window's tiles. As an enum it needs no bounds check.
#[derive(Clone, Copy)]
enum Quarter {
    SouthWest,
    SouthEast,
    NorthWest,
    NorthEast,
}

static AROUND: [[[(Quarter, u8); 6]; 256]; 8] = {
    use Quarter::{NorthEast, NorthWest, SouthEast, SouthWest};
    let mut around = [[[(SouthWest, 0); 6]; 256]; 8];
    let mut index = 0;
    while index < 36 * 256 {
        let (offset, port, node) = (index % 6, index / 6 % 6, index / 36);
        let direction = Direction::new(offset + 6 - port);
        let (quarter, cell) = WindowNode(node as u8).step(direction).split();
        let quarter = [SouthWest, SouthEast, NorthWest, NorthEast][quarter];
        around[offset][node][port] = (quarter, cell as u8);
        index += 1;
    }
    around
};

/// A set of nodes: for each of the window's tiles, one bit a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(32))]
pub(super) struct WindowSet(pub [u64; 4]);

impl WindowSet {
    pub(super) const ALL: Self = Self([u64::MAX; 4]);

    /// Where a particle, and every node beside it, is sure to be inside the window.
    pub(super) const INNER: Self = Self([
        0xfcfc_fcfc_fcfc_0000,
        0x3f3f_3f3f_3f3f_0000,
        0x0000_fcfc_fcfc_fcfc,
        0x0000_3f3f_3f3f_3f3f,
    ]);

    #[inline]
    pub(super) fn node(node: WindowNode) -> Self {
        NODES[usize::from(node.0)]
    }

    /// A node and its six neighbours.
    #[inline]
    pub(super) fn around(node: WindowNode) -> Self {
        RINGS[usize::from(node.0)]
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.0[0] | self.0[1] | self.0[2] | self.0[3] == 0
    }

    #[inline]
    pub(super) fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|quarter| {
            self.0[quarter] & !other.0[quarter]
        }))
    }

    /// The tiles that the set touches, in order, each with its bits.
    #[inline]
    pub(super) fn parts(self) -> impl Iterator<Item = (usize, u64)> {
        set_bits(self.quarters()).map(move |quarter| (quarter & 3, self.0[quarter & 3]))
    }

    /// Each node as its tile and its cell. One loop mispredicts less than two that are nested.
    #[inline]
    pub(super) fn cells(mut self) -> impl Iterator<Item = (usize, usize)> {
        let mut quarters = self.quarters();
        std::iter::from_fn(move || {
            let quarter = set_bits(quarters).next()? & 3;
            let cells = &mut self.0[quarter];
            let cell = cells.trailing_zeros() as usize & 63;
            *cells &= cells.wrapping_sub(1);
            quarters ^= u64::from(*cells == 0) << quarter;
            Some((quarter, cell))
        })
    }

    #[inline]
    fn quarters(self) -> u64 {
        (0..4).fold(0, |set, quarter| {
            set | u64::from(self.0[quarter] != 0) << quarter
        })
    }

    const fn with(mut self, node: WindowNode) -> Self {
        let (quarter, cell) = node.split();
        self.0[quarter] |= 1 << cell;
        self
    }
}

impl BitOr for WindowSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|quarter| {
            self.0[quarter] | other.0[quarter]
        }))
    }
}

impl BitAnd for WindowSet {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|quarter| {
            self.0[quarter] & other.0[quarter]
        }))
    }
}

impl BitOrAssign for WindowSet {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

static NODES: [WindowSet; 256] = sets(0);
static RINGS: [WindowSet; 256] = sets(6);

const fn sets(neighbours: usize) -> [WindowSet; 256] {
    let mut table = [WindowSet([0; 4]); 256];
    let mut index = 0;
    while index < 256 {
        let node = WindowNode(index as u8);
        table[index] = table[index].with(node);
        let mut direction = 0;
        while direction < neighbours {
            table[index] = table[index].with(node.step(Direction::ALL[direction]));
            direction += 1;
        }
        index += 1;
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inner_nodes_are_those_two_steps_from_the_edge() {
        let is_inner = |along| (2..2 * TILE_SIDE - 2).contains(&along);
        let all = (0..=u8::MAX).map(WindowNode);
        let inner = all.filter(|node| is_inner(node.x()) && is_inner(node.y()));
        let mut expected = Vec::from_iter(inner.map(WindowNode::split));
        expected.sort_unstable();
        assert_eq!(Vec::from_iter(WindowSet::INNER.cells()), expected);
    }
}
