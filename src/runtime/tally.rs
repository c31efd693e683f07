//! Counts rounds and moves from activations in linearized order.
//!
//! A sleeper's activation is a no-op, so it is taken to happen at the start of each round. The
//! round then ends when the last particle that was awake at its start has been activated.

use super::actor::Time;
use super::effect::{Action, Effect};
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::description::Announcement;
use crate::model::fault::Damage;

/// What ends a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pacing {
    /// The rule above.
    Free,
    /// The source gives everyone a turn in each round, and says when that is over.
    Scheduled,
}

#[derive(Debug)]
pub(crate) struct Tally {
    pub pacing: Pacing,
    /// The round in progress, from 1.
    pub round: u64,
    round_started: Time,
    /// The activations before it.
    round_started_after: u64,
    /// The times that no activation has. Threads leave some unused.
    times_skipped: u64,
    /// Particles that were awake when the round started and have not been activated since.
    pub owed: u64,
    pub awake: u64,
    pub activations: u64,
    pub moves: u64,
    /// The latest round with each [`Action`], or 0. A fault counts as a change.
    last_rounds: [u64; Action::ALL.len()],
    /// How many particles have finished at least once.
    pub finished: u64,
    /// For each particle, the round in which it finished, or 0.
    pub finished_in: Vec<u64>,
    pub announcements: Vec<Announcement>,
    pub damage: Damage,
}

impl Tally {
    pub(crate) fn new(particles: usize, pacing: Pacing) -> Self {
        Self {
            pacing,
            round: 1,
            round_started: Time::START,
            round_started_after: 0,
            times_skipped: Time::START.0,
            owed: particles as u64,
            awake: particles as u64,
            activations: 0,
            moves: 0,
            last_rounds: [0; Action::ALL.len()],
            finished: 0,
            finished_in: vec![0; particles],
            announcements: Vec::new(),
            damage: Damage::default(),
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
    #[inline(always)]
    pub(crate) fn count(
        &mut self,
        now: Time,
        effect: &Effect,
        announcement: impl FnOnce() -> (u8, Node),
    ) {
        self.activations += 1;
        self.moves += effect.action.moves();
        self.last_rounds[effect.action as usize] = self.round;
        if effect.finished() | effect.has_announced() {
            self.count_news(*effect, effect.has_announced().then(announcement));
        }
        self.awake = self.awake + effect.woken() - 1;
        self.owed -= u64::from(effect.woken_at <= self.round_started);
        if self.owed == 0 && self.pacing == Pacing::Free {
            self.begin_round(now);
        }
    }

    #[inline(never)]
    fn count_news(&mut self, effect: Effect, announcement: Option<(u8, Node)>) {
        let round = self.round;
        if effect.finished() {
            let before = std::mem::replace(&mut self.finished_in[effect.particle.index()], round);
            self.finished += u64::from(before == 0);
        }
        (self.announcements).extend(announcement.map(|(kind, node)| Announcement {
            kind,
            round,
            node,
        }));
    }

    /// The latest round with a change, or 0.
    pub(crate) fn last_change(&self) -> u64 {
        self.last_round_from(Action::Change)
    }

    /// The latest round with a movement, or 0.
    pub(crate) fn last_move(&self) -> u64 {
        self.last_round_from(Action::Expand)
    }

    fn last_round_from(&self, first: Action) -> u64 {
        (self.last_rounds[first as usize..].iter()).fold(0, |last, &round| last.max(round))
    }

    /// After the latest step on one thread.
    pub(super) fn end_round(&mut self) {
        self.begin_round(Time(self.next_time().0 - 1));
    }

    pub(super) fn end_round_if_through(&mut self) {
        if self.owed == 0 && self.pacing == Pacing::Free && !self.is_between_rounds() {
            self.end_round();
        }
    }

    /// Makes the round wait for a particle that was woken at this time. Returns its new time.
    pub(super) fn wait_for(&mut self, woken_at: Time) -> Time {
        self.owed += u64::from(woken_at > self.round_started);
        woken_at.min(self.round_started)
    }

    /// The counts that rounds depend on, for threads that run ahead of their machine.
    pub(super) fn outline(&self) -> Self {
        Self {
            finished_in: self.finished_in.clone(),
            announcements: Vec::new(),
            damage: Damage::default(),
            ..*self
        }
    }

    /// Whether the round in progress has had no activation yet.
    pub(crate) fn is_between_rounds(&self) -> bool {
        self.activations == self.round_started_after
    }

    /// The round of the latest activation, or 0.
    pub(crate) fn latest_round(&self) -> u64 {
        self.round - u64::from(self.is_between_rounds())
    }

    /// A fault has added a particle, which is awake.
    pub(super) fn admit(&mut self) {
        self.awake += 1;
        self.finished_in.push(0);
    }

    /// A fault has removed a particle that was awake.
    pub(super) fn dismiss(&mut self, woken_at: Time) {
        self.awake -= 1;
        self.owed -= u64::from(woken_at <= self.round_started);
    }

    pub(super) fn forget_finish(&mut self, particle: ParticleId) {
        let round = std::mem::take(&mut self.finished_in[particle.index()]);
        self.finished -= u64::from(round > 0);
    }

    /// A fault has taken effect at this time. It is a change in the round of the latest activation.
    pub(super) fn count_fault(&mut self, now: Time) {
        self.skip_to(Time(now.0 + 1));
        self.last_rounds[Action::Change as usize] = self.latest_round();
        self.damage.moves_before = self.moves;
        if self.is_between_rounds() {
            (self.round_started, self.owed) = (now, self.awake);
        }
        self.end_round_if_through();
    }

    fn begin_round(&mut self, now: Time) {
        self.round += 1;
        (self.round_started, self.round_started_after) = (now, self.activations);
        self.owed = self.awake;
    }
}
