//! What a particle stores: tunnel coating's memory, or else its place in a wave. The layout is
//! part of revision 1, since digests depend on it.

use std::fmt;

use crate::algorithms::core_growth::TunnelMemory;
use crate::model::{End, Port, WideMemory};

/// Where the wave's byte is in the first word, above tunnel coating's bits.
const WAVE_SHIFT: u32 = 80;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Active,
    /// The wave has yet to come back from its neighbours.
    Alarm,
    /// The wave has come back. It waits for its parent to start again.
    Quiet,
}

/// An edge from one of a particle's nodes. It keeps leading to the same neighbour, since a frozen
/// particle does not move and no node beside it is given up.
pub(super) type Edge = (End, Port);

/// A particle's memory under [`HealingCoating`](crate::HealingCoating). `Debug` prints all of it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct HealingMemory {
    /// Blank while it is frozen.
    pub(super) coating: TunnelMemory,
    /// The stage in two bits, the parent's end in one, and its port plus one in three.
    wave: u8,
}

impl HealingMemory {
    #[inline]
    pub(super) fn active(coating: TunnelMemory) -> Self {
        Self { coating, wave: 0 }
    }

    pub(super) fn in_alarm(parent: Option<Edge>) -> Self {
        Self::frozen(Stage::Alarm, parent)
    }

    pub(super) fn frozen(stage: Stage, parent: Option<Edge>) -> Self {
        let edge = parent.map_or(0, |(end, port)| (port.label() + 1) << 1 | end as u8);
        Self {
            coating: TunnelMemory::default(),
            wave: edge << 2 | stage as u8,
        }
    }

    #[inline]
    pub(super) fn stage(self) -> Stage {
        match self.wave & 3 {
            0 => Stage::Active,
            1 => Stage::Alarm,
            _ => Stage::Quiet,
        }
    }

    #[inline]
    pub(super) fn is_frozen(self) -> bool {
        self.wave != 0
    }

    /// The neighbour that froze it. One that felt the fault itself has none.
    pub(super) fn parent(self) -> Option<Edge> {
        let end = [End::Head, End::Tail][usize::from(self.wave >> 2 & 1)];
        Some((end, Port::new((self.wave >> 3).checked_sub(1)?)))
    }
}

impl WideMemory for HealingMemory {
    #[inline]
    fn to_words(self) -> [u128; 3] {
        let [first, second, third] = self.coating.to_words();
        [first | u128::from(self.wave) << WAVE_SHIFT, second, third]
    }

    #[inline]
    fn from_words(words: [u128; 3]) -> Self {
        Self {
            coating: TunnelMemory::from_words(words),
            wave: (words[0] >> WAVE_SHIFT) as u8,
        }
    }

    #[inline]
    fn has_same_fields_as(self, other: Self) -> bool {
        self == other
    }
}

impl fmt::Debug for HealingMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_frozen() {
            return f.debug_tuple("Active").field(&self.coating).finish();
        }
        let mut out = f.debug_struct(&format!("{:?}", self.stage()));
        if let Some(parent) = self.parent() {
            out.field("parent", &parent);
        }
        out.finish()
    }
}
