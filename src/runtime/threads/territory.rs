//! Which worker looks after which part of space.
//!
//! This is only about speed: any worker could run any actor.

use crate::lattice::Node;

#[derive(Clone, Copy)]
pub struct Territories {
    workers: u64,
    /// Patches of space are `1 << scale` nodes wide.
    scale: u32,
}

impl Territories {
    /// Patches are as large as leaves every worker several, down to single nodes.
    pub fn new(workers: usize, particles: usize) -> Self {
        let side = (particles / (4 * workers)).isqrt().clamp(1, 64);
        let scale = std::env::var("SCALE").map_or(side.ilog2(), |s| s.parse().unwrap());
        Self {
            workers: workers as u64,
            scale,
        }
    }

    /// Deals patches by the R2 low-discrepancy sequence, which is even along lines as well.
    #[inline]
    pub fn worker_at(self, node: Node) -> usize {
        let [x, y] = [node.x, node.y].map(|along| (along >> self.scale) as u32);
        let fraction = x
            .wrapping_mul(0xc13f_a9a9)
            .wrapping_add(y.wrapping_mul(0x91e1_0da5));
        ((u64::from(fraction) * self.workers) >> 32) as usize
    }
}
