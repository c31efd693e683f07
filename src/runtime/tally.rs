//! Counts rounds and moves from activations in linearized order.
//!
//! A sleeper's activation is a no-op, so it is taken to happen at the start of each round. The
//! round then ends when the last particle that was awake at its start has been activated.

use std::hint::select_unpredictable;

use super::actor::Time;
use super::effect::{Action, Effect};
use crate::description::Event;
use crate::lattice::Node;

/// What ends a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pacing {
    /// The rule above.
    Free,
    /// The scheduler gives everyone one place in each round, and says when that is over.
    Scheduled,
}

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pacing: Pacing,
    /// The round in progress, from 1.
    pub round: u64,
    round_started: Time,
    /// The times that no activation has. Threads leave some unused.
    times_skipped: u64,
    /// Particles that were awake when the round started and have not been activated since.
    pub owed: u64,
    pub awake: u64,
    pub activations: u64,
    pub moves: u64,
    pub last_change: u64,
    pub last_move: u64,
    /// How many particles have finished at least once.
    pub finished: u64,
    /// For each particle, the round in which it finished, or 0.
    pub finished_in: Vec<u64>,
    pub events: Vec<Event>,
}

impl Tally {
    pub(crate) fn new(particles: usize, pacing: Pacing) -> Self {
        Self {
            pacing,
            round: 1,
            round_started: Time::START,
            times_skipped: Time::START.0,
            owed: particles as u64,
            awake: particles as u64,
            activations: 0,
            moves: 0,
            last_change: 0,
            last_move: 0,
            finished: 0,
            finished_in: vec![0; particles],
            events: Vec::new(),
        }
    }

    /// For an activation on one thread. It is later than any so far.
    #[inline]
    pub(crate) fn next_time(&self) -> Time {
        Time(self.times_skipped + self.activations + 1)
    }

    /// No activation from now on has an earlier time.
    pub(super) fn skip_to(&mut self, time: Time) {
        self.times_skipped += time.0.saturating_sub(self.next_time().0);
    }

    /// `announcement` is asked only if there is one.
    #[inline]
    pub(crate) fn count(
        &mut self,
        now: Time,
        effect: &Effect,
        announcement: impl FnOnce() -> (u8, Node),
    ) {
        self.activations += 1;
        self.moves += effect.action.moves();
        self.last_change = select_unpredictable(
            effect.action == Action::Nothing,
            self.last_change,
            self.round,
        );
        self.last_move =
            select_unpredictable(effect.action.moves() == 0, self.last_move, self.round);
        if effect.finished() {
            let before =
                std::mem::replace(&mut self.finished_in[effect.particle.index()], self.round);
            self.finished += u64::from(before == 0);
        }
        if effect.has_announced() {
            let (kind, node) = announcement();
            self.events.push(Event {
                kind,
                round: self.round,
                node,
            });
        }
        self.awake = self.awake + effect.woken() - 1;
        self.owed -= u64::from(effect.woken_at <= self.round_started);
        if self.owed == 0 && self.pacing == Pacing::Free {
            self.begin_round(now);
        }
    }

    /// After the latest activation, in a sequential run.
    pub(crate) fn end_round(&mut self) {
        self.begin_round(Time(self.next_time().0 - 1));
    }

    fn begin_round(&mut self, now: Time) {
        self.round += 1;
        self.round_started = now;
        self.owed = self.awake;
    }
}
