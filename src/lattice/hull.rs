//! The smallest lattice hexagon around some nodes.

use super::Node;

/// The range of x, of y and of x + y over some nodes.
///
/// The distance between two nodes is their largest difference on these three axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hull {
    low: [i64; 3],
    high: [i64; 3],
}

fn axes(node: Node) -> [i64; 3] {
    let (x, y) = (i64::from(node.x), i64::from(node.y));
    [x, y, x + y]
}

impl Hull {
    /// The hull of no nodes, which is further from every node than any node is.
    pub(crate) const EMPTY: Self = Self {
        low: [i64::MAX / 2; 3],
        high: [i64::MIN / 2; 3],
    };

    pub(crate) fn of(nodes: impl IntoIterator<Item = Node>) -> Self {
        let mut hull = Self::EMPTY;
        for place in nodes.into_iter().map(axes) {
            hull.low = [0, 1, 2].map(|axis| hull.low[axis].min(place[axis]));
            hull.high = [0, 1, 2].map(|axis| hull.high[axis].max(place[axis]));
        }
        hull
    }

    /// No node of the hull is nearer to `node` than this. It is 0 inside the hull.
    pub(crate) fn distance(&self, node: Node) -> u64 {
        let place = axes(node);
        let outside =
            |axis: usize| (self.low[axis] - place[axis]).max(place[axis] - self.high[axis]);
        outside(0).max(outside(1)).max(outside(2)).max(0) as u64
    }

    pub(crate) fn contains(&self, node: Node) -> bool {
        self.distance(node) == 0
    }

    /// A function that orders nodes along the axis on which the hull is widest.
    pub(crate) fn along_widest_axis(&self) -> impl Fn(&Node) -> i64 + use<> {
        let width = |&axis: &usize| self.high[axis] - self.low[axis];
        let widest = (0..3).max_by_key(width).unwrap_or(0);
        move |&node| axes(node)[widest]
    }
}
