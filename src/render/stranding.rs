//! Which particles of a replay are stranded, from moment to moment.

use crate::description::{AnyAlgorithm, detached};
use crate::error::Result;
use crate::lattice::{Node, NodeSet};
use crate::model::Movement;
use crate::trace::{Playback, Step};

/// It must play every fault of its replay.
pub(super) struct Stranding {
    may_disconnect: bool,
    /// Those that were stranded after the latest fault. Sorted.
    cut_off: Vec<usize>,
}

impl Stranding {
    pub(super) fn new(algorithm: &AnyAlgorithm) -> Self {
        Self {
            may_disconnect: algorithm.description.may_disconnect,
            cut_off: Vec::new(),
        }
    }

    /// Plays the fault that is upcoming.
    pub(super) fn play_fault(&mut self, replay: &mut Playback) -> Result<()> {
        let mut left_behind = detached(replay.system());
        left_behind.retain(|id| self.cut_off.binary_search(id).is_err());
        if replay.fault()?.is_some_and(|it| it.took_effect()) && !self.may_disconnect {
            self.cut_off = detached(replay.system());
            self.cut_off
                .retain(|id| left_behind.binary_search(id).is_err());
        }
        Ok(())
    }

    /// Those that a verdict would count at this moment. Sorted. It looks at the whole system.
    pub(super) fn stranded(&self, replay: &Playback) -> Vec<usize> {
        if self.cut_off.is_empty() {
            return Vec::new();
        }
        let mut stranded = detached(replay.system());
        stranded.retain(|id| self.cut_off.binary_search(id).is_ok());
        stranded
    }
}

/// Whether the step that `replay` has just played has brought stranded particles into touch with
/// the rest. Only an expansion can.
pub(super) fn may_rejoin(
    step: &Step,
    replay: &Playback,
    stranded: &[usize],
    object: &NodeSet,
) -> bool {
    if stranded.is_empty() || step.movement != Movement::Expand {
        return false;
    }
    let is_stranded = |id| stranded.binary_search(&id).is_ok();
    let is_of_other_side = |node: Node| match replay.system().configuration.occupant(node) {
        Some(id) => is_stranded(id) != is_stranded(step.particle),
        None => is_stranded(step.particle) && object.contains(node),
    };
    (replay.particle(step.particle))
        .is_some_and(|moved| moved.head.neighbours().into_iter().any(is_of_other_side))
}
