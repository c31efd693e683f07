//! Every particle of a replay at the ends of some rounds, as the rows of a table.

use std::num::NonZero;
use std::ops::ControlFlow;

use serde::Serialize;

use super::{Playback, Position};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::progress::Progress;

/// One particle at the end of a round. Round 0 is the start.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct RoundRow {
    /// The round.
    pub round: u64,
    /// Its number.
    pub particle: usize,
    /// Where it is.
    #[serde(flatten)]
    pub position: Position,
    /// Which of the algorithm's states it is in.
    pub state: &'static str,
}

/// Shows `visit` every particle at the start, after each round that `every` divides, and at the
/// end, until it breaks. As in a summary, the end is in the round of the last change.
pub(crate) fn round_rows(
    algorithm: &AnyAlgorithm,
    playback: &mut Playback,
    every: NonZero<u64>,
    progress: &Progress,
    mut visit: impl FnMut(&RoundRow) -> ControlFlow<()>,
) -> Result<()> {
    let mut has_ended = false;
    let mut shown = None;
    playback.play_faults()?;
    loop {
        let round = playback.rounds();
        if shown.replace(round) != Some(round) {
            let mut particles = playback.system().numbered();
            let flow = particles.try_for_each(|(id, particle)| {
                visit(&RoundRow {
                    round,
                    particle: id,
                    position: Position::of(&particle),
                    state: algorithm.description.appearance.state_name(&particle),
                })
            });
            has_ended |= flow.is_break();
        }
        if has_ended {
            return Ok(());
        }
        has_ended = !play_to_multiple(playback, every, progress)?;
    }
}

/// Plays to the end of the next round that `every` divides. False if the recording ends first.
fn play_to_multiple(
    playback: &mut Playback,
    every: NonZero<u64>,
    progress: &Progress,
) -> Result<bool> {
    while let Some(step) = playback.step()? {
        playback.report_to(progress);
        progress.stop_if_cancelled()?;
        playback.play_faults()?;
        if playback.round() > step.round && step.round % every == 0 {
            return Ok(true);
        }
    }
    Ok(false)
}
