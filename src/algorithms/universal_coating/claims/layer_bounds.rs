//! The three bounds of section 4.4, on each layer above the first.

use super::phases::Phase;
use crate::model::claims::{Bound, Claim, Completion, RunEnd, Witness};

pub(super) struct LayerBounds {
    path: Bound,
    steps: Bound,
    rounds: Bound,
}

impl LayerBounds {
    pub(super) fn new() -> Self {
        Self {
            path: Bound::new(
                "path_fills",
                "The last k nodes of a layer fill within 2(l + k) steps, where l counts it and the way into it (section 4.4).",
                "steps",
            ),
            steps: Bound::new(
                "layer_steps",
                "Layer i takes at most 8 B_i + 24 steps, which is the constant of the argument for O(B_i).",
                "steps",
            ),
            rounds: Bound::new(
                "layer_rounds",
                "Layer i takes at most 8 B_i + 24 rounds of the run, as dominance would imply.",
                "rounds",
            ),
        }
    }

    /// The particle that has just retired made its last move in `step`.
    pub(super) fn test_node(
        &mut self,
        phase: &Phase,
        step: u32,
        witness: impl Fn(u32, String) -> Witness,
    ) {
        let Phase { layer, retired, .. } = *phase;
        let limit = path_limit(phase.size + phase.detour, retired);
        self.path.test(step.into(), limit, || {
            witness(step, format!("node {retired} from the end of layer {layer} is filled in step {step} of {limit}"))
        });
    }

    pub(super) fn test_layer(
        &mut self,
        phase: &Phase,
        rounds: u32,
        witness: impl Fn(u32, String) -> Witness,
    ) {
        let (layer, size, limit) = (phase.layer, phase.size, layer_limit(phase.size));
        for (bound, taken, unit) in [
            (&mut self.steps, phase.steps, "steps"),
            (&mut self.rounds, rounds, "rounds"),
        ] {
            bound.test(taken.into(), limit, || {
                let text =
                    format!("layer {layer}, of {size} nodes, takes {taken} {unit} of {limit}");
                witness(phase.steps, text)
            });
        }
    }

    /// A layer that is not complete at the end fails the bounds that it can no longer keep.
    pub(super) fn test_unfinished(
        &mut self,
        phase: &Phase,
        end: RunEnd,
        witness: impl Fn(u32, String) -> Witness,
    ) {
        let (layer, size, least_steps) = (phase.layer, phase.size, phase.least_steps);
        let witness = |what: String| {
            let text = format!("layer {layer}, of {size} nodes, {what}");
            witness(least_steps, text)
        };
        // The way into it can still grow to the whole layer above, which has at most 6 nodes more.
        let path_limit = path_limit(size + phase.detour.max(size + 6), size);
        let least_rounds = end.next_round - phase.after_round;
        for (bound, least, limit, unit) in [
            (&mut self.path, least_steps, path_limit, "steps"),
            (&mut self.steps, least_steps, layer_limit(size), "steps"),
            (&mut self.rounds, least_rounds, layer_limit(size), "rounds"),
        ] {
            bound.test_unfinished(least.into(), limit, || {
                witness(format!(
                    "is unfinished, and takes at least {least} {unit} of {limit}"
                ))
            });
        }
        if end.completion == Completion::Stuck {
            for bound in [&mut self.steps, &mut self.rounds] {
                bound.fail(witness("is never completed".into()));
            }
        }
    }

    pub(super) fn into_claims(self) -> [Claim; 3] {
        [self.path, self.steps, self.rounds].map(Bound::into_claim)
    }
}

fn path_limit(length: usize, filled: usize) -> i64 {
    2 * (length + filled) as i64
}

fn layer_limit(size: usize) -> i64 {
    8 * size as i64 + 24
}
