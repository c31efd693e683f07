//! Which worker looks after which patch of space.
//!
//! This is only about speed. Any worker can run any actor, so a stale owner does no harm.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

use super::patch_table::PatchTable;
use crate::lattice::{Hull, Node};
use crate::model::ParticleId;
use crate::runtime::window::TILE_SIDE;

pub(super) struct Territories {
    owners: PatchTable<AtomicU16>,
}

impl Territories {
    /// Patches are tiles, or as small as leaves every worker several, down to single nodes.
    pub(super) fn new(workers: usize, particles: usize) -> Self {
        let side = (particles / (4 * workers)).isqrt();
        Self {
            owners: PatchTable::new(side.clamp(1, TILE_SIDE as usize), AtomicU16::default),
        }
    }

    /// Whether a tenant takes over the patches in which it wakes actors. In a small system one
    /// would soon have them all.
    pub(super) fn follow_leases(&self) -> bool {
        self.owners.side() == TILE_SIDE as usize
    }

    #[inline]
    pub(super) fn owner(&self, node: Node) -> usize {
        self.owners.at(node).load(Relaxed).into()
    }

    pub(super) fn assign(&self, node: Node, worker: usize) {
        if self.owner(node) != worker {
            self.owners.at(node).store(worker as u16, Relaxed);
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
}
