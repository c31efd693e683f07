//! Targets from which those that a particle can get to are taken quickly.

use super::paths::Paths;
use crate::lattice::Branch;

/// The targets of a problem, each with a rank. Rank 0 means that the target is not free.
///
/// Each branch knows its highest rank, so a search skips what is used up as well as what is far.
pub(super) struct FreeTargets<'a, 'p> {
    root: Branch,
    paths: &'a mut Paths<'p>,
    ranks: Vec<u32>,
    /// Indexed by [`Branch::id`].
    highest: Vec<u32>,
}

impl<'a, 'p> FreeTargets<'a, 'p> {
    /// A particle only ever takes targets that `paths` lead to.
    pub(super) fn new(paths: &'a mut Paths<'p>, ranks: Vec<u32>) -> Self {
        let targets = &paths.problem.targets;
        let mut free = Self {
            root: targets.root(),
            paths,
            ranks,
            highest: vec![0; targets.branch_ids()],
        };
        free.refresh_all(free.root);
        free
    }

    /// Removes each target that the particle can get to, and hands it to `take`.
    pub(super) fn take_all(&mut self, particle: u32, mut take: impl FnMut(usize)) {
        self.take_all_in(self.root, particle as usize, &mut take);
    }

    /// Removes the target of the highest rank above `to_beat` that the particle can get to.
    pub(super) fn take_best(&mut self, particle: u32, to_beat: u32) -> Option<usize> {
        let mut search = Search {
            particle: particle as usize,
            to_beat,
            best: None,
        };
        self.search(self.root, &mut search);
        let target = search.best?;
        self.ranks[target] = 0;
        self.refresh_above(self.root, target);
        Some(target)
    }

    fn may_offer(&self, branch: Branch, particle: usize, to_beat: u32) -> bool {
        self.highest[branch.id] > to_beat && self.paths.may_lead_into(particle, branch)
    }

    fn offers(&mut self, target: usize, particle: usize, to_beat: u32) -> bool {
        self.ranks[target] > to_beat && self.paths.lead_to(particle, target)
    }

    /// Returns whether the branch lost a target.
    fn take_all_in(
        &mut self,
        branch: Branch,
        particle: usize,
        take: &mut impl FnMut(usize),
    ) -> bool {
        if !self.may_offer(branch, particle, 0) {
            return false;
        }
        let mut changed = false;
        if let Some(halves) = branch.halves() {
            for half in halves {
                changed |= self.take_all_in(half, particle, take);
            }
        } else {
            for target in branch.span() {
                if self.offers(target, particle, 0) {
                    take(target);
                    self.ranks[target] = 0;
                    changed = true;
                }
            }
        }
        if changed {
            self.refresh(branch);
        }
        changed
    }

    fn search(&mut self, branch: Branch, search: &mut Search) {
        if !self.may_offer(branch, search.particle, search.to_beat) {
            return;
        }
        if let Some(mut halves) = branch.halves() {
            if self.highest[halves[0].id] < self.highest[halves[1].id] {
                halves.reverse();
            }
            halves
                .into_iter()
                .for_each(|half| self.search(half, search));
            return;
        }
        for target in branch.span() {
            if self.offers(target, search.particle, search.to_beat) {
                search.best = Some(target);
                search.to_beat = self.ranks[target];
            }
        }
    }

    fn refresh(&mut self, branch: Branch) {
        self.highest[branch.id] = match branch.halves() {
            Some([first, second]) => self.highest[first.id].max(self.highest[second.id]),
            None => self.ranks[branch.span()].iter().copied().max().unwrap_or(0),
        };
    }

    fn refresh_all(&mut self, branch: Branch) {
        for half in branch.halves().into_iter().flatten() {
            self.refresh_all(half);
        }
        self.refresh(branch);
    }

    fn refresh_above(&mut self, branch: Branch, target: usize) {
        if let Some([first, second]) = branch.halves() {
            let half = if first.span().contains(&target) {
                first
            } else {
                second
            };
            self.refresh_above(half, target);
        }
        self.refresh(branch);
    }
}

struct Search {
    particle: usize,
    /// The rank of `best`, once there is one.
    to_beat: u32,
    best: Option<usize>,
}
