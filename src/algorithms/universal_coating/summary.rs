//! The library's shortcuts for Universal Coating.

use serde::Serialize;

use super::Coating;
use crate::base::error::Result;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::description::AnyAlgorithm;
use crate::run::{Options, Verdict, hexadecimal, run};
use crate::runtime::{Outcome, Scheduler};

/// Coats an instance's object with its particles, by Universal Coating.
///
/// ```
/// use coat_actors::{Arrangement, Instance, Options, Outcome, coat};
///
/// let instance = Instance::generate(&"hexagon:3".parse()?, 200, Arrangement::Blob, 1)?;
/// let summary = coat(&instance, &Options::new(1).threads(4))?;
/// assert_eq!(summary.outcome, Outcome::Coated);
/// assert_eq!(summary.layer_rounds.len(), 6);
/// # Ok::<(), coat_actors::Error>(())
/// ```
///
/// # Errors
/// As [`run`](crate::run()).
pub fn coat(instance: &Instance, options: &Options) -> Result<Summary> {
    run::<Coating>(instance, options).map(Summary::of)
}

impl Instance {
    /// Checks that Universal Coating applies: there is one connected object, every particle is
    /// connected to it, and no tunnel is too narrow for the coating.
    ///
    /// # Errors
    ///
    /// The message names the broken condition and a node where it breaks.
    ///
    /// ```
    /// use coat_actors::{Instance, Node};
    ///
    /// let adrift = Instance::new(vec![Node::new(0, 0)], vec![Node::new(5, 0)])?;
    /// assert!(adrift.validate().unwrap_err().to_string().contains("(5, 0)"));
    /// # Ok::<(), coat_actors::Error>(())
    /// ```
    pub fn validate(&self) -> Result<()> {
        AnyAlgorithm::of::<Coating>()?.validate(self)
    }
}

/// The result of a coating. It serializes to the same fields as the command's JSON.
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
    fn of(verdict: Verdict) -> Self {
        Self {
            election_rounds: verdict.milestone("election"),
            layer_rounds: verdict.milestones("layer").to_vec(),
            outcome: verdict.outcome,
            particles: verdict.particles,
            seed: verdict.seed,
            scheduler: verdict.scheduler,
            threads: verdict.threads,
            rounds: verdict.rounds,
            moves: verdict.moves,
            activations: verdict.activations,
            digest: verdict.digest,
            worker_activations: verdict.worker_activations,
            lock_conflicts: verdict.lock_conflicts,
            expansion_conflicts: verdict.expansion_conflicts,
            seconds: verdict.seconds,
            positions: verdict.positions,
        }
    }
}
