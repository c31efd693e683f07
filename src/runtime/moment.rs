//! A moment of a run, at which to stop it or its replay.

use std::str::FromStr;

use super::Tally;
use crate::base::error::{Error, Result};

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

    pub(crate) fn is_reached(self, tally: &Tally) -> bool {
        Until::from(self).is_reached(tally)
    }
}

/// The earlier of the end of a round and an activation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Until {
    pub round: u64,
    pub activations: u64,
}

impl Until {
    #[inline]
    pub(crate) fn is_reached(self, tally: &Tally) -> bool {
        tally.round > self.round || tally.activations >= self.activations
    }

    /// Whichever comes first.
    pub(crate) fn or(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        Self {
            round: self.round.min(other.round),
            activations: self.activations.min(other.activations),
        }
    }
}

impl Default for Until {
    fn default() -> Self {
        Moment::END.into()
    }
}

impl From<Moment> for Until {
    fn from(moment: Moment) -> Self {
        let (round, activations) = match moment {
            Moment::Round(round) => (round, u64::MAX),
            Moment::Activation(number) => (u64::MAX, number),
        };
        Self { round, activations }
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
