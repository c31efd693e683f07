//! A pool of targets from which those near a particle can be taken quickly.

use std::ops::RangeInclusive;

use crate::lattice::{Branch, Node, NodeTree};

/// The targets of a tree, each with a rank. Rank 0 means that the target is not in the pool.
///
/// Each branch knows its highest rank, so a search skips what is used up as well as what is far.
pub struct Pool<'a> {
    tree: &'a NodeTree,
    reach: u64,
    ranks: Vec<u32>,
    /// Indexed by [`Branch::id`].
    highest: Vec<u32>,
}

impl<'a> Pool<'a> {
    /// Only targets within `reach` of the node that asks are ever taken.
    pub fn new(tree: &'a NodeTree, reach: u64, ranks: Vec<u32>) -> Self {
        let highest = vec![0; tree.branch_ids()];
        let mut pool = Self {
            tree,
            reach,
            ranks,
            highest,
        };
        pool.refresh_all(tree.root());
        pool
    }

    /// Offers each target within reach to `take`, and removes those that it accepts.
    pub fn take_all(&mut self, from: Node, mut take: impl FnMut(usize) -> bool) {
        self.take_all_in(self.tree.root(), from, &mut take);
    }

    /// Removes the allowed target within reach that has the highest rank. Ranks below `wanted` do
    /// not count, and the search stops at the top of `wanted`.
    pub fn take_best(
        &mut self,
        from: Node,
        wanted: RangeInclusive<u32>,
        allow: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let mut search = Search {
            from,
            wanted,
            allow,
            best: None,
        };
        self.search(self.tree.root(), &mut search);
        let target = search.best?;
        self.ranks[target] = 0;
        self.refresh_above(self.tree.root(), target);
        Some(target)
    }

    fn may_hold(&self, branch: Branch, from: Node, rank: u32) -> bool {
        self.highest[branch.id] >= rank && self.tree.hull(branch).distance(from) <= self.reach
    }

    fn holds(&self, target: usize, from: Node, rank: u32) -> bool {
        self.ranks[target] >= rank && self.tree.nodes()[target].distance(from) <= self.reach
    }

    /// Returns whether the branch lost a target.
    fn take_all_in(
        &mut self,
        branch: Branch,
        from: Node,
        take: &mut impl FnMut(usize) -> bool,
    ) -> bool {
        if !self.may_hold(branch, from, 1) {
            return false;
        }
        let mut changed = false;
        if let Some(halves) = branch.halves() {
            for half in halves {
                changed |= self.take_all_in(half, from, take);
            }
        } else {
            for target in branch.span() {
                if self.holds(target, from, 1) && take(target) {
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

    fn search(&self, branch: Branch, search: &mut Search<impl FnMut(usize) -> bool>) {
        if search.wanted.is_empty() || !self.may_hold(branch, search.from, *search.wanted.start()) {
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
            if self.holds(target, search.from, *search.wanted.start()) && (search.allow)(target) {
                search.best = Some(target);
                search.wanted = self.ranks[target] + 1..=*search.wanted.end();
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

struct Search<F> {
    from: Node,
    /// The ranks that would improve on `best`.
    wanted: RangeInclusive<u32>,
    allow: F,
    best: Option<usize>,
}
