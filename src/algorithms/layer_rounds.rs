//! How far the layers of a coating have come, and when each was complete.

use crate::model::description::System;
use crate::model::{Memory, Particle};

/// Whether a particle that `is_placed` has its head on a node that does not touch the object.
pub(super) fn is_above_first_layer<M: Memory>(
    system: &System<M>,
    is_placed: impl Fn(&Particle<M>) -> bool,
) -> bool {
    let object = system.instance().body().set();
    let mut placed = system.particles().filter(is_placed);
    placed.any(|it| {
        !it.head
            .neighbours()
            .iter()
            .any(|&near| object.contains(near))
    })
}

/// `placed` gives the layer of each particle that has its place, and the round since when.
pub(super) fn completion_rounds(
    placed: impl Iterator<Item = (u32, u64)>,
    is_coated: bool,
) -> Vec<u64> {
    let mut rounds: Vec<u64> = Vec::new();
    for (layer, round) in placed {
        if let Some(index) = (layer as usize).checked_sub(1) {
            rounds.resize(rounds.len().max(index + 1), 0);
            rounds[index] = rounds[index].max(round);
        }
    }
    if !is_coated {
        // Only a layer that has been built on is known to be complete.
        rounds.pop();
    }
    // With several regions, a layer counts as complete once those below it are too.
    for index in 1..rounds.len() {
        rounds[index] = rounds[index].max(rounds[index - 1]);
    }
    rounds
}
