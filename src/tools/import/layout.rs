//! The ways in which a pair of numbers can name a cell.

use std::fmt::Display;
use std::str::FromStr;

use crate::base::error::{Error, Result};
use crate::lattice::Node;

/// What a pair of coordinates means. The first number runs east or is the column, and the second
/// runs north or is the row. It parses from a name such as `odd-r`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumMessage)]
#[non_exhaustive]
pub enum Layout {
    /// This program's own: (1, -1) is a neighbour of (0, 0)
    Axial,
    /// Rows of hexagons, the odd ones shifted towards higher columns
    OddR,
    /// The same, with the even rows shifted
    EvenR,
    /// Columns of hexagons, the odd ones shifted towards higher rows
    OddQ,
    /// The same, with the even columns shifted
    EvenQ,
    /// Squares. Each becomes a node, and those that share a side stay neighbours
    Square,
}

impl FromStr for Layout {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text));
        found
            .map(|&(_, layout)| layout)
            .ok_or_else(|| Error::input(format_args!("the layout must be {}", Self::NAMES)))
    }
}

impl Layout {
    pub(crate) const ALL: [(&str, Self); 6] = [
        ("axial", Self::Axial),
        ("odd-r", Self::OddR),
        ("even-r", Self::EvenR),
        ("odd-q", Self::OddQ),
        ("even-q", Self::EvenQ),
        ("square", Self::Square),
    ];
    pub(crate) const NAMES: &str = "axial, odd-r, even-r, odd-q, even-q or square";

    /// The error that asks for one, after saying why.
    pub(super) fn request(why: impl Display) -> Error {
        Error::input(format_args!("{why} add `layout` with {}", Self::NAMES)).naming(&["layout"])
    }

    /// A layout in columns comes out turned by a twelfth, and is never mirrored.
    pub(super) fn node(self, q: i32, r: i32) -> Node {
        let less_half =
            |along: i32, across: i32, up: i32| along.saturating_sub(across.saturating_add(up) >> 1);
        match self {
            Self::Axial => Node::new(q, r),
            Self::OddR | Self::Square => Node::new(less_half(q, r, 0), r),
            Self::EvenR => Node::new(less_half(q, r, 1), r),
            Self::OddQ => Node::new(q, less_half(r, q, 0)),
            Self::EvenQ => Node::new(q, less_half(r, q, 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cells are neighbours exactly if their centres, drawn as the layout says, are one apart.
    #[test]
    fn neighbours_on_the_page_are_neighbours_on_the_lattice() {
        let cells = || (-3..3).flat_map(|q| (-3..3).map(move |r| (q, r)));
        for (layout, shifted, in_rows) in [
            (Layout::OddR, 1, true),
            (Layout::EvenR, 0, true),
            (Layout::OddQ, 1, false),
            (Layout::EvenQ, 0, false),
        ] {
            let centre = |(q, r): (i32, i32)| {
                let (along, across) = if in_rows { (q, r) } else { (r, q) };
                (
                    f64::from(along) + f64::from(across & 1 == shifted) / 2.0,
                    f64::from(across) * 0.866,
                )
            };
            for (one, other) in cells().flat_map(|one| cells().map(move |other| (one, other))) {
                let gap = (centre(one).0 - centre(other).0).hypot(centre(one).1 - centre(other).1);
                let steps = layout
                    .node(one.0, one.1)
                    .distance(layout.node(other.0, other.1));
                assert_eq!(
                    steps == 1,
                    (gap - 1.0).abs() < 0.01,
                    "{layout:?}, {one:?}, {other:?}"
                );
            }
        }
    }
}
