//! When each layer of a coating was complete.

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
