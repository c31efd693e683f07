//! Where on a picture each node goes.

use crate::lattice::Node;

/// The distance between rows of the lattice, in edges.
pub(super) const ROW: f64 = 0.866_025_403_784_438_6;

/// A lattice edge is at most this many pixels long.
const MAX_SCALE: f64 = 44.0;
const MIN_HEIGHT: f64 = 96.0;

/// A rectangle of the plane, in edges, with y running down.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds(Option<([f64; 2], [f64; 2])>);

impl Extend<Node> for Bounds {
    fn extend<I: IntoIterator<Item = Node>>(&mut self, nodes: I) {
        for node in nodes {
            let [x, y] = in_plane(node);
            let ([left, top], [right, bottom]) = self.0.unwrap_or(([x, y], [x, y]));
            self.0 = Some(([left.min(x), top.min(y)], [right.max(x), bottom.max(y)]));
        }
    }
}

/// The part of a picture that shows the lattice, with its top left corner at (0, 0).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Viewport {
    pub width: f64,
    pub height: f64,
    /// Pixels to an edge.
    pub scale: f64,
    centre: [f64; 2],
}

impl Viewport {
    /// As high as `bounds` need, within three quarters of the width.
    pub(crate) fn fit(bounds: Bounds, width: u32) -> Self {
        let width = f64::from(width);
        let ([left, top], [right, bottom]) = bounds.0.unwrap_or_default();
        // The margin is in edges for small instances, and in pixels for large ones.
        let (across, down, margin) = (right - left + 2.0, bottom - top + 2.0, 0.03 * width);
        let scale = ((width - margin) / across)
            .min((0.75 * width - margin) / down)
            .min(MAX_SCALE);
        Self {
            width,
            height: (down * scale + margin).max(MIN_HEIGHT).round(),
            scale,
            centre: [left.midpoint(right), top.midpoint(bottom)],
        }
    }

    pub(crate) fn place(&self, node: Node) -> [f64; 2] {
        let [x, y] = in_plane(node);
        [
            (x - self.centre[0]) * self.scale + self.width / 2.0,
            (y - self.centre[1]) * self.scale + self.height / 2.0,
        ]
    }

    /// A node near the middle.
    pub(crate) fn middle(&self) -> Node {
        let y = (-self.centre[1] / ROW).round();
        Node::new((self.centre[0] - y / 2.0) as i32, y as i32)
    }
}

fn in_plane(node: Node) -> [f64; 2] {
    let (x, y) = (f64::from(node.x), f64::from(node.y));
    [x + y / 2.0, -y * ROW]
}
