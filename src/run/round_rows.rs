//! Every particle of a replay at the ends of some rounds, as the rows of a table.

use std::num::NonZero;
use std::ops::ControlFlow;

use serde::Serialize;

use super::{Playback, Position};
use crate::base::error::Result;
use crate::runtime::Moment;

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
    playback: &mut Playback,
    every: NonZero<u64>,
    mut visit: impl FnMut(&RoundRow) -> ControlFlow<()>,
) -> Result<()> {
    let (mut goal, mut shown) = (0_u64, None);
    while shown.is_none() || !playback.has_ended() {
        playback.play(Moment::Round(goal), &mut ())?;
        goal = goal.saturating_add(every.get());
        let (round, appearance) = (
            playback.tally.last_change(),
            &playback.algorithm.description.appearance,
        );
        let mut rows = playback.system().numbered().map(|(id, particle)| RoundRow {
            round,
            particle: id,
            position: Position::of(&particle),
            state: appearance.state_name(&particle),
        });
        if shown.replace(round) != Some(round) && rows.any(|row| visit(&row).is_break()) {
            break;
        }
    }
    Ok(())
}
