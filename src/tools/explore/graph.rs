//! The states and the steps between them. States are stored whole, so no two are ever confused.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::index::Index;
use super::pages::{Numbers, Rows};

/// States are numbered as they are found, and expanded in that order.
pub(super) struct Graph {
    pub states: Rows,
    numbers: Index,
    /// The state at which each step ends.
    targets: Numbers,
    /// For each expanded state, where its steps end in `targets`.
    ends: Numbers,
    /// For each distance from the start, the first state that is further away.
    level_ends: Vec<usize>,
}

impl Graph {
    /// Of states, and of steps.
    pub(super) const CAPACITY: usize = u32::MAX as usize;

    pub(super) fn starting_at(start: &[u32]) -> Self {
        let mut graph = Self {
            states: Rows::new(start.len()),
            numbers: Index::new(),
            targets: Numbers::default(),
            ends: Numbers::default(),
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

    pub(super) fn find(&self, state: &[u32]) -> Option<usize> {
        let is_same = |known| self.states.is_at(known as usize, state);
        let found = self.numbers.find(hash_of(state), is_same);
        found.ok().map(|known| known as usize)
    }

    /// Starts to bring into the cache what adding steps to these states will read.
    pub(super) fn prefetch(&self, hashes: &[u64]) {
        self.numbers.prefetch(hashes);
        for &hash in hashes {
            self.states.prefetch(self.numbers.guess(hash) as usize);
        }
    }

    /// Adds a step from the state that is being expanded.
    #[inline]
    pub(super) fn add_step(&mut self, target: &[u32], hash: u64) {
        let number = self.number(target, hash);
        self.targets.push(number as usize);
    }

    /// Ends the expansion of one state.
    pub(super) fn close_state(&mut self) {
        self.ends.push(self.targets.len());
        if self.level_ends.last() == Some(&self.expanded()) {
            self.level_ends.push(self.len());
        }
    }

    #[inline]
    pub(super) fn successors(&self, number: usize) -> impl Iterator<Item = usize> {
        let end = |number| self.ends.get(number);
        (number.checked_sub(1).map_or(0, end)..end(number)).map(|step| self.targets.get(step))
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
        goals: &Numbers,
        may_take: impl Fn(usize, usize) -> bool,
    ) -> Vec<u32> {
        let mut has_hope = vec![false; self.len()];
        has_hope[self.expanded()..].fill(true);
        for index in 0..goals.len() {
            has_hope[goals.get(index)] = true;
        }
        let mut seems_doomed = |&state: &u32| {
            let state = state as usize;
            has_hope[state] = has_hope[state]
                || (self.successors(state)).any(|next| has_hope[next] && may_take(state, next));
            !has_hope[state]
        };
        // Most steps lead away from the start, so the first pass backwards settles most states.
        let mut doomed = Vec::with_capacity(self.expanded());
        doomed.extend((0..self.expanded() as u32).rev().filter(&mut seems_doomed));
        loop {
            let before = doomed.len();
            doomed.reverse();
            doomed.retain(&mut seems_doomed);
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
        let is_same = |known| self.states.is_at(known as usize, state);
        self.numbers.find(hash, is_same).unwrap_or_else(|free| {
            let number = self.len() as u32;
            self.states.push(state);
            if self.len() > self.numbers.capacity() {
                let mut row = Vec::new();
                self.numbers.grow((0..self.states.len()).map(|known| {
                    row.clear();
                    self.states.append(known, &mut row);
                    hash_of(&row)
                }));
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
