//! Lists a trace's activations, and on request those of the sleeping particles too.

use std::ops::ControlFlow;

use super::{Playback, Played, Step};
use crate::error::{Error, Result};
use crate::model::{ParticleId, Snapshot};
use crate::runtime::sequential::RoundOrder;

/// Shows `visit` each activation and fault, with the replay after it, until it breaks or the trace ends.
///
/// With `everyone`, the paper's definition of a round gives the rounds shown. Where the scheduler
/// orders each round, sleepers run at their places in it. Otherwise they run at its start.
pub(crate) fn export(
    replay: &mut Playback,
    everyone: bool,
    mut visit: impl FnMut(Played, &Playback) -> ControlFlow<()>,
) -> Result<()> {
    let mut turns = Turns {
        order: RoundOrder::of(replay.header().scheduler, replay.header().seed),
        round: 0,
        waiting: Vec::new().into_iter(),
        latest: None,
    };
    let mut snapshot = Snapshot::default();
    loop {
        let round = replay.round();
        let fault_ends_round = replay.upcoming_fault()?.map(|fault| fault.ends_round);
        // The sleepers of a round that is over come before the fault.
        let is_round_over = turns.round < round || fault_ends_round == Some(true);
        let step = if is_round_over && let Some(sleeper) = turns.next_sleeper(replay) {
            sleeper_step(replay, sleeper, turns.round, &mut snapshot)?
        } else if fault_ends_round.is_some() {
            replay.fault()?;
            turns.make_room(replay);
            let fault = replay.faults().last().expect("it has just been played");
            if visit(Played::Fault(fault), replay).is_break() {
                return Ok(());
            }
            continue;
        } else if let Some(recorded) = replay.upcoming()? {
            if everyone && turns.round < round {
                turns.begin_round(replay);
            }
            match turns.sleeper_before(recorded, replay) {
                Some(sleeper) => sleeper_step(replay, sleeper, round, &mut snapshot)?,
                None => replay.step()?.expect("an activation is upcoming"),
            }
        } else {
            return Ok(());
        };
        if visit(Played::Step(&step), replay).is_break() {
            return Ok(());
        }
    }
}

/// Who is still to come in the round whose sleepers are being shown.
struct Turns {
    order: Option<RoundOrder>,
    round: u64,
    waiting: std::vec::IntoIter<ParticleId>,
    latest: Option<ParticleId>,
}

impl Turns {
    fn begin_round(&mut self, replay: &Playback) {
        let world = &replay.world;
        (self.round, self.latest) = (replay.round(), None);
        self.waiting = match self.order {
            Some(order) => order.everyone(self.round, world.particle_count()),
            None => world.ids().filter(|&it| !world.is_awake(it)).collect(),
        }
        .into_iter();
    }

    /// Gives the particles that a fault has added their places in what is left of the round.
    fn make_room(&mut self, replay: &Playback) {
        if let (Some(order), Some(latest)) = (self.order, self.latest)
            && self.round == replay.round()
        {
            self.waiting = order
                .everyone(self.round, replay.world.particle_count())
                .into_iter();
            self.waiting.find(|&particle| particle == latest);
        }
    }

    fn next_sleeper(&mut self, replay: &Playback) -> Option<ParticleId> {
        let world = &replay.world;
        self.waiting
            .find(|&it| world.is_present(it) && !world.is_awake(it))
    }

    /// `None` if it is the recorded particle's turn.
    fn sleeper_before(&mut self, recorded: ParticleId, replay: &Playback) -> Option<ParticleId> {
        loop {
            // In a steered run, someone else may act while a particle that is awake has its turn next.
            let &next = self.waiting.as_slice().first()?;
            if next != recorded && replay.world.is_awake(next) {
                return None;
            }
            self.latest = self.waiting.next();
            if replay.world.is_present(next) {
                return Some(next).filter(|&next| next != recorded);
            }
        }
    }
}

fn sleeper_step(
    replay: &Playback,
    particle: ParticleId,
    round: u64,
    snapshot: &mut Snapshot,
) -> Result<Step> {
    if replay.world.would_change(particle, snapshot) {
        return Err(Error::execution(format_args!(
            "after activation {} (round {round}), {particle} is skipped as asleep but would change something",
            replay.activations()
        )));
    }
    Ok(Step::of_sleeper(particle.index(), round))
}
