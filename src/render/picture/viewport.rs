//! Where on a picture each node goes.

use std::str::FromStr;

use crate::base::error::{Error, Result};
use crate::lattice::Node;

/// The distance between rows of the lattice, in edges.
pub(super) const ROW: f64 = 0.866_025_403_784_438_6;

/// A lattice edge is at most this many pixels long.
const MAX_SCALE: f64 = 44.0;
const MIN_HEIGHT: f64 = 96.0;

/// What a picture is cut down to. It parses from `object`, `object:LAYERS` or `X1,Y1,X2,Y2`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Crop {
    /// The object, with this many layers around it.
    Object(u32),
    /// The rectangle of the page that has these nodes in opposite corners.
    Region([Node; 2]),
}

impl FromStr for Crop {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || match text.strip_prefix("object") {
            Some("") => Some(Self::Object(3)),
            Some(margin) => margin.strip_prefix(':')?.parse().ok().map(Self::Object),
            None => match text
                .split(',')
                .map(|part| part.trim().parse().ok())
                .collect::<Option<Vec<_>>>()?[..]
            {
                [x1, y1, x2, y2] => Some(Self::Region([Node::new(x1, y1), Node::new(x2, y2)])),
                _ => None,
            },
        };
        parse().ok_or_else(|| {
            Error::input("expected object, object:LAYERS, or two corners as X1,Y1,X2,Y2")
        })
    }
}

impl Crop {
    /// `object` holds the object at every moment that is shown.
    pub(crate) fn bounds(self, object: Bounds) -> Result<Bounds> {
        let mut bounds = Bounds::default();
        match self {
            Self::Region(corners) => bounds.extend(corners),
            Self::Object(layers) => {
                let ([left, top], [right, bottom]) = object.0.ok_or_else(|| {
                    Error::input("`crop` object: there is no object").naming(&["crop"])
                })?;
                let (across, down) = (f64::from(layers), f64::from(layers) * ROW);
                bounds.0 = Some(([left - across, top - down], [right + across, bottom + down]));
            }
        }
        Ok(bounds)
    }
}

/// A rectangle of the plane, in edges, with y running down.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds(Option<([f64; 2], [f64; 2])>);

impl Bounds {
    /// No more nodes than this lie within.
    pub(crate) fn room(self) -> usize {
        let ([left, top], [right, bottom]) = self.0.unwrap_or_default();
        ((right - left + 1.0) * ((bottom - top) / ROW + 1.0)).ceil() as usize
    }

    pub(super) fn contains(self, node: Node) -> bool {
        const ROUNDING: f64 = 0.01;
        let at = in_plane(node);
        self.0.is_some_and(|(least, most)| {
            (0..2).all(|axis| (least[axis] - ROUNDING..=most[axis] + ROUNDING).contains(&at[axis]))
        })
    }
}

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
    /// As high as `bounds` need, within three quarters of the width. A `tight` one may be higher,
    /// and magnified further, so as to fill the width.
    pub(super) fn fit(bounds: Bounds, width: f64, is_tight: bool) -> Self {
        let ([left, top], [right, bottom]) = bounds.0.unwrap_or_default();
        let (tallest, largest_scale) = if is_tight {
            (1.5, f64::MAX)
        } else {
            (0.75, MAX_SCALE)
        };
        // The margin is in edges for small instances, and in pixels for large ones.
        let (across, down, margin) = (right - left + 2.0, bottom - top + 2.0, 0.03 * width);
        let scale = ((width - margin) / across)
            .min((tallest * width - margin) / down)
            .min(largest_scale);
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
