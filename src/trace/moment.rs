//! A moment of a run, at which to stop it or its replay.

use std::str::FromStr;

use super::Playback;
use crate::error::{Error, Result};

/// A moment of a run. Activations and rounds count from 1, so zero is the start.
/// A run or a replay that stops at a moment includes the faults that happen then.
///
/// It parses from `N`, `activation:N`, `round:R` or `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// Just after this activation.
    Activation(u64),
    /// At the end of this round.
    Round(u64),
}

impl Moment {
    /// Wherever the run ends.
    pub const END: Self = Self::Activation(u64::MAX);

    pub(crate) fn is_reached(self, replay: &Playback) -> bool {
        self.is_reached_at(replay.round(), replay.activations())
    }

    /// `round` is that of the next activation.
    pub(crate) fn is_reached_at(self, round: u64, activations: u64) -> bool {
        match self {
            Self::Activation(number) => activations >= number,
            Self::Round(last) => round > last,
        }
    }
}

impl FromStr for Moment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (unit, number) = text.split_once(':').unwrap_or(("activation", text));
        match (unit, number.parse()) {
            _ if text == "end" => Ok(Self::END),
            ("activation", Ok(number)) => Ok(Self::Activation(number)),
            ("round", Ok(round)) => Ok(Self::Round(round)),
            _ => Err(Error::input("expected N, activation:N, round:R or end")),
        }
    }
}
