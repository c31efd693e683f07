//! The states and the steps between them. States are stored whole, so no two are ever confused.

use std::hash::BuildHasher;
use std::hint::black_box;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::index::Index;
use super::pages::Pages;

/// States are numbered as they are found, and expanded in that order.
pub(super) struct Graph {
    states: Pages,
    numbers: Index,
    /// The state at which each step ends.
    targets: Pages,
    /// For each expanded state, where its steps end in `targets`.
    ends: Pages,
    /// For each distance from the start, the first state that is further away.
    level_ends: Vec<usize>,
}

impl Graph {
    /// Of states, and of steps.
    pub(super) const CAPACITY: usize = u32::MAX as usize;

    pub(super) fn starting_at(start: &[u32]) -> Self {
        let mut graph = Self {
            states: Pages::new(start.len()),
            numbers: Index::new(),
            targets: Pages::new(1),
            ends: Pages::new(1),
            level_ends: vec![1],
        };
        graph.number(start, hash_of(start));
        graph
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn expanded(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn steps(&self) -> usize {
        self.targets.len()
    }

    pub(super) fn depth(&self) -> usize {
        self.level_of(self.len() - 1)
    }

    /// With room for what [`doomed`](Self::doomed) needs.
    pub(super) fn bytes(&self) -> usize {
        let pages = self.states.bytes() + self.targets.bytes() + self.ends.bytes();
        pages + self.numbers.bytes() + 2 * size_of_val(&*self.level_ends) + 5 * self.len()
    }

    /// What one more state would add to the index.
    #[inline]
    pub(super) fn next_growth(&self) -> usize {
        usize::from(self.len() == self.numbers.capacity()) * self.numbers.bytes()
    }

    /// What may be allocated at one stroke: a larger index, and what `doomed` needs.
    pub(super) fn bytes_to_come(&self) -> usize {
        self.next_growth() + 5 * self.len()
    }

    /// How many numbers a state has.
    pub(super) fn width(&self) -> usize {
        self.state(0).len()
    }

    #[inline]
    pub(super) fn state(&self, number: usize) -> &[u32] {
        self.states.row(number)
    }

    pub(super) fn find(&self, state: &[u32]) -> Option<usize> {
        let is_same = |known| are_equal(self.state(known as usize), state);
        let found = self.numbers.find(hash_of(state), is_same);
        found.ok().map(|known| known as usize)
    }

    /// Brings into the cache what adding steps to these states will read. Nothing here waits for a
    /// load, so many are under way at once.
    pub(super) fn fetch(&self, hashes: &[u64]) {
        self.numbers.fetch(hashes);
        let likely = hashes.iter().map(|&hash| self.numbers.guess(hash));
        black_box(likely.fold(0, |all, number| all ^ self.state(number as usize)[0]));
    }

    /// Adds a step from the state that is being expanded.
    #[inline]
    pub(super) fn add_step(&mut self, target: &[u32], hash: u64) {
        let number = self.number(target, hash);
        self.targets.push(&[number]);
    }

    /// Ends the expansion of one state.
    pub(super) fn close_state(&mut self) {
        self.ends.push(&[self.targets.len() as u32]);
        if self.level_ends.last() == Some(&self.expanded()) {
            self.level_ends.push(self.len());
        }
    }

    pub(super) fn successors(&self, number: usize) -> impl Iterator<Item = usize> {
        let end = |number| self.ends.row(number)[0] as usize;
        (number.checked_sub(1).map_or(0, end)..end(number))
            .map(|step| self.targets.row(step)[0] as usize)
    }

    /// A shortest path from the start, with both ends.
    pub(super) fn path_to(&self, last: usize) -> Vec<usize> {
        let mut path = vec![last];
        for level in (0..self.level_of(last)).rev() {
            let next = path[path.len() - 1];
            let leads_there = |&state: &usize| self.successors(state).any(|target| target == next);
            path.push(
                self.level(level)
                    .find(leads_there)
                    .expect("a state is found from the level before it"),
            );
        }
        path.reverse();
        path
    }

    /// The expanded states, in order, from which no path leads to a goal or to an unexpanded state.
    /// A path takes only steps that `may_take` allows, from one state to another.
    pub(super) fn doomed(
        &self,
        goals: &Pages,
        may_take: impl Fn(usize, usize) -> bool,
    ) -> Vec<u32> {
        let mut has_hope = vec![false; self.len()];
        has_hope[self.expanded()..].fill(true);
        for index in 0..goals.len() {
            has_hope[goals.row(index)[0] as usize] = true;
        }
        let mut doomed: Vec<_> = (0..self.expanded() as u32).collect();
        loop {
            // Most steps lead away from the start, so the first pass backwards settles most states.
            let before = doomed.len();
            doomed.reverse();
            doomed.retain(|&state| {
                let state = state as usize;
                has_hope[state] = has_hope[state]
                    || self
                        .successors(state)
                        .any(|next| has_hope[next] && may_take(state, next));
                !has_hope[state]
            });
            if doomed.len() == before {
                doomed.sort_unstable();
                return doomed;
            }
        }
    }

    fn level_of(&self, state: usize) -> usize {
        self.level_ends.partition_point(|&end| end <= state)
    }

    fn level(&self, level: usize) -> Range<usize> {
        level
            .checked_sub(1)
            .map_or(0, |before| self.level_ends[before])..self.level_ends[level]
    }

    #[inline]
    fn number(&mut self, state: &[u32], hash: u64) -> u32 {
        let is_same = |known| are_equal(self.state(known as usize), state);
        self.numbers.find(hash, is_same).unwrap_or_else(|free| {
            let number = self.len() as u32;
            self.states.push(state);
            if self.len() > self.numbers.capacity() {
                let all = (0..self.len()).map(|known| self.states.row(known));
                self.numbers.grow(all.map(hash_of));
            } else {
                self.numbers.fill(free, hash, number);
            }
            number
        })
    }
}

#[inline]
pub(super) fn hash_of(state: &[u32]) -> u64 {
    FxBuildHasher.hash_one(state)
}

/// States are short, so this beats the call that `==` makes.
#[inline]
fn are_equal(one: &[u32], other: &[u32]) -> bool {
    one.iter().zip(other).fold(0, |all, (a, b)| all | (a ^ b)) == 0
}
