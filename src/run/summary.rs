//! The verdict on a coating, and the figures that `--json` prints.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use crate::coating::CoatingMemory;
use crate::instance::{Instance, is_legal, layer_numbers};
use crate::lattice::Node;
use crate::runtime::{Ending, Report, Scheduler};

/// How a coating ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// Stable and legal.
    Coated,
    /// Stable but not legal.
    Stuck,
    /// The round limit was reached, or a replay was stopped early.
    Limit,
    /// The run was interrupted.
    Interrupted,
    /// The trace was cut short.
    Truncated,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The result of a coating. It serializes to what `--json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How it ended.
    pub outcome: Outcome,
    /// How many particles there are.
    pub particles: usize,
    /// The seed of the coins, the port offsets and a sequential schedule.
    pub seed: u64,
    /// What ordered the activations.
    pub scheduler: Scheduler,
    /// How many threads ran them.
    pub threads: usize,
    /// The round, counted from 1, of the last activation that changed anything.
    pub rounds: u64,
    /// The round in which the last leader retired, if any did.
    pub election_rounds: Option<u64>,
    /// For each completed layer, the round in which its last particle retired. A layer whose
    /// particles never retire, as when there are too few for an election, completes with the last
    /// movement.
    pub layer_rounds: Vec<u64>,
    /// Expansions plus contractions. A handover is two.
    pub moves: u64,
    /// Activations actually run; those of sleeping particles are skipped.
    pub activations: u64,
    /// A hash of every position and memory at the end. It serializes as 16 hexadecimal digits.
    #[serde(serialize_with = "hexadecimal")]
    pub digest: u64,
    /// How many activations each worker thread ran. Empty for a sequential scheduler.
    pub worker_activations: Vec<u64>,
    /// Attempts given up because a neighbour was locked.
    pub lock_conflicts: u64,
    /// Attempts that lost an empty node, or the space to expand, to another activation.
    pub expansion_conflicts: u64,
    /// Wall time of the simulation alone.
    pub seconds: f64,
    /// Each particle's head at the end, in the instance's order.
    #[serde(skip)]
    pub positions: Vec<Node>,
}

impl Summary {
    /// Judges the report of a coating of `instance`, such as [`Replay::finish`](crate::Replay::finish)
    /// returns.
    pub fn judge(instance: &Instance, report: Report<CoatingMemory>) -> Self {
        let positions: Vec<_> = report
            .particles
            .iter()
            .map(|particle| particle.head)
            .collect();
        let all_contracted = !report
            .particles
            .iter()
            .any(|particle| particle.is_expanded());
        let leaders = report
            .particles
            .iter()
            .zip(&report.finished_in)
            .filter(|(particle, _)| particle.memory.is_leader());
        let election_rounds = leaders.map(|(_, &round)| round).max();
        drop(report.particles);
        let outcome = match report.ending {
            Ending::Stable if all_contracted && is_legal(instance.object(), &positions) => {
                Outcome::Coated
            }
            Ending::Stable => Outcome::Stuck,
            Ending::Limit => Outcome::Limit,
            Ending::Interrupted => Outcome::Interrupted,
            Ending::Truncated => Outcome::Truncated,
        };
        let settled_in = (outcome == Outcome::Coated).then_some(report.last_move.max(1));
        Self {
            outcome,
            particles: positions.len(),
            seed: report.seed,
            scheduler: report.scheduler,
            threads: report.threads,
            rounds: report.rounds,
            election_rounds,
            layer_rounds: layer_rounds(
                instance.object(),
                &positions,
                &report.finished_in,
                settled_in,
            ),
            moves: report.moves,
            activations: report.activations,
            digest: report.digest,
            worker_activations: report.worker_activations,
            lock_conflicts: report.lock_conflicts,
            expansion_conflicts: report.expansion_conflicts,
            seconds: report.elapsed.as_secs_f64(),
            positions,
        }
    }
}

/// `settled_in` is the round of the last movement, if the coating is finished.
fn layer_rounds(
    object: &[Node],
    positions: &[Node],
    retired_in: &[u64],
    settled_in: Option<u64>,
) -> Vec<u64> {
    let mut rounds: Vec<u64> = Vec::new();
    for (layer, &retired_in) in layer_numbers(object, positions).into_iter().zip(retired_in) {
        let done_in = Some(retired_in).filter(|&round| round > 0).or(settled_in);
        if let (Some(round), Some(index)) = (done_in, (layer as usize).checked_sub(1)) {
            rounds.resize(rounds.len().max(index + 1), 0);
            rounds[index] = rounds[index].max(round);
        }
    }
    if settled_in.is_none() {
        // Only a layer that has been built on is known to be complete.
        rounds.pop();
    }
    // With several regions, a layer counts as complete once those below it are too.
    rounds
        .iter()
        .scan(0, |latest, &round| {
            *latest = round.max(*latest);
            Some(*latest)
        })
        .collect()
}

fn hexadecimal<S: Serializer>(digest: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{digest:016x}"))
}
