//! Steps that come from outside a scheduler's own loop, and how they count in the rounds.
//!
//! A scheduler skips the sleepers, and counts them as activated. The caller gives each turn itself,
//! so a round that it begins waits for everyone. If a scheduler takes that round over, the sleepers
//! count as activated then.

use super::effect::{Effect, RecordedActivation};
use super::machine::with_world;
use super::sequential::{RoundOrder, Sequence};
use super::{Care, Machine, Pacing, Scheduler};
use crate::base::error::Result;
use crate::model::ParticleId;

/// Who chooses the next activation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chooser {
    Scheduler(Scheduler),
    Caller,
}

impl From<Scheduler> for Chooser {
    fn from(scheduler: Scheduler) -> Self {
        Self::Scheduler(scheduler)
    }
}

impl Machine {
    pub(crate) fn chooser(&self) -> Chooser {
        self.chooser
    }

    /// This can end the round, if it was waiting only for sleepers.
    pub(crate) fn hand_over(&mut self, chooser: Chooser) {
        let left = std::mem::replace(&mut self.chooser, chooser);
        if left == chooser {
            return;
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.hand_over(chooser);
        }
        self.tally.pacing = Pacing::Free;
        let Chooser::Scheduler(scheduler) = chooser else {
            return;
        };
        let mut unserved = Vec::from_iter(self.roll.drain());
        if let Some(order) = RoundOrder::of(left, self.seed())
            && !self.tally.is_between_rounds()
        {
            let latest = self.snapshot.me.occupant.particle();
            let all = order.everyone(self.tally.round, self.tally.finished_in.len());
            unserved.extend(all.into_iter().skip_while(|&id| id != latest).skip(1));
        }
        with_world!(self, |world| {
            for actor in unserved
                .into_iter()
                .filter(|&id| world.is_awake(id))
                .map(|id| world.actor(id))
            {
                actor.set_woken_at(self.tally.wait_for(actor.woken_at()));
            }
        });
        self.tally.pacing = scheduler.pacing();
        self.tally.end_round_if_through();
    }

    /// Whether a round is under way that only its scheduler can end.
    pub(crate) fn is_in_ordered_round(&self) -> bool {
        RoundOrder::of(self.chooser, 0).is_some() && !self.tally.is_between_rounds()
    }

    /// Whether a turn by hand for a sleeper would count now.
    pub(crate) fn counts_sleepers(&self) -> bool {
        self.tally.is_between_rounds() || !self.roll.is_empty()
    }

    /// Activates a particle that is awake, for the caller, a trace or a counterexample. If the run
    /// is to go on under a sequential scheduler, that must follow.
    #[inline(always)]
    pub(crate) fn impose(
        &mut self,
        particle: ParticleId,
        worker: u16,
        sequence: Option<&mut Sequence>,
        care: Care,
    ) -> Result<RecordedActivation> {
        let is_by_hand = self.chooser == Chooser::Caller;
        if is_by_hand {
            self.call_roll();
        }
        let workers = self.contention.worker_activations.len();
        let worker = match usize::from(worker) < workers {
            true => worker,
            false => worker.checked_rem(workers as u16).unwrap_or(0),
        };
        let effect = self.guard(|machine| match sequence {
            Some(sequence) => sequence.follow(machine, particle, care),
            None => machine.activate(particle, worker, &mut (), care),
        })?;
        if let Some(count) = self
            .contention
            .worker_activations
            .get_mut(usize::from(worker))
        {
            *count += 1;
        }
        self.is_steered |= self.chooser != Chooser::Scheduler(self.scheduler);
        if is_by_hand {
            self.strike_off_roll(particle);
        }
        Ok(effect)
    }

    /// The caller's turn for a particle that is asleep. It is no activation.
    pub(crate) fn pass_turn(&mut self, sleeper: ParticleId) -> RecordedActivation {
        let effect = Effect::nothing(sleeper);
        self.is_steered = true;
        self.call_roll();
        if let Some(recorder) = &mut self.recorder {
            recorder.record(0, &[effect]);
        }
        self.strike_off_roll(sleeper);
        effect.record()
    }

    fn call_roll(&mut self) {
        if self.roll.is_empty() && self.tally.is_between_rounds() {
            (self.roll, self.tally.pacing) = (self.ids().collect(), Pacing::Scheduled);
        }
    }

    pub(super) fn strike_off_roll(&mut self, particle: ParticleId) {
        if self.roll.remove(&particle) && self.roll.is_empty() {
            self.tally.pacing = Pacing::Free;
            if !self.tally.is_between_rounds() {
                self.tally.end_round();
            }
        }
    }
}
