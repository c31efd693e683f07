//! A moment at which to stop a replay.

use std::str::FromStr;

use super::Playback;
use crate::error::{Error, Result};

/// Just after an activation or a round, both counted from 1. Zero is the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Until {
    Activation(u64),
    Round(u64),
}

impl Until {
    /// No trace gets that far.
    pub(crate) const END: Self = Self::Activation(u64::MAX);

    pub(crate) fn is_reached(self, replay: &Playback) -> bool {
        match self {
            Self::Activation(number) => replay.activations() >= number,
            Self::Round(round) => replay.round() > round,
        }
    }
}

impl FromStr for Until {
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
