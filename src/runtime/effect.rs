//! What is remembered of one activation.

use super::actor::Time;
use crate::model::{Motion, Movement, ParticleId};

/// What an activation did. The numbers are part of the trace format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Nothing = 0,
    /// It wrote a memory or drew a coin, and did not move.
    Change = 1,
    Expand = 2,
    Contract = 3,
    Push = 4,
    Pull = 5,
}

impl Action {
    pub(crate) const ALL: [Self; 6] = [
        Self::Nothing,
        Self::Change,
        Self::Expand,
        Self::Contract,
        Self::Push,
        Self::Pull,
    ];

    /// The action of an activation that changed something.
    #[inline]
    pub(crate) fn of(motion: Motion) -> Self {
        match motion {
            Motion::None => Self::Change,
            Motion::Expand(_) => Self::Expand,
            Motion::Contract(_) => Self::Contract,
            Motion::Push(_) => Self::Push,
            Motion::Pull(..) => Self::Pull,
        }
    }

    pub(crate) fn movement(self) -> Movement {
        match self {
            Self::Nothing | Self::Change => Movement::None,
            Self::Expand => Movement::Expand,
            Self::Contract => Movement::Contract,
            Self::Push => Movement::Push,
            Self::Pull => Movement::Pull,
        }
    }

    /// Expansions plus contractions.
    #[inline]
    pub(crate) fn moves(self) -> u64 {
        self as u64 / 2
    }
}

/// An activation as a trace holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordedActivation {
    pub particle: ParticleId,
    /// A hash of the memories it left behind; zero if it did nothing.
    pub check: u16,
    pub action: Action,
}

/// An activation, with what counting rounds needs to know of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effect {
    pub woken_at: Time,
    pub particle: ParticleId,
    pub check: u16,
    pub action: Action,
    /// How many actors it woke, itself included, and the two flags below.
    pub(super) woke: u8,
}

impl Effect {
    pub(super) const FINISHED: u8 = 0x80;
    pub(super) const ANNOUNCED: u8 = 0x40;

    pub(super) fn nothing(particle: ParticleId) -> Self {
        Self {
            woken_at: Time::NEVER,
            particle,
            check: 0,
            action: Action::Nothing,
            woke: 0,
        }
    }

    #[inline]
    pub(crate) fn record(&self) -> RecordedActivation {
        RecordedActivation {
            particle: self.particle,
            check: self.check,
            action: self.action,
        }
    }

    #[inline]
    pub(crate) fn woken(&self) -> u64 {
        (self.woke & !(Self::FINISHED | Self::ANNOUNCED)).into()
    }

    #[inline]
    pub(crate) fn finished(&self) -> bool {
        self.woke & Self::FINISHED != 0
    }

    #[inline]
    pub(crate) fn has_announced(&self) -> bool {
        self.woke & Self::ANNOUNCED != 0
    }
}
