//! Plays a trace, builds its parallel schedules, and tests the claims of its algorithm's analysis.

use serde::Serialize;

use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::model::Movement;
use crate::schedule::{Findings, Moment, MoveLog};
use crate::trace::{Playback, Step};

/// Each takes about 50 bytes.
pub(crate) const MAX_MOVEMENTS: usize = 100_000_000;

#[derive(Serialize)]
pub(crate) struct Analysis {
    pub parallel_steps: u32,
    /// A handover is one.
    pub movements: usize,
    pub last_movement_round: u32,
    #[serde(flatten)]
    pub findings: Findings,
}

/// Plays from the start until the end, or until `should_stop` says so before an activation.
pub(crate) fn analyse(
    algorithm: &AnyAlgorithm,
    playback: &mut Playback,
    mut should_stop: impl FnMut(&Playback) -> bool,
) -> Result<Analysis> {
    let (description, instance) = (&algorithm.description, playback.instance().clone());
    let mut log = MoveLog::new(&instance);
    let mut claims = description.claims.map(|claims| claims(&instance));
    while !should_stop(playback)
        && let Some(step) = playback.step()?
    {
        if !step.changed {
            continue;
        }
        let round = u32::try_from(step.round)
            .ok()
            .filter(|&round| round < u32::MAX && log.moves.len() < MAX_MOVEMENTS);
        let round = round.ok_or_else(|| {
            Error::input(format_args!(
                "the run is past the limits of {MAX_MOVEMENTS} movements and 2^32 rounds; --until {} analyses its start",
                playback.activations() - 1
            ))
        })?;
        let moment = Moment {
            activation: playback.activations(),
            round,
        };
        log_move(&mut log, moment, &step, playback);
        if let Some(claims) = &mut claims {
            playback
                .touched()
                .for_each(|(id, particle)| claims.observe(moment, id, &particle, &log));
        }
    }
    let steps = log.steps();
    let mut findings = log.findings(&steps, !description.may_disconnect);
    if let Some(claims) = claims {
        claims.conclude(&log, &steps, &mut findings);
    }
    Ok(Analysis {
        parallel_steps: log.last_step,
        movements: log.moves.len(),
        last_movement_round: log.moves.last().map_or(0, |logged| logged.round),
        findings,
    })
}

#[inline]
fn log_move(log: &mut MoveLog, moment: Moment, step: &Step, playback: &Playback) {
    let head = |id| playback.particle(id).expect("the replay named it").head;
    match (step.movement, step.partner) {
        (Movement::None, _) => {}
        (Movement::Expand, _) => log.expand(moment, step.particle, head(step.particle)),
        (Movement::Push, Some(pushed)) => {
            log.contract(moment, pushed, head(pushed), Some(step.particle))
        }
        (_, pulled) => log.contract(moment, step.particle, head(step.particle), pulled),
    }
}
