//! The greedy rule: a move comes just after the previous move of each of its particles, and an
//! expansion also after the contraction that emptied its node.

use super::Move;

pub(crate) struct Greedy {
    last_move: Vec<u32>,
    /// By place.
    emptied: Vec<u32>,
}

impl Greedy {
    pub(crate) fn new(particles: usize) -> Self {
        Self {
            last_move: vec![0; particles],
            emptied: Vec::new(),
        }
    }

    /// Puts the run's next move in its earliest step after `start`, and returns that step.
    #[inline]
    pub(crate) fn schedule(&mut self, change: Move, start: u32) -> u32 {
        let step = self.ready_after(change).max(start) + 1;
        self.record(change, step);
        step
    }

    /// The step of the latest move that this one must follow, or 0.
    #[inline]
    pub(crate) fn ready_after(&self, change: Move) -> u32 {
        let emptied = self
            .emptied
            .get(change.place as usize)
            .filter(|_| change.is_sole_expansion());
        change
            .particles()
            .map(|id| self.last_move[id])
            .fold(emptied.copied().unwrap_or(0), u32::max)
    }

    #[inline]
    pub(crate) fn record(&mut self, change: Move, step: u32) {
        change.particles().for_each(|id| self.last_move[id] = step);
        if change.enters().is_none() {
            let place = change.place as usize;
            self.emptied.resize(self.emptied.len().max(place + 1), 0);
            self.emptied[place] = step;
        }
    }

    pub(crate) fn last_move(&self, particle: usize) -> u32 {
        self.last_move[particle]
    }
}
