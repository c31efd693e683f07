//! One entry for each square patch of space, in a table of fixed size.

use crate::lattice::Node;

/// Far-apart patches share an entry.
const ENTRIES: usize = 1 << 13;

pub(super) struct PatchTable<T> {
    /// Patches are `1 << scale` nodes wide.
    scale: u32,
    entries: Box<[T; ENTRIES]>,
}

impl<T> PatchTable<T> {
    /// `side` is rounded down to a power of two.
    pub(super) fn new(side: usize, entry: impl FnMut() -> T) -> Self {
        let entries: Box<[T]> = std::iter::repeat_with(entry).take(ENTRIES).collect();
        Self {
            scale: side.ilog2(),
            entries: (entries.try_into().ok()).expect("it has that many"),
        }
    }

    pub(super) fn side(&self) -> usize {
        1 << self.scale
    }

    #[inline]
    pub(super) fn at(&self, node: Node) -> &T {
        let [x, y] = [node.x, node.y].map(|along| (along >> self.scale) as usize);
        &self.entries[x.wrapping_add(y.wrapping_mul(181)) % ENTRIES]
    }
}
