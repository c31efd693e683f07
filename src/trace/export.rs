//! Lists a trace's activations, and on request those of the sleeping particles too.

use std::ops::ControlFlow;

use super::{Playback, Step};
use crate::error::{Error, Result};
use crate::model::{ParticleId, Snapshot};
use crate::runtime::sequential::RoundOrder;

/// Shows `visit` each activation, with the replay after it, until it breaks or the trace ends.
///
/// With `everyone`, the paper's definition of a round gives the rounds shown. Where the scheduler
/// orders each round, sleepers run at their places in it. Otherwise they run at its start.
pub(crate) fn export(
    replay: &mut Playback,
    everyone: bool,
    mut visit: impl FnMut(&Step, &Playback) -> ControlFlow<()>,
) -> Result<()> {
    let order = RoundOrder::of(replay.header().scheduler, replay.header().seed);
    let mut snapshot = Snapshot::default();
    // The round whose sleepers are being shown, and who is still to come in it.
    let (mut round, mut waiting) = (0, Vec::new().into_iter());
    loop {
        let Some(recorded) = replay.upcoming()? else {
            return Ok(());
        };
        if everyone && round < replay.round() && waiting.len() == 0 {
            round = replay.round();
            let world = &replay.world;
            waiting = match order {
                Some(order) => order.everyone(round, world.particle_count()),
                None => world
                    .ids()
                    .filter(|&particle| !world.is_awake(particle))
                    .collect(),
            }
            .into_iter();
        }
        let is_recorded = |particle: &ParticleId| *particle == recorded && round == replay.round();
        // In a steered run, someone else may act while a particle that is awake has its turn next.
        let is_out_of_turn = waiting.as_slice().first().is_some_and(|next| {
            round == replay.round() && !is_recorded(next) && replay.world.is_awake(*next)
        });
        let next = (!is_out_of_turn).then(|| waiting.next()).flatten();
        let step = match next.filter(|particle| !is_recorded(particle)) {
            Some(passed) if replay.world.is_awake(passed) => continue,
            Some(sleeper) => sleeper_step(replay, sleeper, round, &mut snapshot)?,
            None => replay.step()?.expect("an activation is upcoming"),
        };
        if visit(&step, replay).is_break() {
            return Ok(());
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
