//! Which worker looks after which patch of space.
//!
//! This is only about speed. Any worker can run any actor, so a stale owner does no harm.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

use crate::lattice::{Hull, Node};
use crate::model::ParticleId;

/// Far-apart patches share an entry.
const ENTRIES: usize = 1 << 14;
const WIDEST_PATCH: usize = 16;

pub(super) struct Territories {
    /// Patches are `1 << scale` nodes wide.
    scale: u32,
    owners: Box<[AtomicU16; ENTRIES]>,
}

impl Territories {
    /// Patches are as large as leaves every worker several, down to single nodes.
    pub(super) fn new(workers: usize, particles: usize) -> Self {
        let side = (particles / (4 * workers)).isqrt().clamp(1, WIDEST_PATCH);
        Self {
            scale: side.ilog2(),
            owners: Box::new([const { AtomicU16::new(0) }; ENTRIES]),
        }
    }

    #[inline]
    pub(super) fn owner(&self, node: Node) -> usize {
        self.entry(node).load(Relaxed).into()
    }

    pub(super) fn assign(&self, node: Node, worker: usize) {
        if self.owner(node) != worker {
            self.entry(node).store(worker as u16, Relaxed);
        }
    }

    /// Cuts the instance into one strip for each worker, and returns who stands in each.
    pub(super) fn deal(
        &self,
        mut actors: Vec<(ParticleId, Node)>,
        workers: usize,
    ) -> Vec<VecDeque<ParticleId>> {
        let along = Hull::of(actors.iter().map(|&(_, node)| node)).along_widest_axis();
        if workers > 1 {
            actors.sort_by_key(|(_, node)| along(node));
        }
        let mut queues = vec![VecDeque::new(); workers];
        for (rank, &(particle, node)) in actors.iter().enumerate() {
            let worker = rank * workers / actors.len();
            self.assign(node, worker);
            queues[worker].push_back(particle);
        }
        queues
    }

    /// Gives `to` the patches of about `count` of `actors`, from one side so that both territories
    /// stay compact. The side goes by the workers' numbers, so that trades back and forth move one
    /// border rather than make new ones.
    pub(super) fn cede(&self, actors: &mut [Node], count: usize, from: usize, to: usize) {
        let along = Hull::of(actors.iter().copied()).along_widest_axis();
        let sign = if to > from { -1 } else { 1 };
        if count < actors.len() {
            actors.select_nth_unstable_by_key(count, |node| sign * along(node));
        }
        actors
            .iter()
            .take(count)
            .for_each(|&node| self.assign(node, to));
    }

    #[inline]
    fn entry(&self, node: Node) -> &AtomicU16 {
        let [x, y] = [node.x, node.y].map(|along| (along >> self.scale) as usize);
        &self.owners[x.wrapping_add(y.wrapping_mul(181)) % ENTRIES]
    }
}
