//! Nodes and the six directions between them.

use std::fmt;

/// A node of the triangular lattice.
///
/// ```
/// use coat_actors::Node;
///
/// assert_eq!(Node::new(0, 0).distance(Node::new(2, -1)), 2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node {
    /// Steps east.
    pub x: i32,
    /// Steps north-east.
    pub y: i32,
}

impl Node {
    /// The node `x` steps east and `y` steps north-east of the origin.
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    /// The length of a shortest path to `other`.
    pub fn distance(self, other: Self) -> u64 {
        let dx = i64::from(self.x) - i64::from(other.x);
        let dy = i64::from(self.y) - i64::from(other.y);
        (dx.unsigned_abs() + dy.unsigned_abs() + (dx + dy).unsigned_abs()) / 2
    }

    /// The six adjacent nodes, counter-clockwise from east.
    pub fn neighbours(self) -> [Self; 6] {
        Direction::ALL.map(|direction| self.step(direction))
    }

    /// The shortest path to `end` that is nearest to a straight line, with both ends.
    pub(crate) fn line_to(self, end: Self) -> Vec<Self> {
        let span = |from: Self| {
            [
                i64::from(end.x) - i64::from(from.x),
                i64::from(end.y) - i64::from(from.y),
            ]
        };
        let [dx, dy] = span(self);
        let off_line = |node: &Self| {
            let [left_x, left_y] = span(*node);
            (left_x * dy - left_y * dx).abs()
        };
        let onward = |here: &Self| {
            let nearer = here
                .neighbours()
                .into_iter()
                .filter(|next| next.distance(end) < here.distance(end));
            nearer.min_by_key(|next| (off_line(next), *next))
        };
        std::iter::successors(Some(self), onward).collect()
    }

    /// Both coordinates in one word, for hashing.
    pub(crate) fn packed(self) -> u64 {
        u64::from(self.y as u32) << 32 | u64::from(self.x as u32)
    }

    pub(crate) fn step(self, direction: Direction) -> Self {
        let (dx, dy) = direction.offset();
        Self::new(self.x.wrapping_add(dx), self.y.wrapping_add(dy))
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {})", self.x, self.y)
    }
}

/// A compass direction, numbered counter-clockwise from east. Rules never see one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Direction(u8);

impl Direction {
    pub(crate) const ALL: [Self; 6] = [Self(0), Self(1), Self(2), Self(3), Self(4), Self(5)];

    pub(crate) const fn new(index: usize) -> Self {
        Self((index % 6) as u8)
    }

    /// `index` is below 6.
    #[inline]
    pub(crate) const fn of_index(index: u8) -> Self {
        debug_assert!(index < 6);
        Self(index)
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) const fn offset(self) -> (i32, i32) {
        [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)][self.index()]
    }

    /// The direction `sixths` of a turn further counter-clockwise.
    pub(crate) const fn turned(self, sixths: usize) -> Self {
        Self::new(self.index() + sixths)
    }

    pub(crate) const fn opposite(self) -> Self {
        Self(if self.0 < 3 { self.0 + 3 } else { self.0 - 3 })
    }
}
